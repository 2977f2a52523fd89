"""The methods written for the eye, one loop and one regression at a time: twins of the fast kernels."""

from itertools import product

import numpy as np

SHAPES = {
    "dma": ("full", "diagonal"),
    "dar": ("diagonal", "full"),
    "fma": ("full", "scalar"),
    "far": ("scalar", "full"),
}


def standardise(values):
    return (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)


def components(standardised, count):
    periods = len(standardised)
    factors = np.linalg.svd(standardised, full_matrices=False).U[:, :count] * np.sqrt(periods)
    return factors, standardised.T @ factors / periods


def common_component(standardised, count):
    factors, loadings = components(standardised, count)
    return factors @ loadings.T


def bai_ng(standardised, most, criterion):
    t, n = standardised.shape
    penalty = {
        "ic1": (n + t) / (n * t) * np.log(n * t / (n + t)),
        "ic2": (n + t) / (n * t) * np.log(min(n, t)),
        "ic3": np.log(min(n, t)) / min(n, t),
    }[criterion]
    return min(
        range(1, most + 1),
        key=lambda k: np.log(np.mean((standardised - common_component(standardised, k)) ** 2)) + k * penalty,
    )


def fill_gaps(values, most=8, tolerance=1e-6, passes=50):
    def common(filled):
        standardised = standardise(filled)
        return common_component(standardised, bai_ng(standardised, most, "ic1"))

    gaps = np.isnan(values)
    filled = np.where(gaps, np.nanmean(values, axis=0), values)
    current = common(filled)
    for _ in range(passes):
        filled = np.where(gaps, filled.mean(axis=0) + filled.std(axis=0, ddof=1) * current, values)
        previous, current = current, common(filled)
        if ((current - previous) ** 2).sum() < tolerance * (previous**2).sum():
            break
    return filled


def projection(target, factors, step, candidates, average=False):
    """The forecast of the best (k, m, p) among the candidates that have two rows a regressor."""
    rows = range(5, len(target) - step)
    outcome = np.array([target[t + 1 : t + step + 1].mean() if average else target[t + step] for t in rows])
    scored, n = [], len(rows)
    for k, m, p in candidates:
        columns = [np.roll(factors[:, :k], lag, axis=0) for lag in range(m)]
        design = np.column_stack([np.ones(len(target)), *columns, *(np.roll(target, j) for j in range(p))])
        if n >= 2 * design.shape[1]:
            coefficients = np.linalg.lstsq(design[rows], outcome, rcond=1e-10)[0]
            ssr = ((outcome - design[rows] @ coefficients) ** 2).sum()
            scored.append((np.log(ssr / n) + design.shape[1] * np.log(n) / n, design[-1] @ coefficients))
    return min(scored)[1]


def var(values, lags, first, step=1):
    """Regress x[t+step] on x[t] … x[t−lags+1] from t = `first`. Returns the polynomial and the residuals."""
    design = np.hstack([np.roll(values, lag, axis=0) for lag in range(lags)])[first:-step]
    coefficients = np.linalg.lstsq(design, values[first + step :])[0]
    return np.array(np.hsplit(coefficients.T, lags)), values[first + step :] - design @ coefficients


def log_det(errors):
    return np.linalg.slogdet(errors.T @ errors / len(errors))[1]


def var_order(values):
    n, size = len(values) - 6, values.shape[1]
    orders = [p for p in range(1, 7) if n >= 2 * p * size]
    return min(orders, key=lambda p: log_det(var(values, p, 5)[1]) + p * size**2 * np.log(n) / n)


def radius(polynomial):
    lags, size, _ = polynomial.shape
    matrix = np.eye(lags * size, k=-size)
    matrix[:size] = np.hstack(polynomial)
    return np.abs(np.linalg.eigvals(matrix)).max()


def cap(polynomial, limit):
    if not len(polynomial) or radius(polynomial) <= limit:
        return polynomial
    return np.array([matrix * (limit / radius(polynomial)) ** j for j, matrix in enumerate(polynomial, 1)])


def inverse_filter(polynomial, values):
    result = values.copy()
    for row in range(len(values)):
        for lag, matrix in enumerate(polynomial[:row], 1):
            result[row] += matrix @ result[row - lag]
    return result


def residuals(ar, ma, values):
    shocks = np.zeros(values.shape)
    for row in range(max(len(ar), len(ma)), len(values)):
        shocks[row] = values[row] - _expected(ar, ma, values[:row], shocks[:row])
    return shocks


def path(ar, ma, values, steps):
    """The forecasts (steps, K) with zero future shocks."""
    values, shocks = list(values), list(residuals(ar, ma, values))
    for _ in range(steps):
        values.append(_expected(ar, ma, values, shocks))
        shocks.append(0 * shocks[-1])
    return np.array(values[-steps:])


def _expected(ar, ma, values, shocks):
    carried = sum(matrix @ values[-lag] for lag, matrix in enumerate(ar, 1))
    return carried - sum(matrix @ shocks[-lag] for lag, matrix in enumerate(ma, 1))


class DufourPelletier:
    """The three steps on a stacked design matrix. Orders are a pair of tuples, with one entry an equation."""

    def __init__(self, values, form):
        self.values, self.shapes = values, SHAPES[form]
        self.periods, self.size = values.shape
        self.long_lags = max(1, min(int(self.periods**0.5), self.periods // (4 * self.size)))
        self.shocks = np.zeros(values.shape)
        self.shocks[self.long_lags :] = var(values, self.long_lags, self.long_lags - 1)[1]

    def choose_orders(self):
        first = self.long_lags + 4
        n = self.periods - first

        def criterion(orders):
            theta, errors = self._step_two(orders, first)
            return log_det(errors) + len(theta) * np.log(n) ** 1.3 / n

        choices = range(1, 5), range(3)
        best = min((((p,) * self.size, (q,) * self.size) for p, q in product(*choices)), key=criterion)
        for side, equation in product(range(2), range(self.size)):
            if self.shapes[side] == "diagonal":
                own = [
                    (*best[side][:equation], order, *best[side][equation + 1 :]) for order in choices[side]
                ]
                best = min(((best[0], each) if side else (each, best[1]) for each in own), key=criterion)
        return best

    def estimate(self, orders, ar_limit=0.999, ma_limit=0.99):
        def capped(ar, ma):
            return cap(ar, ar_limit), cap(ma, ma_limit)

        first = max(*orders[0], *orders[1])
        ar, ma = capped(*self._polynomials(orders, self._step_two(orders, self.long_lags + first)[0]))
        shocks = residuals(ar, ma, self.values)
        filtered = inverse_filter(ma, self._design(orders, shocks, first))
        ar_step, ma_step = self._polynomials(orders, self._gls(filtered, shocks[first:], shocks))
        for length in 0.5 ** np.arange(6):
            moved = capped(ar + length * ar_step, ma + length * ma_step)
            if log_det(residuals(*moved, self.values)) <= log_det(shocks):
                return moved
        return ar, ma

    def _parameters(self, orders):
        """For each free parameter: its side, its lag, and the cells that it fills."""
        unit = np.eye(self.size)
        for side, shape in enumerate(self.shapes):
            for i, j in product(range(self.size), repeat=2):
                if {"full": True, "diagonal": i == j, "scalar": i == j == 0}[shape]:
                    cells = unit if shape == "scalar" else np.outer(unit[i], unit[j])
                    yield from ((side, lag, cells) for lag in range(1, orders[side][i] + 1))

    def _polynomials(self, orders, theta):
        polynomials = [np.zeros((max(side), self.size, self.size)) for side in orders]
        for value, (side, lag, cells) in zip(theta, self._parameters(orders), strict=True):
            polynomials[side][lag - 1] += value * cells
        return polynomials

    def _design(self, orders, shocks, first):
        """Z[t], shaped (rows, K, parameters)."""
        sources = self.values, -shocks
        columns = [
            sources[side][first - lag : -lag] @ cells.T for side, lag, cells in self._parameters(orders)
        ]
        return np.stack(columns, axis=-1)

    def _step_two(self, orders, first):
        design = self._design(orders, self.shocks, first)
        theta = self._gls(design, self.values[first:], self.shocks)
        return theta, self.values[first:] - design @ theta

    @staticmethod
    def _gls(design, outcomes, shocks):
        whiten = np.linalg.inv(np.linalg.cholesky(shocks.T @ shocks))
        return np.linalg.lstsq(np.vstack(whiten @ design), (outcomes @ whiten.T).ravel())[0]
