"""Parameter instability in words, as the page and the terminal both put it."""

from dataclasses import dataclass

import pandas as pd

from favarcast.report import Record, Tables
from favarcast.report.text import counted, number

CAUTION = (
    "A large share is not a finding: estimated coefficients drift together even when nothing changes."
    " Each share stands beside that of the same estimator on data simulated with constant coefficients,"
    " and only the p-value says whether the two differ."
)
CHANCE = 'Verdicts are at 5%, one at a time: about one in twenty says "more" by chance.'
MOVING = "Do the coefficients move at all? The shares do not say: they measure how alike the paths are."
COUNTING = "These rules find factors in a constant model's estimates too, so a count is no sign of change."
RULES = {"scree": "scree", "map": "MAP", "parallel": "parallel analysis", "bai_ng": "Bai-Ng"}

_ORDER = {"recursive": 0, "rolling": 1, "tvp-var": 2, "joint": 3}
_TESTS = {"drift": "the estimated drift", "likelihood_ratio": "the likelihood ratio"}
_LEVEL, _SHOWN_FACTORS = 0.05, 3
# Below this persistence, half of a move in the factor is gone within one period.
_FLEETING = 0.5


@dataclass(frozen=True)
class Share:
    factor: int
    found: str
    constant: str
    pvalue: str
    verdict: str


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    scree: pd.DataFrame
    statistics: dict[str, float]
    drift_is_set: bool

    @property
    def converged(self) -> bool:
        return bool(self.scree["converged"].all() and self.statistics.get("converged", True))

    @property
    def simulations(self) -> int:
        return int(self.statistics.get("simulations", 0))

    @property
    def too_few_simulations(self) -> bool:
        return self.simulations > 0 and 1 / (1 + self.simulations) > _LEVEL

    def verdict(self, pvalue: float) -> str:
        if not self.converged:
            return "no verdict: did not converge"
        if self.too_few_simulations:
            return "no verdict: too few simulations"
        return f"{'more' if pvalue <= _LEVEL else 'no more'} than a constant model shows"

    def shares(self) -> list[Share]:
        rows = self.scree[["factor", "variance_share", "null_share", "pvalue"]].head(_SHOWN_FACTORS)
        return [
            Share(factor, f"{found:.1%}", f"{constant:.1%}", f"{pvalue:.3f}", self.verdict(pvalue))
            for factor, found, constant, pvalue in rows.itertuples(index=False)
        ]

    def movement(self) -> str:
        """What the method says of whether the coefficients move at all."""
        if self.drift_is_set and "drift" in self.statistics:
            return "not tested, as instability.drift sets the drift."
        for key, label in _TESTS.items():
            if (pvalue := self.statistics.get(f"{key}_pvalue")) is not None:
                found = f"{label} is {number(self.statistics[key])}, p = {pvalue:.3f}"
                return f"{self.verdict(pvalue)} ({found}).{self._of_the_factor()}"
        return "not tested by this method."

    def _of_the_factor(self) -> str:
        """A likelihood ratio also credits errors whose variance moves, which is no drift."""
        known, words = self.statistics, ""
        if (pvalue := known.get("loadings_ratio_pvalue")) is not None:
            words += (
                " Against a model without loadings, in which only the errors' variance moves, the ratio is "
                f"{number(known['loadings_ratio'])} (p = {pvalue:.3f})."
            )
        if (rho := known.get("persistence_1", 1)) < _FLEETING:
            words += f" The first factor's persistence is {rho:.2f}, so it is noise rather than drift."
        return words

    def counts(self) -> list[str]:
        return [number(self.statistics.get(f"factors_by_{rule}", float("nan")), 1) for rule in RULES]

    def warnings(self) -> list[str]:
        found = []
        if not self.converged:
            found.append(
                "the optimiser did not converge, so do not rely on this method's paths, factors or p-values."
                " Raise instability.max_steps, or lower instability.common_factors."
            )
        if failed := self.simulations - int(self.statistics.get("simulations_converged", self.simulations)):
            found.append(
                f"the optimiser did not converge in {failed} of {counted(self.simulations, 'simulation')},"
                " so this method's p-values may be off. Raise instability.max_steps."
            )
        if not self.statistics.get("extraction_converged", True):
            found.append("the factor analysis did not converge. Lower instability.path_factors.")
        if self.too_few_simulations:
            found.append(
                f"no p-value can reach 5% with {counted(self.simulations, 'simulation')}."
                " Set instability.simulations to 19 or more."
            )
        return [f"{self.name}: {warning}" for warning in found]


def methods(tables: Tables, run: Record) -> list[Method]:
    statistics = tables.get("instability_statistics", pd.DataFrame(columns=["method", "statistic", "value"]))
    drift_is_set = run["pipeline"].get("instability", {}).get("drift", "auto") != "auto"
    found = []
    for name, scree in tables["instability"].groupby("method"):
        own = statistics[statistics["method"] == name]
        values = dict(zip(own["statistic"], own["value"], strict=True))
        found.append(Method(str(name), scree.sort_values("factor"), values, drift_is_set))
    return sorted(found, key=lambda method: _ORDER.get(method.name, len(_ORDER)))


def strongest(tables: Tables, method: str, factor: int, most: int) -> dict[str, list[tuple[str, float]]]:
    """A factor's largest loadings and correlations, whatever their sign."""
    found: dict[str, list[tuple[str, float]]] = {}
    for key, column in (("parameter", "loading"), ("series", "correlation")):
        found[column] = []
        if (table := tables.get(f"instability_{column}s")) is not None:
            rows = table[(table["method"] == method) & (table["factor"] == factor)].dropna(subset=column)
            rows = rows.sort_values(column, key=abs, ascending=False, kind="stable").head(most)
            found[column] = list(zip(rows[key], rows[column], strict=True))
    return found
