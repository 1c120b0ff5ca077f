import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._core.confidence_set import confidence_set
from lifegap._core.decomposition import tucker3
from lifegap._core.factors import hallin_liska, multilevel_factors
from support import reference


@pytest.mark.parametrize("row", list(reference("tucker_fit").itertuples()))
def test_tucker3_agrees_with_r(row):
    cells = reference("tucker_array").sort_values(["sex", "year", "age_from"])
    array = cells["value"].to_numpy().reshape(2, 28, 10)
    fit = tucker3(array, (row.rank_sex, row.rank_year, row.rank_age))
    assert fit.explained == pytest.approx(row.explained_share, abs=1e-8)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_hallin_liska_counts_the_factors_of_a_large_panel(count):
    rng = np.random.default_rng(count)
    series = rng.standard_normal((200, count)) @ rng.standard_normal((count, 60))
    assert hallin_liska(series + 0.7 * rng.standard_normal((200, 60)), 4) == count


def test_a_factor_of_some_groups_is_found_and_loads_on_them_alone():
    rng = np.random.default_rng(1)
    trend, local = np.linspace(-20, 20, 40), 2 * np.sin(np.arange(40))
    truth = np.outer(trend, np.linspace(0.9, 1.1, 8)) + np.outer(local, np.arange(8) < 3)
    truth -= truth.mean(axis=0)
    model = multilevel_factors(truth + 0.05 * rng.standard_normal(truth.shape), global_count=1)
    assert (model.loadings[1:] != 0).tolist() == [[True] * 3 + [False] * 5]
    assert_allclose(model.factors @ model.loadings, truth, atol=0.15)


@pytest.mark.slow
def test_the_confidence_set_drops_a_poor_model_and_keeps_twins():
    rng = np.random.default_rng(1)
    good = rng.chisquare(1, 60)
    losses = np.column_stack([good + 1 + rng.normal(0, 0.3, 60), good, good, good[::-1]])
    assert confidence_set(losses, rng)[1].tolist() == [False, True, True, True]
    assert confidence_set(losses[:3], rng)[1].all()
