"""The mathematics of a scheme, against published values, closed forms and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifegap._core.actual_expected import age_groups, at_single_ages, places, ratio_bound
from lifegap._core.dispersion import cannot_be_counts, dispersion
from lifegap._core.lifetimes import annuity_certain, chance_of_sum, lifetimes
from lifegap._core.relation import fit_relation, knot_weights

AGES = np.arange(60, 96)
LOADS = knot_weights(AGES).T
FADE = (100 - AGES) / 40


def fitted(deaths, expected):
    return fit_relation(deaths, expected, np.broadcast_to(LOADS, (len(deaths), *LOADS.shape)))


def test_bounds_are_the_tabulated_poisson_limits():
    actual, one = np.array([0.0, 1, 10, 100]), np.ones(4)
    assert ratio_bound(actual, one, one, 0.025) == pytest.approx(
        [0, 0.025, 4.795, 81.364], abs=1e-3
    )
    upper = ratio_bound(actual, one, one, 0.975)
    assert upper == pytest.approx([3.689, 5.572, 18.390, 121.627], abs=1e-3)
    assert ratio_bound(500 * actual, 500 * one, 500 * one, 0.975) == pytest.approx(upper)


def test_a_place_is_interpolated_and_stops_at_the_ends():
    gradient = np.array([1.4, 1.2, 1.0, 0.6])
    assert places(gradient, 1.1, 0.8, 1.5) == pytest.approx((2.5, 1, 3.5))
    assert places(gradient[::-1], 1.1, 0.8, 1.5) == pytest.approx((2.5, 1.5, 4))


@given(st.lists(st.floats(0.3, 3), min_size=2, max_size=12), st.floats(0.1, 4), st.floats(0, 1))
def test_a_place_lies_within_its_bounds_and_the_groups(gradient, ratio, margin):
    place, lower, upper = places(np.array(gradient), ratio, ratio - margin, ratio + margin)
    assert 1 <= lower <= place <= upper <= len(gradient)


@given(st.sets(st.integers(50, 120), min_size=1), st.integers(0, 99))
def test_spreading_exposure_keeps_each_age_group(starts, seed):
    rng, ages = np.random.default_rng(seed), np.arange(50, 121)
    marks = age_groups(np.array(sorted(starts)), None, ages)
    exposure = rng.random((2, 3, len(starts)))
    spread = at_single_ages(exposure, marks, 0.01 + rng.random((3, len(ages))))
    assert spread @ marks.T == pytest.approx(exposure)


def test_many_deaths_give_a_band_its_own_shape_and_none_give_the_reference():
    shape = np.interp(AGES, [60, 70, 80, 90, 100], [0.1, -0.3, 0.2, 0.1, 0])
    expected = np.full((1, len(AGES)), 1e6)
    relation = fitted(expected * np.exp(shape), expected)
    assert np.log(relation.central(AGES)[0]) == pytest.approx(shape, abs=1e-3)
    assert relation.central(np.array([100, 120])) == pytest.approx(1)
    assert fitted(0 * expected, 0 * expected).central(AGES) == pytest.approx(1)


def test_a_band_is_shrunk_the_more_the_fewer_its_deaths():
    def kept(deaths):
        expected = np.outer([300, 300, deaths / len(AGES)], np.ones(len(AGES)))
        relation = fitted(expected * np.exp(np.outer([0, 0, 0.5], FADE)), expected)
        return np.log(relation.central(np.array([70]))[2, 0]) / (0.5 * 0.75)

    assert 0 < kept(5) < 0.2 < kept(100) < 0.9 < kept(5000) < 1.02


def test_the_draws_of_a_relation_cover_the_truth_and_are_no_wider_than_needed():
    rng, scores = np.random.default_rng(1), []
    expected = np.full((3, len(AGES)), 15.0)
    for _ in range(60):
        truth = np.outer(rng.normal(0, 0.3, 3), FADE)
        relation = fitted(rng.poisson(expected * np.exp(truth)), expected)
        draws = np.log(relation.draws(AGES, 400, rng)).mean(axis=-1)
        scores += list((truth.mean(axis=-1) - draws.mean(axis=0)) / draws.std(axis=0))
    assert 0.8 < np.std(scores) < 1.2


@pytest.mark.parametrize("unit", [1, 1e-3, 1e-6])
def test_the_dispersion_of_amounts_is_found_in_any_unit(unit):
    rng, expected = np.random.default_rng(2), np.broadcast_to(np.exp(FADE), (2, 40, len(AGES)))
    lives = rng.poisson(expected)
    scales = np.array([1000, 8000])[:, None, None]
    deaths = unit * scales * rng.gamma(2 * lives)  # each amount has mean(w²) / mean(w) = 3 scales
    assert dispersion(deaths, expected) == pytest.approx(3 * unit * scales.ravel(), rel=0.15)
    assert cannot_be_counts(deaths, expected)


@given(st.floats(-2, 4), st.integers(1, 12), st.integers(0, 999))
def test_counts_of_any_size_are_taken_for_counts(size, years, seed):
    expected = np.broadcast_to(10**size * np.exp(FADE), (2, years, len(AGES)))
    deaths = np.random.default_rng(seed).poisson(expected).astype(float)
    for counts in (deaths, expected):
        assert dispersion(counts, expected).tolist() == [1, 1]
        assert not cannot_be_counts(counts, expected)


@pytest.mark.parametrize("members", [1, 200, 50_000])
def test_the_chance_of_deaths_has_the_variance_of_a_constant_force(members):
    m, force = 0.1, 0.03
    costs = annuity_certain(lifetimes(np.full((1, 120), m)), force)
    variance = (m / (m + 2 * force) - (m / (m + force)) ** 2) / force**2
    one, rng = np.ones(1), np.random.default_rng(3)
    drawn = chance_of_sum(costs, np.zeros(1, int), 7 * one, members * one, 20_000, rng)
    assert costs.mean() == pytest.approx(1 / (m + force), rel=2e-3)
    assert drawn.std() == pytest.approx(7 * np.sqrt(members * variance), rel=0.03)
    if members == 1:  # a normal would put it a tenth lower
        longest = annuity_certain(-np.log(0.005) / m, force)
        assert costs.mean() + np.quantile(drawn, 0.995) / 7 == pytest.approx(longest, rel=0.03)
