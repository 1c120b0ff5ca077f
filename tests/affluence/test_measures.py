"""The summaries of mortality, against closed forms and simulation."""

import numpy as np
import pytest

from lifegap._analyses.affluence import measures
from lifegap._analyses.affluence.counts import Tally
from lifegap._core.panel import Panel

AGES = np.arange(67, 95)


def _panel(deaths, exposure):
    groups, years, _ = deaths.shape
    exposure = np.broadcast_to(exposure, deaths.shape)
    return Panel("Test", "male", ("1",) * groups, np.arange(years), AGES, deaths, exposure, 95)


def test_partial_life_expectancy_at_a_constant_rate_is_a_geometric_sum():
    e, _ = measures.expectancy_with_error(_panel(np.full((1, 1, 28), 50.0), 1000.0), 75)
    p = np.exp(-0.05)
    assert e.item() == pytest.approx(0.5 + p * (1 - p**19) / (1 - p) + p**20 / 2)


def test_poisson_bands_cover_nine_times_in_ten():
    exposure = np.linspace(2000, 40, 28)
    expected = exposure * 0.02 * np.exp(0.1 * (AGES - 67))
    truth, error = measures.expectancy_with_error(_panel(expected[None, None], exposure), 67)
    deaths = np.random.default_rng(1).poisson(expected, (1, 20_000, 28)) * 1.0
    e, errors = measures.expectancy_with_error(_panel(deaths, exposure), 67)
    assert error.item() == pytest.approx(e.std(), rel=0.02)
    assert np.mean(abs(e - truth) < measures.Z90 * errors) == pytest.approx(0.9, abs=0.01)


def test_standardised_rates_weigh_bands_by_the_european_standard():
    deaths = np.zeros((1, 1, 125), int)
    deaths[..., 30:55], deaths[..., 55:60], deaths[..., 60:] = 2, 10, 20
    tally = Tally(1000 + deaths // 2, deaths)

    def rate(first, last):
        return measures.standardised_rates(tally, first, last).item()

    assert rate(30, 59) == pytest.approx((35_000 * 2 + 6000 * 10) / 41_000)
    assert rate(55, 64) == pytest.approx((6000 * 10 + 5000 * 20) / 11_000)
    assert rate(58, 60) == pytest.approx((2400 * 10 + 1000 * 20) / 3400)
    assert rate(55, 120) == pytest.approx((6000 * 10 + 16_000 * 20) / 22_000)
    assert rate(100, 104) == pytest.approx(20)


def test_order_counts_neighbours_that_are_ordered_and_those_that_clearly_are():
    deaths = np.ones((5, 10, 5)) * np.array([40, 20, 19.9, 30, 30])[:, None, None]
    exposure = np.full(deaths.shape, 1000.0)
    assert measures.order_of(deaths, exposure) == (8, 2 / 4, 1 / 4)
    assert measures.extreme_ratio(deaths, exposure) == pytest.approx(4 / 3)


def test_groups_of_equal_mortality_but_unequal_ages_are_ordered_by_chance_alone():
    rng = np.random.default_rng(2)
    exposure = 3000 * np.exp(np.outer(np.arange(10) - 4.5, np.arange(40) % 5 / 10))[:, None]
    exposure = exposure.repeat(400, axis=1)
    deaths = rng.poisson(exposure * 0.01 * (1 + np.arange(40) % 5))
    order = measures.order_of(deaths, exposure)
    assert order.ordered == pytest.approx(0.5, abs=0.02)
    assert order.separated == pytest.approx(0.05, abs=0.01)
