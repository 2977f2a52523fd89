"""The built-in models, by name."""

from favarcast.models.base import Model
from favarcast.models.combination import Combination
from favarcast.models.direct.bridge import Bridge
from favarcast.models.direct.kernel import Kernel, Ridge, RobustKernel
from favarcast.models.direct.projections import Ar, ArLocal, Di, DiAr, DiArLag
from favarcast.models.direct.sklearn import Sklearn
from favarcast.models.direct.trees import Trees
from favarcast.models.nowcast_combination import NowcastCombination
from favarcast.models.state_space.em_favar import EmFavar
from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.models.state_space.sparse_favar import SparseFavar
from favarcast.models.univariate.arima import Arima
from favarcast.models.univariate.arma import Arma
from favarcast.models.univariate.ets import Ets
from favarcast.models.univariate.random_walk import LocalRandomWalk, RandomWalk
from favarcast.models.var.bayes_favar import BayesFavar
from favarcast.models.var.bvar import Bvar
from favarcast.models.var.factor_tvp import FactorTvpVar
from favarcast.models.var.factor_var import FavarDirect, FavarSequential
from favarcast.models.var.favar import Favar, Var
from favarcast.models.var.favarma import FavarmaDar, FavarmaDma, FavarmaFar, FavarmaFma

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
    ArLocal,
    NowcastCombination,
    Bridge,
    Kernel,
    RobustKernel,
    Ridge,
    Trees,
    Sklearn,
    Favar,
    Var,
    RandomWalk,
    LocalRandomWalk,
    Ets,
    Arima,
    MfFavar,
    EmFavar,
    SparseFavar,
    FactorTvpVar,
    Bvar,
    BayesFavar,
)

KINDS: dict[str, type[Model]] = {model.kind: model for model in (*_CLASSIC, *_OTHERS)}
CLASSIC = tuple(model.kind for model in _CLASSIC)
DEFAULT = (*CLASSIC, Combination.kind)
