"""The settings that suit each frequency."""

from favarcast.models.base import Model
from favarcast.panel.calendar import Frequency

# The models' own defaults suit monthly data. Every lag tried costs a row, and coarser data has few.
DEFAULTS: dict[Frequency, dict[str, object]] = {
    Frequency.QUARTERLY: {
        "max_lags": 4,
        "max_idiosyncratic_lags": 4,
        "first_row": 3,
        "spans": (1, 2, 4),
        "lengths": (1, 2, 4, 8),
    },
    Frequency.ANNUAL: {
        "max_lags": 2,
        "max_idiosyncratic_lags": 2,
        "first_row": 1,
        "max_factor_lags": 2,
        "max_orders": (2, 1),
        "spans": (1, 2),
        "lengths": (1, 2, 4),
    },
}


def at_frequency(model: Model, old: Frequency, new: Frequency) -> Model:
    """Settings that stand at the `old` frequency's default take that of the `new` one.

    By value, so that a pipeline means the same with its defaults written out.
    """
    fields, usual = type(model).model_fields, DEFAULTS.get(old, {})
    update = {
        key: value
        for key, value in DEFAULTS.get(new, {}).items()
        if key in fields and getattr(model, key) == usual.get(key, fields[key].default)
    }
    return model.model_copy(update=update)
