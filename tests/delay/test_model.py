"""CoDe as a model of the group study."""

from dataclasses import replace

import numpy as np
import pytest

from lifegap._core.history import prepare_history
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class

CoDe = model_class("code")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def model(truth, simulate):
    """Two groups without noise; the second has its deaths three years earlier."""
    panel = simulate()
    earlier = truth.with_yearly(truth.yearly - [0, 0, 3, 0])
    rates = np.array([curves.rates(panel.ages) for curves in (truth, earlier)])
    exposure = 1e6 * np.exp(rates / 2 - rates.cumsum(axis=-1))
    panel = replace(panel, groups=("rich", "poor"), deaths=rates * exposure, exposure=exposure)
    history = prepare_history(panel.between_years(1980, 1999), (0, 100))
    return CoDe(history, ModelOptions(time_series="simple"))


def test_each_group_gets_its_own_parameters(model, truth):
    found = {(estimate.group, estimate.name): estimate.values for estimate in model.parameters()}
    np.testing.assert_allclose(found["rich", "M"], truth.parameter("M")[:20], atol=1e-5)
    np.testing.assert_allclose(found["poor", "M"], truth.parameter("M")[:20] - 3, atol=1e-5)
    np.testing.assert_allclose(found["poor", "g"], [0.6], atol=1e-5)
    np.testing.assert_allclose(model.fitted(), model.history.observed.rates, rtol=0.02)


def test_the_forecast_starts_at_the_last_observed_year_and_follows_the_truth(model, truth):
    forecast = model.forecast(10)
    np.testing.assert_allclose(forecast[:, 0], model.history.observed.rates[:, -1])
    np.testing.assert_allclose(forecast[0, :, :100], truth.rates(np.arange(100))[19:], rtol=1e-5)
    paths = model.simulate(10, 3, np.random.default_rng(1))
    np.testing.assert_allclose(paths, [forecast] * 3, rtol=1e-4)


def test_it_applies_only_to_ages_from_0(simulate):
    assert CoDe.obstacle(simulate()) is None
    assert "these start at 50" in CoDe.obstacle(simulate().between_ages(50, 100))
