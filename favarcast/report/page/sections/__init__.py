"""The page's sections, in order. A new one is a module here, `templates/<name>.html`, and a line below."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from favarcast.report.page.results import Results
from favarcast.report.page.sections import (
    coverage,
    errors,
    factors,
    forecasts,
    history,
    instability,
    notes,
    nowcasts,
    outlook,
    past_nowcasts,
    ratios,
    reproduce,
    responses,
    revisions,
    scenarios,
    shock_path,
    sparse,
    track_record,
    variance,
)


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    # The template's variables, or None where there is nothing to show.
    context: Callable[[Results], dict[str, Any] | None]
    # The section is flagged if one of these comes from a run unlike the page's own.
    tables: tuple[str, ...] = ()


SECTIONS = (
    Section("outlook", "Outlook", outlook.context, ("outlook",)),
    Section("odds", "The odds", outlook.odds_context, ("probabilities",)),
    Section("revisions", "Why it moved", revisions.context, ("revisions",)),
    Section("scenarios", "Scenarios", scenarios.context, ("scenarios",)),
    Section("forecasts", "Levels by horizon", forecasts.context, ("forecast",)),
    Section("nowcasts", "Nowcasts", nowcasts.context, ("nowcast", "monthly")),
    Section("news", "News", nowcasts.news_context, ("news",)),
    Section("nowcast_path", "Release by release", past_nowcasts.path_context, ("nowcast_path",)),
    Section("nowcast_scores", "Past nowcasts", past_nowcasts.scores_context, ("nowcast_scores",)),
    Section("record", "Track record", track_record.context, ("track_record",)),
    Section("ratios", "Accuracy", ratios.context, ("scores",)),
    Section("others", "Against others", track_record.others_context, ("comparison",)),
    Section("coverage", "Calibration", coverage.context, ("scores",)),
    Section("errors", "Errors over time", errors.context, ("backtest",)),
    Section("efficiency", "Efficiency", track_record.efficiency_context, ("efficiency",)),
    Section("responses", "Responses to a shock", responses.context, ("irf",)),
    Section("variance", "Variance explained", variance.context, ("fevd",)),
    Section("shock_path", "The shock through time", shock_path.context, ("shocks",)),
    Section("history", "Historical decomposition", history.context, ("decomposition",)),
    Section("structural_factors", "Structural factors", shock_path.factors_context, ("marginal_r2",)),
    Section("instability", "Parameter instability", instability.context, ("instability", "coefficients")),
    Section("sparse", "Named factors", sparse.context, ("factors", "loadings")),
    Section("factors", "Factors", factors.context, ("factors", "loadings")),
    Section("notes", "Notes", notes.context, ("series", "stationary", "balanced", "backtest")),
    Section("reproduce", "Reproduce", reproduce.context),
)
