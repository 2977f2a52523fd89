import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.numerics.dufour_pelletier import choose_orders, estimate, fit_long_var, long_var_order
from favarcast.numerics.varma_forms import Form, Orders
from tests import plain
from tests.simulate import varma

FULL = np.array([[0.5, 0.3, -0.1], [-0.3, 0.4, 0.2], [0.2, -0.2, 0.6]])
UNIT = np.eye(3)
# The AR polynomial, the MA polynomial, and each equation's orders.
TRUTH = {
    "dma": ([FULL], [np.diag([-0.6, -0.5, 0]), np.diag([0, -0.4, 0])], ((1, 1, 1), (1, 2, 0))),
    "dar": ([np.diag([0.7, 0.9, 0.5]), np.diag([0, -0.5, 0])], [-FULL], ((1, 2, 1), (1, 1, 1))),
    "fma": ([FULL], [-0.6 * UNIT, -0.3 * UNIT], ((1, 1, 1), (2, 2, 2))),
    "far": ([0.9 * UNIT, -0.4 * UNIT], [-FULL], ((2, 2, 2), (1, 1, 1))),
}


def fit(values, form, orders=None, limits=(0.999, 0.99)):
    long_var, form = fit_long_var(values, long_var_order(*values.shape)), Form[form.upper()]
    orders = orders or choose_orders(long_var, form, (4, 2), 1.3)
    return orders, estimate(long_var, form, orders, *limits)


@pytest.mark.parametrize("form", TRUTH)
def test_form_recovers_known_orders_and_parameters_with_its_restrictions_exact(form):
    ar, ma, true_orders = TRUTH[form]
    values = varma(ar, ma, 10_000)
    # The default of √T = 100 lags leaves errors in the shocks that larger orders then fit.
    orders = choose_orders(fit_long_var(values, 20), Form[form.upper()], (4, 2), 1.3)
    assert orders == true_orders
    _, found = fit(values, form, orders)
    assert_allclose(found.covariance, 0.3 + 0.7 * UNIT, atol=0.05)
    for polynomial, truth, shape in zip((found.ar, found.ma), (ar, ma), plain.SHAPES[form], strict=True):
        assert_allclose(polynomial, truth, atol=0.04)
        assert_array_equal(polynomial == 0, np.equal(truth, 0))
        if shape == "scalar":
            assert_array_equal(polynomial, polynomial[:, :1, :1] * UNIT)


@pytest.mark.parametrize("form", TRUTH)
@pytest.mark.parametrize("source", TRUTH)
@pytest.mark.parametrize("periods", [70, 300])
def test_orders_and_estimates_match_stacked_gls_and_gauss_newton(form, source, periods):
    values = varma(*TRUTH[source][:2], periods, seed=periods)
    twin = plain.DufourPelletier(values, form)
    orders, found = fit(values, form)
    assert orders == twin.choose_orders()
    ar, ma = twin.estimate(orders)
    assert_allclose(found.ar, ar, atol=1e-7)
    assert_allclose(found.ma, ma, atol=1e-7)


@pytest.mark.parametrize("form", TRUTH)
@pytest.mark.parametrize("seed", range(4))
def test_estimates_match_the_twin_when_caps_bind_and_steps_are_shortened(form, seed):
    values, orders = varma([0.95 * UNIT], [-UNIT], 80, seed), Orders.uniform(2, 2, 3)
    _, found = fit(values, form, orders, limits=(0.8, 0.6))
    ar, ma = plain.DufourPelletier(values, form).estimate(orders, 0.8, 0.6)
    assert_allclose(found.ar, ar, atol=1e-7)
    assert_allclose(found.ma, ma, atol=1e-7)
    assert plain.radius(found.ar) < 0.8 + 1e-8
    assert plain.radius(found.ma) < 0.6 + 1e-8
