"""Q and L as models of the group study."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._core.history import History, Surface, prepare_history
from lifegap._core.lifetable import rates_from_probabilities
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class
from support import gompertz_rates, panel_of

AGES = np.arange(50, 91)
YEARS = np.arange(30)[:, None]


def fit(name, history):
    return model_class(name)(history, ModelOptions(time_series="simple"))


def exact_history(rates):
    panel = panel_of(rates)
    surface = Surface(panel.ages, rates, panel.exposure, rates[0])
    return History(panel, surface, surface, (), surface.rates[:, -1])


def rates_with_straight_logits(name, fall):
    odds = np.exp(-5 + 0.1 * np.arange(40) - fall * YEARS)
    if name == "logit_q":
        q = odds / (1 + odds)
    else:
        survivors = np.hstack([np.ones((len(YEARS), 1)), 1 / (1 + odds)])
        q = 1 - survivors[:, 1:] / survivors[:, :-1]
    return rates_from_probabilities(q, 0.3 * 0.99 ** YEARS[:, 0], AGES, "male")[None]


@pytest.mark.parametrize("name", ["logit_q", "logit_l"])
def test_straight_logits_are_fitted_and_continued_exactly(name):
    rates = rates_with_straight_logits(name, np.linspace(0.03, 0.01, 40))
    model = fit(name, exact_history(rates[:, :20]))
    assert_allclose(model.fitted(), rates[:, :20], rtol=1e-9)
    assert_allclose(model.forecast(10), rates[:, 19:], rtol=1e-9)


@pytest.mark.parametrize("name", ["logit_q", "logit_l"])
def test_noisy_groups_jump_off_from_the_last_year_and_simulate_positive_rates(name):
    rng = np.random.default_rng(1)
    history = prepare_history(panel_of(gompertz_rates(), 3e3, rng=rng))
    model = fit(name, history)
    assert_allclose(model.forecast(5)[:, 0], history.jump_off, rtol=1e-9)
    paths = model.simulate(40, 20, rng)
    assert paths.shape == (20, 3, 41, len(model.ages))
    assert (paths > 0).all()


def test_survivors_that_would_cross_are_held_level():
    fall = np.where(np.arange(40) == 10, 0.023, 0.02)
    rates = rates_with_straight_logits("logit_l", fall)
    at_sixty = fit("logit_l", exact_history(rates)).forecast(20)[0, :, 10]
    assert at_sixty[0] == pytest.approx(rates[0, -1, 10])
    assert at_sixty[-1] == pytest.approx(0.01 * rates[0, :, 10].min())
