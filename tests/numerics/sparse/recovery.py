"""Simulated sparse panels with correlated factors, and how much of them a chain finds."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.sparse.chain import Sampling
from favarcast.numerics.sparse.draws import relevant, run_chain
from favarcast.numerics.sparse.state import Prior

PERIODS, BLOCKS = 200, (30, 18, 12)
SERIES, FACTORS = sum(BLOCKS), len(BLOCKS)


def sparse_panel(seed):
    """Shocks correlate at 0.4. A series has one factor, a tenth of the other loadings, and AR(1) noise."""
    random = np.random.default_rng(seed)
    shocks = random.multivariate_normal(np.zeros(FACTORS), 0.4 + 0.6 * np.eye(FACTORS), PERIODS)
    factors = lfilter([1], [1, -0.5], shocks, axis=0)
    included = np.eye(FACTORS, dtype=bool).repeat(BLOCKS, axis=0)
    included |= random.random(included.shape) < 0.1
    loadings = included * random.uniform(0.5, 1, included.shape) * random.choice([-1, 1], included.shape)
    noise = lfilter([0.8], [1, -0.3], random.standard_normal((PERIODS, SERIES)), axis=0)
    return standardise(factors @ loadings.T + noise)[0], factors, included


def matched(truth, estimates):
    """Each true factor's own estimate, and their absolute correlations."""
    correlations = np.abs(np.corrcoef(truth.T, estimates.T)[:FACTORS, FACTORS:])
    rows, order = linear_sum_assignment(correlations, maximize=True)
    return order, correlations[rows, order]


def recover(seed, latent=FACTORS):
    series, factors, included = sparse_panel(seed)
    sampling = Sampling(series, np.empty((PERIODS, 0)), latent, (1, 1), Prior(), range(300, 600, 2), seed)
    found = run_chain(sampling, 0)
    order, correlations = matched(factors, found.draws.factors.mean(axis=0))
    inclusion = (found.draws.loadings != 0).mean(axis=0)
    return {
        "worst correlation": correlations.min(),
        "components' mean correlation": matched(factors, principal_components(series, FACTORS).factors)[
            1
        ].mean(),
        "rightly classed": ((inclusion[:, order] > 0.5) == included).mean(),
        "true factor's least share": found.cluster_shares[order].min(),
        "extra factor's share": np.delete(found.cluster_shares, order).max(initial=0),
        "relevant factors": relevant(found.cluster_shares, inclusion).sum(),
    }
