"""The files and columns that a run must have, by its release. No manifest can shorten these lists."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from favarcast import __version__

FIRST_RELEASE = "0.1.0"

_BANDS = "lower_[0-9]* upper_[0-9]*"
# The columns of each table in the first release, as patterns. This never changes.
_FIRST_COLUMNS = {
    "panel": "*",
    "series": "series source frequency code first last missing",
    "stationary": "*",
    "balanced": "*",
    "factors": f"model date factor value {_BANDS}",
    "loadings": "model series factor loading inclusion",
    "fit": "model series r2",
    "likelihood_ratio": "model observed statistic df pvalue",
    "factor_labels": "model factor label series loading_count cluster_share",
    "series_groups": "series group",
    "sampling": "model statistic value",
    "forecast": f"target model origin horizon date forecast level status {_BANDS} "
    "level_lower_* level_upper_*",
    "backtest": f"target model origin horizon date forecast actual status {_BANDS}",
    "scores": "sample target model horizon benchmark n rmse mae rmse_ratio mse_ratio dm_pvalue cw_pvalue "
    "mcs_pvalue coverage_[0-9]*",
    "rmse_ratios": "*",
    "irf": f"shock series horizon response cumulative {_BANDS} cumulative_lower_* cumulative_upper_* "
    "set_lower set_upper cumulative_set_lower cumulative_set_upper",
    "fevd": "shock series horizon share total_share r2",
    "decomposition": "series date shock value",
    "irf_statistics": "statistic value",
    "irf_models": "model shock series horizon response cumulative",
    "nowcast": f"target date value {_BANDS} published level frequency previous",
    "monthly": "series date value",
    "news": "target date series released expected weight impact period",
    "nowcast_backtest": "target model origin month date value actual status",
    "nowcast_scores": "target model month n rmse rmse_ratio",
    "coefficients": "method date parameter value",
    "instability": "method factor variance_share null_share null_lower_90 null_upper_90 pvalue converged",
    "instability_factors": "method date factor value",
    "instability_loadings": "method parameter factor loading",
    "instability_correlations": "method factor series correlation",
    "instability_statistics": "method statistic value",
}
_FIRST_FILES = (
    *(f"{table}.parquet" for table in _FIRST_COLUMNS),
    *("forecast.csv", "history.parquet", "report.html", "models/models.json", "models/arrays.npz"),
)
_CHARTED_SECTIONS = (
    "outlook revisions scenarios forecasts nowcasts record coverage "
    "nowcast-path errors responses shock-path history structural-factors instability sparse factors"
)
# The files that later releases write too, as patterns. Every new table or chart belongs here.
LATER_FILES: tuple[str, ...] = (
    "orders.parquet",
    "parameters.parquet",
    "nowcast_path.parquet",
    "paths.parquet",
    "outlook.parquet",
    "probabilities.parquet",
    "efficiency.parquet",
    "comparison.parquet",
    "track_record.parquet",
    "track_scores.parquet",
    "forecast.xlsx",
    *(f"charts/{section}-*" for section in _CHARTED_SECTIONS.split()),
    "revisions.parquet",
    "refreshes/latest.parquet",
    "refreshes/previous.parquet",
    "scenarios.parquet",
    "scenario_paths.parquet",
    "plausibility.parquet",
    "shocks.parquet",
    "factor_irf.parquet",
    "structural_factors.parquet",
    "marginal_r2.parquet",
    "implied.parquet",
    "modes.parquet",
)


def result_patterns(versions: Iterable[str]) -> tuple[str, ...]:
    """The names that these releases give to results. In an older folder, a later name is the user's."""
    return _FIRST_FILES if set(versions) == {FIRST_RELEASE} else _FIRST_FILES + LATER_FILES


def required_files(computed: Iterable[str], version: str) -> list[str]:
    """Of the files that the run gives today, those that it gave under `version` too."""
    return [name for name in computed if version == __version__ or name in _FIRST_FILES]


def required_columns(file: str, computed: Iterable[str], version: str) -> list[str]:
    """Of the columns that the file gets today, those that it got under `version` too."""
    patterns = "*" if version == __version__ else _FIRST_COLUMNS.get(Path(file).stem, "")
    return [name for name in computed if any(fnmatchcase(name, pattern) for pattern in patterns.split())]
