"""An identified shock in words: what it is, its statistics, and the reasons to doubt it."""

import math

from favarcast.report.responses import Responses
from favarcast.report.text import counted

_WEAK_F = 10
_SCHEMES = {
    "recursive": "a recursive ordering",
    "timing": "timing restrictions",
    "sign": "sign restrictions",
    "max-share": "the largest share of variance",
    "proxy": "an instrument",
}


def describe_shock(responses: Responses) -> str:
    settings = responses.settings
    size = "one standard deviation" if settings.get("size") is None else f"{settings['size']:g}"
    scheme = _SCHEMES.get(settings.get("identification", ""))
    return (
        f"A shock of {size} to {responses.shock}"
        + (f" ({settings['shock']})" if settings.get("shock") not in (None, responses.shock) else "")
        + (f" in the model {settings['model']}" if "model" in settings else "")
        + (f", identified by {scheme}." if scheme else ".")
    )


def findings(responses: Responses) -> list[str]:
    values, lines = _statistics(responses), []
    if "first_stage_f" in values:
        robust, periods = values.get("first_stage_f_robust"), values.get("instrument_periods")
        lines.append(
            f"The instrument's first-stage F is {values['first_stage_f']:.1f}"
            + ("" if robust is None else f" ({robust:.1f} robust to heteroskedasticity)")
            + ("." if periods is None else f", over {counted(int(periods), responses.step)}.")
        )
    if "accepted_share" in values:
        lines.append(f"{100 * values['accepted_share']:.3g}% of the rotations tried meet the restrictions.")
    if {"factors", "dynamic_factors"} <= values.keys():
        lines.append(
            f"The system has {counted(int(values['factors']), 'factor')}; the number of dynamic factors "
            f"is estimated at {values['dynamic_factors']:.0f}."
        )
    if "largest_root" in values:
        lines.append(f"The system's largest root is {values['largest_root']:.3f}.")
    if "posterior_draws" in values:
        lines.append(
            f"The responses are medians of {counted(int(values['posterior_draws']), 'posterior draw')}"
            + (", and the bands are posterior quantiles." if values.get("draws") else ".")
        )
    elif values.get("draws"):
        lines.append(f"The bands come from {counted(int(values['draws']), 'bootstrap draw')}.")
    return lines


def doubts(responses: Responses) -> list[str]:
    """The run's warnings know of capped roots and compared models, so they win over the statistics."""
    values, noted = _statistics(responses), responses.run.get("warnings", ())
    strength = min(values.get(name, math.inf) for name in ("first_stage_f", "first_stage_f_robust"))
    weak = [note for note in noted if "instrument is weak" in note]
    explosive = [note for note in noted if "system is explosive" in note]
    if not weak and strength < _WEAK_F:
        weak = [f"The instrument is weak: its first-stage F is {strength:.1f}, under {_WEAK_F}."]
    if not explosive and values.get("largest_root", 0) >= 1:
        explosive = ["The factor system is explosive, so responses at long horizons cannot be trusted."]
    return weak + explosive


def _statistics(responses: Responses) -> dict[str, float]:
    table = responses.tables.get("irf_statistics")
    return {} if table is None else dict(zip(table["statistic"], table["value"], strict=True))
