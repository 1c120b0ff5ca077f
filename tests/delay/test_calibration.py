"""Calibration, against known parameters and against SciPy's optimiser."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from lifegap._core.code_curve.calibration import (
    align,
    calibrate,
    calibrate_yearly,
    values_at_bounds,
    warnings_about,
)
from lifegap._core.code_curve.curve import BOUNDS, CONSTANT, YEARLY, Curves
from lifegap._core.code_curve.loss import Loss
from lifegap._core.code_curve.solver import minimise
from lifegap._core.lifetable import exponential_probabilities

AGES = np.arange(101)
pytestmark = pytest.mark.slow


def test_an_exact_surface_gives_back_its_parameters(truth):
    fit = calibrate(truth.probabilities(AGES), AGES)
    assert fit.converged
    np.testing.assert_allclose(fit.curves.yearly, truth.yearly, rtol=1e-6)
    np.testing.assert_allclose(fit.curves.constants, truth.constants, rtol=1e-6)


def test_poisson_deaths_give_back_the_parameters_closely(truth, simulate):
    fit = calibrate(exponential_probabilities(simulate().rates[0, :, :101]), AGES)
    assert fit.converged
    np.testing.assert_allclose(fit.curves.parameter("M"), truth.parameter("M"), atol=0.1)
    np.testing.assert_allclose(fit.curves.yearly, truth.yearly, rtol=0.08)
    np.testing.assert_allclose(fit.curves.constants, truth.constants, rtol=0.08)


@pytest.mark.parametrize("changed", [{}, {"g": (0.7, 1.0), "a": (-8.0, -5.0)}])
def test_scipy_reaches_the_same_minimum(truth, simulate, changed):
    observed = exponential_probabilities(simulate(births=1e5).rates[0, ::10, :101])
    loss, bounds = Loss(observed), BOUNDS | changed
    limits = np.array([bounds[name] for name in YEARLY * 3 + CONSTANT]).T

    def residuals(values):
        curves = Curves(values[:-6].reshape(3, 4), values[-6:])
        return loss.residuals(curves.probabilities(AGES)).ravel()

    start = np.clip([*truth.yearly[::10].ravel(), *truth.constants], *limits)
    reference = least_squares(residuals, start, bounds=limits, x_scale="jac", gtol=1e-13)
    fit = calibrate(observed, AGES, bounds)
    assert fit.converged
    assert fit.loss == pytest.approx(2 * reference.cost, rel=1e-6)
    assert set(values_at_bounds(fit.curves, bounds)) == set(changed)


def test_a_surface_with_a_flat_adult_term_is_found_too():
    yearly = np.linspace([0.03, -6.7, 71.4, 0.075], [0.004, -6.8, 84, 0.115], 5)
    flat = Curves(yearly, np.array([0.09, 15.6, 1e-4, 0.144, 0.78, 9.3]))
    fit = calibrate(flat.probabilities(AGES), AGES)
    np.testing.assert_allclose(fit.curves.constants, flat.constants, rtol=1e-4)


def test_a_descent_that_is_cut_short_has_not_converged(truth):
    limits = np.array([BOUNDS[name] for name in YEARLY + CONSTANT]).T
    start = truth.with_yearly(truth.yearly * 1.05)
    fit = minimise(Loss(truth.probabilities(AGES)), AGES, start, limits, max_steps=2)
    assert (fit.converged, fit.iterations) == (False, 2)


def test_equal_bounds_fix_a_parameter(truth):
    bounds = BOUNDS | {"g": (0.5, 0.5)}
    fit = calibrate(truth.probabilities(AGES)[::5], AGES, bounds)
    assert fit.converged
    assert fit.curves.parameter("g") == 0.5
    assert "g" not in values_at_bounds(fit.curves, bounds)


@pytest.mark.parametrize(("gap", "h2_bounds"), [(1.5, (0.0, 100.0)), (-1.5, (17.5, 100.0))])
def test_alignment_puts_m_on_the_modal_ages_within_the_bounds(truth, gap, h2_bounds):
    observed, bounds = truth.probabilities(AGES)[::5], BOUNDS | {"h2": h2_bounds}
    modal_ages = truth.parameter("M")[::5] + gap
    fit = align(calibrate(observed, AGES, bounds), observed, AGES, modal_ages, bounds)
    assert fit.curves.parameter("M").mean() == pytest.approx(modal_ages.mean(), abs=1e-3)
    assert fit.curves.h1 == pytest.approx(gap, abs=0.05)
    assert fit.curves.parameter("h2") == pytest.approx(max(18 + gap, h2_bounds[0]))


def test_later_years_are_calibrated_with_the_constants_held(truth):
    known = truth.with_yearly(truth.yearly[:20])
    fit = calibrate_yearly(truth.probabilities(AGES)[20:], AGES, known)
    np.testing.assert_array_equal(fit.curves.constants, truth.constants)
    np.testing.assert_allclose(fit.curves.yearly, truth.yearly[20:], rtol=1e-6)


def test_a_modal_age_beyond_the_bounds_of_m_leaves_the_fit_as_it_is(truth):
    observed = truth.probabilities(AGES)[::10]
    fit = align(calibrate(observed, AGES), observed, AGES, np.full(3, 68.0))
    assert fit.curves.h1 == 0
    np.testing.assert_allclose(fit.curves.probabilities(AGES), observed, rtol=1e-5)


def test_a_loss_that_is_not_a_number_has_not_converged(truth):
    observed = truth.probabilities(AGES)[::10]
    observed[0, 50] = np.nan
    fit = calibrate(observed, AGES)
    assert not fit.converged
    assert "did not converge" in next(note for note in warnings_about(fit) if note.level == "alert")
