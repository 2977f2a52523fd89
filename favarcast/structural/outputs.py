"""The series that responses are reported for: those of the panel, and sums and differences of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.errors import InputError, suggestion
from favarcast.numerics import Array
from favarcast.structural.responses import cumulate


@dataclass(frozen=True)
class Output:
    """Σ sign × series, by the series' positions in the panel."""

    columns: tuple[int, ...]
    signs: tuple[int, ...]
    codes: tuple[int, ...]
    scales: tuple[float, ...]  # of the levels

    def paths(self, loadings: Array, responses: Array) -> tuple[Array, Array]:
        """The response and the cumulated one, each (horizons, draws, shocks).

        Loadings are (draws, series, K), and the factors' responses (draws, horizons, K, shocks). Each term
        is cumulated by its own code.
        """
        signed = loadings[:, self.columns] * np.array(self.signs)[:, None]
        terms = (signed[:, None] @ responses).transpose(2, 1, 0, 3)
        return terms.sum(axis=0), np.tensordot(self.scales, cumulate(terms, self.codes), 1)


def outputs(
    series: Sequence[str],
    codes: Mapping[str, int],
    sums: Mapping[str, str],
    scales: Mapping[str, float] | None = None,
) -> dict[str, Output]:
    scales = scales or dict.fromkeys(series, 1)
    column_of = {name: column for column, name in enumerate(series)}
    terms = {name: [(1, name)] for name in series}
    for name, formula in sums.items():
        if name in column_of:
            raise InputError(f'[irf.sums]: "{name}" is a series already. Give the sum another name.')
        if not (parsed := _terms(f"+{formula}" if formula.strip()[:1] != "-" else formula, series)):
            unknown = next(
                (w for w in formula.replace("+", " ").replace("-", " ").split() if w not in series), ""
            )
            raise InputError(
                f'[irf.sums]: "{formula}" is not series joined by + and -. {suggestion(unknown, series)}'
            )
        terms[name] = parsed
    return {
        name: Output(
            *zip(*((column_of[one], sign, codes[one], scales[one]) for sign, one in terms[name]), strict=True)
        )
        for name in sorted(terms)
    }


def _terms(text: str, series: Sequence[str]) -> list[tuple[int, str]] | None:
    """Read "+ A - B". Names may hold signs themselves, so the longest that lets the rest be read wins."""
    text = text.strip()
    if not text:
        return []
    sign, rest = {"+": 1, "-": -1}.get(text[0]), text[1:].lstrip()
    for name in sorted(filter(rest.startswith, series), key=len, reverse=True) if sign else ():
        if sign and (later := _terms(rest.removeprefix(name), series)) is not None:
            return [(sign, name), *later]
    return None
