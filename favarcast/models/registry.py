"""The built-in models, by name."""

from favarcast.models.base import Model
from favarcast.models.combination import Combination
from favarcast.models.em_favar import EmFavar
from favarcast.models.factor_tvp import FactorTvpVar
from favarcast.models.favar import FavarDirect, FavarSequential
from favarcast.models.favarma import Arma, FavarmaDar, FavarmaDma, FavarmaFar, FavarmaFma
from favarcast.models.kernel import Kernel, Ridge, RobustKernel
from favarcast.models.mf_favar import MfFavar
from favarcast.models.observed_favar import Favar, Var
from favarcast.models.projections import Ar, Di, DiAr, DiArLag
from favarcast.models.random_walk import RandomWalk
from favarcast.models.regression import Sklearn
from favarcast.models.seasonal_rivals import Arima, Ets
from favarcast.models.sparse_favar import SparseFavar
from favarcast.models.trees import Trees

_CLASSIC: tuple[type[Model], ...] = (
    Ar,
    Arma,
    Di,
    DiAr,
    DiArLag,
    FavarDirect,
    FavarSequential,
    FavarmaDma,
    FavarmaDar,
    FavarmaFma,
    FavarmaFar,
)

_OTHERS: tuple[type[Model], ...] = (
    Combination,
    Kernel,
    RobustKernel,
    Ridge,
    Trees,
    Sklearn,
    Favar,
    Var,
    RandomWalk,
    Ets,
    Arima,
    MfFavar,
    EmFavar,
    SparseFavar,
    FactorTvpVar,
)

KINDS: dict[str, type[Model]] = {model.kind: model for model in (*_CLASSIC, *_OTHERS)}
CLASSIC = tuple(model.kind for model in _CLASSIC)
DEFAULT = (*CLASSIC, Combination.kind)
