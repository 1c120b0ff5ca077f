import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._core.timeseries.arima import fit_arima, simulate_jointly
from lifegap._core.timeseries.local_level import LocalLevels


@pytest.mark.parametrize("missing", [[], [5, 6, 7, 21, 22]])
def test_bounds_hold_the_hidden_level_as_often_as_they_say(missing):
    """With step shares drawn from the prior, a right posterior is calibrated."""
    rng = np.random.default_rng(1)
    step_sd = rng.random((600, 1))
    level = (0.5 + step_sd * rng.standard_normal((600, 34))).cumsum(axis=1)
    observed = level + np.sqrt(1 - step_sd**2) * rng.standard_normal(level.shape)
    years = np.delete(np.arange(24), missing)
    paths = LocalLevels(years, 0.01 * observed[:, years]).simulate(10, 400, rng)
    ranks = (paths < 0.01 * level[:, 23:].T).mean(axis=0)[[0, 1, 10]]
    assert_allclose((np.abs(ranks - 0.5) < 0.4).mean(axis=1), 0.8, atol=0.05)
    assert_allclose(ranks.mean(axis=1), 0.5, atol=0.04)


def test_a_long_series_has_the_steps_that_maximum_likelihood_finds():
    """A walk with noise is an ARIMA(0, 1, 1), whose lasting steps are σ (1 + θ)."""
    rng, years = np.random.default_rng(1), np.arange(200)
    steps, noise = rng.standard_normal((2, 2, 200))
    series = np.array([[1], [3]]) * steps.cumsum(axis=1) + noise
    paths = LocalLevels(years, series).simulate(1, 4000, rng)
    expected = [fit.sigma * (1 + fit.ma[0]) for fit in fit_arima(years, series, (0, 1, 1))]
    assert_allclose((paths[:, 1] - paths[:, 0]).std(axis=0), expected, rtol=0.1)


def test_series_that_mirror_each_other_go_on_doing_so():
    rng = np.random.default_rng(1)
    walk = rng.standard_normal(30).cumsum()
    paths = LocalLevels(np.arange(30), np.array([walk, -walk])).simulate(5, 500, rng)
    assert np.corrcoef(paths[:, 5].T)[0, 1] < -0.9


def test_bounds_of_a_trend_taken_for_a_line_widen_round_its_forecast():
    rng, years = np.random.default_rng(1), np.arange(28)
    (fit,) = fit_arima(years, (rng.standard_normal(28) - years)[None], (0, 0, 0))
    paths = simulate_jointly([fit], 20, 4000, rng)[..., 0]
    assert_allclose(paths.mean(axis=0), fit.forecast(20), atol=0.15)
    assert np.ptp(paths[:, 0]) == 0
    of_the_line = np.linalg.norm(fit.distribution(20)[1], axis=1)
    assert paths[:, 1].std() < 1.2 * of_the_line[1] and paths[:, 20].std() > 1.4 * of_the_line[20]
