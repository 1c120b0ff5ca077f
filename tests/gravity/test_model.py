"""The gravity model behind the calls that all forecasting models answer."""

import numpy as np
import pytest

from lifegap._core.history import prepare_history
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class
from support import gompertz_rates, panel_of


def test_it_continues_a_known_trend_up_to_the_open_age_across_a_gap():
    rng, truth = np.random.default_rng(1), gompertz_rates(groups=3, years=22)
    panel = panel_of(truth[:, :12], rng=rng).without_years([1994, 1995])
    model = model_class("gravity")(prepare_history(panel), ModelOptions())
    assert model.notes == []
    assert model.fitted() == pytest.approx(truth[:, panel.years - 1990], rel=0.05)
    forecast = model.forecast(10)
    assert forecast[:, 0] == pytest.approx(model.fitted()[:, -1])
    assert forecast == pytest.approx(truth[:, 11:], rel=0.06)

    paths = np.log(model.simulate(10, 400, rng))
    assert paths.mean(axis=0) == pytest.approx(np.log(forecast), abs=0.005)
    assert (paths[:, :, -1].std(axis=0).mean() > paths[:, :, 1].std(axis=0).mean()).all()
    estimates = {parameter.name: parameter.values for parameter in model.parameters()}
    assert estimates["mu1"] == pytest.approx([-0.02], abs=0.001)
    assert len(estimates["kappa1"]) == len(panel.years)
