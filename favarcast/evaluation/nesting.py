"""Which models contain a benchmark as a special case, so that Clark and West's test applies."""

from favarcast.models.base import Model
from favarcast.models.projections import Projection


def nests(model: Model, benchmark: Model) -> bool:
    """Both are direct projections, and the model may use every regressor that the benchmark may, and more."""
    if not isinstance(model, Projection) or not isinstance(benchmark, Projection):
        return False
    own, other = _largest_orders(model), _largest_orders(benchmark)
    return own != other and all(mine >= theirs for mine, theirs in zip(own, other, strict=True))


def _largest_orders(model: Projection) -> tuple[int, int, int]:
    grid = model.grid()
    return grid.factors[-1], grid.factor_lags[-1], grid.lags[-1]
