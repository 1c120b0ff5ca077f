"""The CoDe curve and its loss, against the formulas written out and finite differences."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifegap._core.code_curve.curve import BOUNDS, CONSTANT, YEARLY, Curves, death_distribution
from lifegap._core.code_curve.loss import Loss

AGES = np.arange(101)


def any_curve():
    values = st.tuples(*(st.floats(*BOUNDS[name]) for name in YEARLY + CONSTANT))
    return values.map(lambda drawn: Curves(np.array([drawn[:4]]), np.array(drawn[4:])))


@pytest.mark.parametrize("x", [0, 1, 16, 60, 85, 130])
def test_the_curve_is_equations_1_and_2(x):
    A, a, M, beta3, h1 = 0.01, -8, 85, 0.13, 1
    B, z, beta1, beta2, g, h2 = 0.1, 15, 0.09, 0.2, 0.6, 20
    turn = math.exp(beta2 * (x - M + h2))
    b = beta1 + (beta3 - beta1) * turn / (1 + turn)
    adult = b * math.exp(b * (x - M + h1)) / (1 + b / g * math.exp(b * (x - M + h1)))
    expected = A / (x / B + 1) + math.exp(a + x - z) / (1 + math.exp(x - z)) + adult
    curve = Curves(np.array([A, a, M, beta3]), np.array([B, z, beta1, beta2, g, h2]), h1)
    assert curve.probabilities(np.array([x]))[0] == pytest.approx(expected, rel=1e-12)


@given(any_curve())
def test_any_parameters_within_the_bounds_give_probabilities(curves):
    q = curves.probabilities(np.arange(131))
    assert ((q > 0) & (q < 1)).all()
    assert death_distribution(q).sum() <= 1 + 1e-12


@given(any_curve(), st.floats(-5, 5))
def test_another_h1_leaves_the_curve_as_it_is(curves, h1):
    moved = curves.with_h1(h1)
    assert moved.parameter("M") == pytest.approx(curves.parameter("M") + h1)
    np.testing.assert_allclose(moved.probabilities(AGES), curves.probabilities(AGES), rtol=1e-9)


def test_the_loss_is_one_minus_the_mean_r_squared(truth):
    observed = truth.probabilities(AGES)[:2]
    fitted = observed * np.linspace(0.9, 1.2, len(AGES))

    def deaths(q):
        return np.array([q[x] * np.prod(1 - q[:x]) for x in AGES])

    unexplained = [
        np.mean((scale(fitted[year]) - scale(observed[year])) ** 2) / np.var(scale(observed[year]))
        for year in range(2)
        for scale in (np.log, np.array, deaths)
    ]
    assert Loss(observed)(fitted) == pytest.approx(np.mean(unexplained), rel=1e-12)


@pytest.mark.parametrize("index", range(10), ids=YEARLY + CONSTANT)
def test_the_jacobian_equals_finite_differences(truth, index):
    curves = truth.with_h1(1.5)
    loss = Loss(curves.probabilities(AGES) * 1.1)
    nudge = 1e-7 * np.eye(10)[index]
    up, down = (
        Curves(curves.yearly + step[:4], curves.constants + step[4:], curves.h1).probabilities(AGES)
        for step in (nudge, -nudge)
    )
    numeric = (loss.residuals(up) - loss.residuals(down)) / 2e-7
    exact = loss.jacobian(curves.probabilities(AGES), curves.derivatives(AGES))[:, index]
    np.testing.assert_allclose(exact, numeric, atol=1e-5 * np.abs(numeric).max())
