import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lifegap._core.composition import clr, inverse_clr, replace_zeros
from lifegap._core.kannisto import fit_kannisto
from lifegap._core.lifetable import (
    expectancy_variance,
    exponential_probabilities,
    exponential_rates,
    exponential_survivors,
    life_expectancy,
    life_table,
    linear_survivors,
    partial_expectancy,
    partial_sampling_variance,
    rates_from_deaths,
)
from support import DENMARK, gompertz_rates, read_panels, reference


def test_agrees_with_r():
    panel = read_panels(DENMARK)["male"].between_years(2010, 2010)
    table = life_table(panel.rates[0, 0], panel.ages, "male")
    expected = reference("lifetable_male_2010")
    columns = {"qx": table.q, "lx": table.survivors, "dx": table.deaths, "Lx": table.person_years}
    for name, ours in {**columns, "ex": table.e}.items():
        assert_allclose(ours, expected[name], rtol=1e-9, atol=1e-14)
    assert_allclose(table.a[:-1], expected["ax"][:-1], rtol=1e-9)


def test_bands_without_deaths_give_a_finite_table():
    table = life_table(np.array([0.6, 0.4, 0, 0, 20]) / 1500, np.array([0, 1, 5, 10, 15]), "male")
    assert np.isfinite(table.e).all()
    assert (table.a[:-1] >= 0).all() and (table.a[:-1] <= [1, 4, 5, 5]).all()


def test_a_constant_rate_gives_its_inverse():
    assert_allclose(life_expectancy(np.array([0.1, 0.1]), np.array([80, 85]), "male"), 10)


def test_a_high_rate_in_a_band_is_constant_and_leaves_survivors():
    table = life_table(np.array([27 / 60, 0.2, 0.25]), np.array([80, 85, 90]), "total")
    assert table.q[0] == pytest.approx(1 - np.exp(-5 * 27 / 60))
    assert table.e[0] == pytest.approx(2.48, abs=0.005)


def test_life_expectancy_falls_without_a_jump_as_a_bands_rate_rises():
    rates = np.column_stack([np.linspace(0.2, 0.8, 601), np.full(601, 0.2)])
    table = life_table(rates, np.array([80, 85]), "total")
    assert -0.03 < np.diff(table.e[:, 0]).min() <= np.diff(table.e[:, 0]).max() < 0
    assert_allclose(table.person_years.sum(axis=1), table.e[:, 0])


def test_a_table_from_age_30_has_no_infant_rule():
    assert life_table(np.array([0.001, 0.002, 0.1]), np.arange(30, 33), "male").a[0] == 0.5


@given(st.lists(st.tuples(st.integers(1, 10), st.floats(1e-4, 3)), min_size=2, max_size=12))
def test_columns_are_consistent(bands):
    widths, rates = map(np.array, zip(*bands, strict=True))
    table = life_table(rates, np.cumsum(widths) - widths[0], "total")
    assert table.deaths.sum() == pytest.approx(1)
    assert table.person_years.sum() == pytest.approx(table.e[0])
    assert_allclose(table.deaths, rates * table.person_years, atol=1e-12)


@given(st.lists(st.floats(1e-4, 0.1), min_size=3, max_size=30), st.sampled_from([0, 50]))
def test_deaths_lead_back_to_their_rates(rates, first_age):
    rates, ages = np.array(rates), first_age + np.arange(len(rates))
    deaths = life_table(rates, ages, "female").deaths
    assert_allclose(rates_from_deaths(deaths, rates[-1], ages, "female"), rates, rtol=1e-9)


def test_sampling_variance_is_that_of_poisson_replicates():
    rates, ages, exposure = gompertz_rates()[0, 0], np.arange(50, 91), np.full(41, 5000.0)
    replicates = np.random.default_rng(1).poisson(rates * exposure, (20000, 41)) / exposure
    observed = life_expectancy(replicates, ages, "male")[:, 15].var()
    variance = expectancy_variance(rates, exposure, ages, "male")
    assert variance[..., np.searchsorted(ages, 65)] == pytest.approx(observed, rel=0.03)


def test_each_convention_has_its_survivors():
    rates = gompertz_rates()[0, 0]
    assert_allclose(linear_survivors(rates), life_table(rates, np.arange(50, 91), "male").survivors)
    q = exponential_probabilities(rates)
    assert_allclose(exponential_survivors(rates), np.cumprod(1 - q))
    assert_allclose(exponential_rates(q), rates)


def test_partial_variance_is_that_of_poisson_replicates():
    rates, exposure = gompertz_rates()[0, 0, :30], np.full(30, 5000.0)
    replicates = np.random.default_rng(1).poisson(rates * exposure, (20000, 30)) / exposure
    observed = partial_expectancy(lambda age: replicates[:, age], [0], 30)[0].var()
    assert partial_sampling_variance(rates, exposure) == pytest.approx(observed, rel=0.03)


@given(st.lists(st.integers(0, 50), min_size=2, max_size=20).filter(any))
def test_replacing_zeros_keeps_the_total_and_allows_clr(counts):
    replaced = replace_zeros(np.array(counts, float))
    assert replaced.min() > 0 and replaced.sum() == pytest.approx(sum(counts))
    assert_allclose(inverse_clr(clr(replaced)), replaced / sum(counts))


def test_kannisto_recovers_its_own_law():
    ages = np.arange(80, 100) + 0.5
    rates = 1 / (1 + np.exp(3.1 - 0.13 * (ages - 80)))
    law = fit_kannisto(1000 * rates[None], np.full((1, 20), 1000.0), ages)
    assert_allclose([law.level[0], law.slope[0]], [-3.1, 0.13], rtol=1e-8)
