"""`bvar`'s priors against those of the Bank of England's package bvar, which gets an environment of its own.

    python -m benchmarks.bvar_peer [PYTHON]

PYTHON is an interpreter that has the package already. The two estimate the prior's scale on different rows,
so the package is given ours. It exits 1 if they disagree.
"""

import json
import subprocess
import sys

import numpy as np

from benchmarks.speed.peers.environments import python_of
from favarcast.numerics.minnesota import Beliefs, fit_minnesota

LAGS, TIGHTNESS, SUM, INITIAL = 4, 0.3, 0.7, 1.5
PEER = f"""
import json, sys
from types import SimpleNamespace
import numpy as np
from bvar.dummy_observations import stack_dummies
from bvar.models.conjugate.marginal_likelihood import log_marginal_likelihood
from bvar.models.conjugate.minnesota import prior_minnesota
from bvar.models.conjugate.model import NaturalConjugate
from bvar.utils import construct_Y_Z

values, levels, noise, (soc, sur) = map(np.array, json.load(sys.stdin))
n, none = len(noise), np.array([], dtype=int)
pars = SimpleNamespace(
    c1={TIGHTNESS}, c3=2, lambda_constant=1e7, lambda_covid=1, S_0=np.diag(noise), nu_0=n + 2, mu={SUM},
    theta={INITIAL},
)
mean, precision = prior_minnesota(values, {LAGS}, none, levels, pars)
Y, Z = construct_Y_Z(values, {LAGS}, none)
Y, Z, dummies = stack_dummies(Y, Z, {LAGS}, levels, SimpleNamespace(pars=pars), none, soc=soc, sur=sur)
of = lambda rows: log_marginal_likelihood(Y[:rows], Z[:rows], mean, precision, pars.S_0, n + 2, n)
_, _, B, S = NaturalConjugate._sample_direct(Y, Z, mean, pars.S_0, precision, n + 2, 1, point_only=True)
B = np.roll(B.reshape(n, -1).T, -1, axis=0)
print(json.dumps([of(len(Y)) - (of(dummies) if dummies else 0), B.tolist(), S.reshape(n, n).tolist()]))
"""


def largest_gap(python: str, in_levels: list[bool], dummies: tuple[bool, bool]) -> float:
    shocks = np.random.default_rng(0).standard_normal((120, 3)) @ np.triu(np.ones((3, 3)))
    values = 5 + np.where(in_levels, shocks.cumsum(axis=0), shocks)
    # The package starts its dummies from the rows after the lags, and the paper from the lags.
    values[:LAGS] = values[LAGS : 2 * LAGS]
    before, after = values[LAGS:-1].T, values[LAGS + 1 :].T
    noise = [np.polyfit(x, y, 1, full=True)[1][0] / (len(y) - 2) for x, y in zip(before, after, strict=True)]
    given = json.dumps([values.tolist(), in_levels, noise, dummies])
    theirs = subprocess.run([python, "-c", PEER], input=given, stdout=subprocess.PIPE, text=True, check=True)
    beliefs = Beliefs(
        LAGS, np.array(in_levels), TIGHTNESS, SUM if dummies[0] else None, INITIAL if dummies[1] else None
    )
    fit = fit_minnesota(values, beliefs, np.ones(len(values) - LAGS))
    ours = fit.log_marginal_likelihood, fit.posterior.coefficients, fit.posterior.covariance
    return max(np.abs(np.subtract(*pair)).max() for pair in zip(ours, json.loads(theirs.stdout), strict=True))


if __name__ == "__main__":
    python, levels = sys.argv[1] if sys.argv[1:] else str(python_of("bvar")), [True] * 3
    gaps = {
        "Minnesota, levels and differences": largest_gap(python, [True, False, True], (False, False)),
        "With the sum of coefficients": largest_gap(python, levels, (True, False)),
        "With the initial observation": largest_gap(python, levels, (False, True)),
        "With both": largest_gap(python, levels, (True, True)),
    }
    print("The largest gap in the log marginal likelihood, the coefficients and the covariance:")
    for name, gap in gaps.items():
        print(f"{name}: {gap:.1e}")
    sys.exit(int(max(gaps.values()) > 1e-6))
