"""Standardised rates, and each period against the last."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import chi2

import lifegap
from lifegap._core.standardised import STANDARDS, standardise
from support import gompertz_rates, panel_of

pytestmark = pytest.mark.filterwarnings("ignore:Alert")
SMALL = pd.DataFrame(
    {
        "group": np.repeat(["1", "2"], 3),
        "age": ["50-54", "55-59", "60+"] * 2,
        "deaths": [2, 3, 60, 0, 1, 40],
        "exposure": [400, 300, 1000, 800, 500, 1000],
    }
).assign(population="Testland (simulated)", sex="male", year=2019)


def rates_of(table=SMALL, **keys):
    return lifegap.analyse(table, "inequality", **keys)["standardised_rates"]


def test_each_standard_adds_up():
    assert {sum(weights.values()) for weights in STANDARDS.values()} == {100_000}


def test_a_rate_its_dobson_bounds_and_the_smr_by_hand():
    row = rates_of(standard_population={"50-54": 5, 55: 3, "60+": 2}).iloc[0]
    each = np.array([0.5 / 400, 0.3 / 300, 0.2 / 1000])
    rate, variance = each @ [2, 3, 60], each**2 @ [2, 3, 60]
    counts = np.array([chi2.ppf(0.025, 130), chi2.ppf(0.975, 132)]) / 2
    bounds = rate + np.sqrt(variance / 65) * (counts - 65)
    assert_allclose(
        row[["rate", "lower95", "upper95"]].astype(float), 1e5 * np.append(rate, bounds)
    )
    expected = 400 * 2 / 1200 + 300 * 4 / 800 + 50
    assert_allclose(row[["smr", "smr_lower95"]].astype(float), np.array([65, counts[0]]) / expected)


@pytest.mark.parametrize(
    "keys",
    [{"standard_ages": [50, 59]}, {"standard_population": {"0-49": 9, 50: 7000, "55-59": 6500}}],
)
def test_a_range_of_ages(keys):
    row = rates_of(**keys).iloc[0]
    assert row["rate"] == pytest.approx(1e5 * (7000 * 2 / 400 + 6500 * 3 / 300) / 13_500)
    assert (row["ages"], row["deaths"]) == ("50-59", 5)


def test_no_deaths_still_give_an_upper_bound():
    row = rates_of(standard_ages=[50, 54]).iloc[1]
    assert row["rate"] == row["lower95"] == 0
    assert row["upper95"] == pytest.approx(1e5 * -np.log(0.025) / 800)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"standard_ages": [0, 59]}, "whole age groups"),
        ({"standard_ages": [50, 57]}, "50-54, 55-59 and 60+"),
        ({"standard_population": "world"}, "europe_2013"),
        ({"standard_population": {50: -1, 60: 2}}, "0 or more"),
        ({"standard_population": {"0-14": 1}}, "no weight"),
    ],
)
def test_faulty_standards_are_refused(keys, words):
    with pytest.raises(lifegap.InputError, match=words):
        rates_of(**keys)


@given(st.sets(st.integers(0, 109), min_size=1), st.floats(0.001, 0.5))
def test_a_constant_rate_is_its_own_standardised_rate_in_any_bands(starts, rate):
    ages = np.array(sorted(starts))
    people = np.arange(1.0, len(ages) + 1)
    found = standardise(rate * people, people, ages, None, STANDARDS["europe_2013"])
    assert found.value == pytest.approx(rate)


def test_the_slope_index_of_two_equal_groups_is_twice_their_difference():
    results = lifegap.analyse(panel_of(gompertz_rates(2, 1)).to_frame(), "inequality")
    first, last = results["standardised_rates"]["rate"]
    slope, ratio = results["standardised_index"]["value"]
    assert slope == pytest.approx(2 * (last - first))
    assert ratio == pytest.approx((3 * last - first) / (3 * first - last))


def test_a_change_is_between_pools_that_share_no_year():
    panel = panel_of(gompertz_rates(3, 8), years=[*range(2000, 2004), *range(2005, 2009)])
    results = lifegap.analyse(panel.to_frame(), "inequality", pool_years=2)
    changes = results["inequality_change"].query("age == 50")
    pairs = set(zip(changes["year"], changes["earlier_year"], strict=True))
    assert pairs == {(2002, 2000), (2005, 2002), (2006, 2002), (2007, 2005)}
    for measure, rows, column in (
        ("life_expectancy", results["life_tables"].query("group == 'G1'"), "e"),
        ("gap", results["inequality_gap"], "gap"),
        ("sii", results["inequality_index"].query("measure == 'sii'"), "value"),
    ):
        old, new = rows.query("age == 50 and year in (2005, 2007)").to_dict("records")
        change = changes[(changes["measure"] == measure) & (changes["year"] == 2007)].iloc[0]
        margin = np.hypot(*(row["upper95"] - row[column] for row in (old, new)))
        assert change["change"] == pytest.approx(new[column] - old[column])
        assert change["upper95"] - change["change"] == pytest.approx(margin)


@pytest.mark.slow
def test_england(shared):
    table = lifegap.read(shared / "data/groups/england_imd10.csv", years=(2014, 2019))
    rates = rates_of(table).query("year == 2019 and group in ('1', '10')")
    assert_allclose(rates["rate"], [1146.1, 597.7, 1563.9, 810.5], atol=0.05)
    changes = lifegap.analyse(table, "inequality", pool_years=3)["inequality_change"]
    slopes = changes.query("measure == 'sii' and age == 0")["change"]
    assert_allclose(slopes, [7.53 - 7.29, 0], atol=0.01)
