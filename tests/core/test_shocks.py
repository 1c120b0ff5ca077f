from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifegap._core.shocks import LONGEST_SHOCK, find_shocks, yearly_excess
from support import DENMARK, gompertz_rates, panel_of, read_panels

YEARS = np.arange(1990, 2020)


def population(excess=None, *, seed=1, winter=0.01, exposure=1e5, improvement=0.02):
    """Simulated men and women, whose log rates are raised by `excess` in some years."""
    rng = np.random.default_rng(seed)
    course = rng.normal(0, winter, len(YEARS)) + rng.normal(0, 0.005, len(YEARS)).cumsum()
    course += [(excess or {}).get(year, 0) for year in YEARS]
    rates = gompertz_rates(2, len(YEARS), improvement) * np.exp(course)[:, None]
    return [
        panel_of(factor * rates, exposure, rng=rng, sex=sex)
        for sex, factor in [("male", 1), ("female", 0.6)]
    ]


@pytest.mark.parametrize(
    "excess",
    [
        {2019: 0.12},
        {2003: 0.12},
        {2018: 0.5, 2019: 0.5},
        {2008: 0.15, 2009: 0.15, 2010: 0.1},
        {2000: 0.3, 2012: 0.12},  # the first does not hide the second
        {1990: 0.2, 1991: 0.15},  # the data begin in it
        {2017: 0.05, 2018: 0.15},  # it begins mildly
    ],
)
def test_shocks_are_found_in_any_year_and_measured(excess):
    found = {e.year: e.share for e in yearly_excess(population(excess)) if e.shock}
    assert list(found) == list(excess)
    assert np.log1p(list(found.values())) == pytest.approx(list(excess.values()), abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [{}, {"winter": 0.04}, {"exposure": 10}, {"improvement": 0}, {"improvement": 0.05}]
)
def test_under_one_ordinary_year_in_a_hundred_is_called_a_shock(kind):
    called = sum(len(find_shocks(population(seed=seed, **kind))) for seed in range(20))
    assert called < 20 * len(YEARS) / 100


def test_the_same_excess_is_ordinary_where_winters_are_harder():
    assert find_shocks(population({2019: 0.1})) == (2019,)
    assert find_shocks(population({2019: 0.1}, winter=0.06)) == ()


def test_a_good_year_and_a_turn_of_the_trend_are_no_shocks():
    assert find_shocks(population({2010: -0.1})) == ()
    assert find_shocks(population({y: 0.025 * (y - 2008) for y in range(2008, 2020)})) == ()


def test_a_change_that_lasts_is_a_shock_only_until_that_shows():
    panels = population(dict.fromkeys(range(2010, 2020), 0.2))
    assert find_shocks([p.between_years(1990, 2012) for p in panels]) == (2010, 2011, 2012)
    assert find_shocks([p.between_years(1990, 2013) for p in panels]) == (2010,)
    assert find_shocks(panels) == (2010,)


def test_excluded_years_count_as_missing_and_the_year_after_them_is_still_judged():
    panels = population({2017: 0.2, 2018: 0.2, 2019: 0.13})
    without = [panel.without_years([2017, 2018]) for panel in panels]
    assert yearly_excess(panels, [2017, 2018]) == yearly_excess(without)
    assert find_shocks(without) == (2019,)


def test_older_people_other_groups_and_a_missing_sex_are_no_shock():
    men, women = population()
    weights = np.where((YEARS[:, None] >= 2010) & (men.ages >= 80), 3, 1)
    older = replace(men, deaths=men.deaths * weights, exposure=men.exposure * weights)
    assert find_shocks([older, women]) == ()
    moved = 0.3 * men.deaths[1] * (YEARS[:, None] >= 2010)
    assert find_shocks([replace(men, deaths=men.deaths + np.array([moved, -moved]))]) == ()
    assert find_shocks([men, women.between_years(1990, 2009)]) == ()


def test_denmark_had_none():
    assert find_shocks(list(read_panels(DENMARK).values())) == ()


@settings(max_examples=60)
@given(
    gaps=st.lists(st.integers(1, 4), min_size=1, max_size=15),
    exposure=st.sampled_from([0, 0.3, 30, 1e7]),
    volatility=st.sampled_from([0.01, 0.5]),
    excluded=st.sets(st.integers(1991, 2000)),
    seed=st.integers(0, 100),
)
def test_any_counts_give_years_of_the_data_whatever_the_calendar(
    gaps, exposure, volatility, excluded, seed
):
    rng, years = np.random.default_rng(seed), 1990 + np.cumsum(gaps)
    course = rng.standard_t(2, (len(years), 1)).clip(-4, 4) * volatility
    panel = panel_of(gompertz_rates(2, len(years)) * np.exp(course), exposure, years=years, rng=rng)
    excess, shocks = yearly_excess([panel], excluded), find_shocks([panel], excluded)
    assert all(np.isfinite(e.share) for e in excess)
    assert list(shocks) == sorted(set(shocks) & set(years) - excluded)
    earlier = find_shocks([replace(panel, years=years - 77)], [year - 77 for year in excluded])
    assert tuple(year + 77 for year in earlier) == shocks


def test_a_shock_is_not_followed_beyond_its_longest():
    slow = {2005 + step: 0.4 - 0.04 * step for step in range(10)}
    assert len(find_shocks(population(slow))) == LONGEST_SHOCK


@pytest.mark.parametrize(("excess", "found"), [(0.05, ()), (0.07, (2019,))])
def test_a_hard_winter_is_no_shock_even_where_none_has_been_seen(excess, found):
    rates = gompertz_rates(1, len(YEARS)) * np.exp(excess * np.isin(YEARS, 2019))[:, None]
    assert find_shocks([panel_of(rates, 1e7)]) == found
