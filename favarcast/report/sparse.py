"""A sparse model's named factors, and how well its chains have mixed."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from favarcast.numerics.sparse.mixing import HIGHEST_RHAT
from favarcast.report import Tables
from favarcast.report.text import counted


@dataclass(frozen=True)
class NamedFactor:
    name: str
    label: str
    # Those that are not zero, by series, the largest in size first.
    loadings: "pd.Series[float]"


@dataclass(frozen=True)
class SparseModel:
    name: str
    # Series by factors, zero where the inclusion probability is at most a half.
    loadings: pd.DataFrame
    factors: list[NamedFactor]
    statistics: dict[str, float]
    # Those that pooled pilots found, the highest first: mode, log_posterior, pilots, sampled, series.
    modes: list[Any]

    def scope(self) -> str:
        """What R-hat says, and what it cannot."""
        if sampled := [mode.mode for mode in self.modes if mode.sampled]:
            return (
                f"Every chain starts in mode {sampled[0]} of the {len(self.modes)} that the pilots found, so "
                "R-hat speaks of that mode alone."
            )
        return "A low R-hat does not rule out a mode that no chain found."

    def mode_rows(self) -> list[list[str]]:
        return [
            [
                f"{one.mode}{' (sampled)' * one.sampled}",
                one.series,
                f"{one.log_posterior:z.0f}",
                str(one.pilots),
            ]
            for one in self.modes
        ]

    def mixing(self) -> str:
        return self._in_words(
            chains="chains {:,.0f}",
            draws="draws {:,.0f}",
            kept_share="{:.0%} kept",
            max_rhat="largest R-hat {:.2f}",
            min_ess="smallest effective sample {:,.0f}",
        )

    def fit(self) -> str:
        return self._in_words(
            relevant_factors="relevant factors {:.3g}",
            mean_r2="{:.0%} of the average series' variance explained",
        )

    def by_factor_count(self) -> list[tuple[int, str, str]]:
        """For each number of latent factors, the share that components explain and the eigenvalue ratio."""
        known, rows = self.statistics, []
        for count in range(1, len(known) + 1):
            if (share := known.get(f"component_r2_{count}")) is not None:
                ratio = known.get(f"eigenvalue_ratio_{count}")
                rows.append((count, f"{share:.0%}", "" if ratio is None else f"{ratio:.2f}"))
        return rows

    def warnings(self) -> list[str]:
        found = []
        if (rhat := self.statistics.get("max_rhat", math.nan)) > HIGHEST_RHAT:
            found.append(
                f"The chains have not mixed: R-hat reaches {rhat:.2f}, above {HIGHEST_RHAT}. "
                f"Raise draws and burn_in under models.{self.name} before relying on these factors."
            )
        if empty := [factor.name for factor in self.factors if factor.loadings.empty]:
            found.append(
                f"No series loads on {counted(len(empty), 'factor')}: {', '.join(empty)}. "
                f"Try fewer factors under models.{self.name}."
            )
        return found

    def _in_words(self, **phrases: str) -> str:
        known = self.statistics
        return ", ".join(phrase.format(known[name]) for name, phrase in phrases.items() if name in known)


def sparse_names(loadings: pd.DataFrame) -> list[str]:
    """The models whose loadings have inclusion probabilities."""
    if "inclusion" not in loadings:
        return []
    return list(loadings.loc[loadings["inclusion"].notna(), "model"].unique())


def sparse_models(tables: Tables) -> list[SparseModel]:
    return [_model(tables, name) for name in sparse_names(tables.get("loadings", pd.DataFrame()))]


def _model(tables: Tables, model: str) -> SparseModel:
    rows = tables["loadings"][tables["loadings"]["model"] == model]
    rows = rows.assign(loading=rows["loading"].mask(rows["inclusion"] <= 0.5, 0.0))
    labels = _lookup(tables, "factor_labels", model, "factor", "label")
    names = sorted(rows["factor"].unique(), key=lambda name: (len(name), name))
    loadings = rows.pivot_table("loading", "series", "factor", dropna=False)[names].fillna(0.0)
    factors = [
        NamedFactor(str(name), labels.get(name, ""), own[own != 0].sort_values(key=abs, ascending=False))
        for name, own in loadings.items()
    ]
    modes = tables.get("modes", pd.DataFrame(columns=["model"]))
    statistics = _lookup(tables, "sampling", model, "statistic", "value")
    return SparseModel(
        model, loadings, factors, statistics, list(modes[modes["model"] == model].itertuples())
    )


def _lookup(tables: Tables, table: str, model: str, key: str, value: str) -> dict[Any, Any]:
    if table not in tables:
        return {}
    rows = tables[table][tables[table]["model"] == model].dropna(subset=value)
    return dict(zip(rows[key], rows[value], strict=True))
