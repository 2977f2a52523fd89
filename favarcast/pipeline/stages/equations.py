"""The tables `orders` and `parameters`: what each fit shows of itself, a row for each number.

Each target's rows are complete in themselves, but a `bvar` of over 10,000 coefficients stands once, with a
blank target. `horizon` is blank unless each horizon has its own equation.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from favarcast.models.equations import Block, Choice
from favarcast.numerics import Indices
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def equation_tables(study: Study) -> Tables:
    asked, models = (study.window, study.horizons.steps), study.lineup.models(study.lineup.in_use)
    keys = {name: type(model).model_fields for name, model in models.items()}
    orders = [
        (name, one)
        for name, estimates in study.estimates.items()
        for one in estimates.chosen_orders(*asked)
        if one.setting.partition(".")[0] in keys[(name, *one.member)[-1]]
    ]
    blocks = ((name, one) for name, fits in study.estimates.items() for one in fits.parameter_blocks(*asked))
    return {"orders": _orders(orders), "parameters": _parameters(list(_once_for_the_panel(blocks)))}


def _once_for_the_panel(blocks: Iterable[tuple[str, Block]]) -> Iterator[tuple[str, Block]]:
    """Each of a model's fits repeats the blocks that belong to no target."""
    seen = set()
    for model, block in blocks:
        if block.target is None:
            if (model, block.member, block.name) in seen:
                continue
            seen.add((model, block.member, block.name))
        yield model, block


def _orders(orders: Sequence[tuple[str, Choice]]) -> pd.DataFrame:
    types = dict.fromkeys(["model", "member", "target"], "str") | {
        "horizon": "Int64",
        "setting": "str",
        "value": "float64",
    }
    rows = [
        (model, "/".join(one.member), one.target, one.horizon, one.setting, float(one.value))
        for model, one in orders
    ]
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table.sort_values(list(types)[:-1], ignore_index=True)


def _parameters(named: Sequence[tuple[str, Block]]) -> pd.DataFrame:
    """With every series a target there are thousands of small blocks, so all are spread out at once."""
    blocks = [block for _, block in named]
    shapes = [(one.values.size, len(one.rows), len(one.columns), one.values.ndim == 3) for one in blocks]
    sizes, heights, widths, lagged = np.array(shapes, dtype=int).reshape(-1, 4).T
    block = np.arange(len(blocks)).repeat(sizes)
    line, column = np.divmod(np.arange(len(block)) - _starts(sizes)[block], widths[block])
    lag, row = np.divmod(line, heights[block])
    # Each key as its values, and the position among them of every row of the table.
    keys: dict[str, tuple[pd.Index, Indices]] = {
        "model": (pd.Index([model for model, _ in named], dtype="str"), block),
        "member": (pd.Index(["/".join(one.member) for one in blocks], dtype="str"), block),
        "target": (pd.Index([one.target for one in blocks], dtype="str"), block),
        "horizon": (pd.Index([one.horizon for one in blocks], dtype="Int64"), block),
        "block": (pd.Index([one.name for one in blocks], dtype="str"), block),
        "lag": (pd.Index(np.arange(lag.max(initial=0) + 2)), lag + lagged[block]),
        "row": (_joined(one.rows for one in blocks), _starts(heights)[block] + row),
        "column": (_joined(one.columns for one in blocks), _starts(widths)[block] + column),
    }
    ranks = [values.factorize(sort=True, use_na_sentinel=False)[0][at] for values, at in keys.values()]
    order = np.lexsort(ranks[::-1])
    table = pd.DataFrame({key: values.array.take(at[order]) for key, (values, at) in keys.items()})
    # Adding zero turns the -0.0 of a negated polynomial into 0.0.
    return table.assign(value=np.concatenate([[], *(one.values.ravel() for one in blocks)])[order] + 0.0)


def _starts(lengths: Indices) -> Indices:
    return np.asarray(lengths.cumsum() - lengths)


def _joined(names: Iterable[Sequence[str]]) -> pd.Index:
    return pd.Index(list(chain.from_iterable(names)), dtype="str")
