"""Smoothing, the spread and the headline, where groups are many or small."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import chi2_contingency

import lifegap
from lifegap._core.expected import equality_p_value
from lifegap._core.lifetable import life_expectancy
from lifegap._core.smoothing import Smoothing, basis
from support import ROOT, gompertz_rates, panel_of, plots

pytestmark = pytest.mark.filterwarnings("ignore:Alert")
AGES = np.arange(50, 91)
BASE = gompertz_rates(1, 1)[0]


def areas(risks, seed=None, people=150, years=1, names="Area {}", start=1001):
    """Simulated areas with about 2.8 deaths a year for each of `people`."""
    rates = np.exp(np.reshape(risks, (len(risks), 1, -1))) * np.repeat(BASE, years, axis=0)
    rng = None if seed is None else np.random.default_rng(seed)
    table = panel_of(rates, np.reshape(people, (-1, 1, 1)), rng=rng).to_frame()
    return table.assign(group=[names.format(int(g[1:]) + start - 1) for g in table["group"]])


def true_e(risks):
    return life_expectancy(np.exp(np.reshape(risks, (len(risks), -1))) * BASE, AGES, "male")[:, 0]


def analysed(table, **keys):
    return lifegap.analyse(table, "inequality", **keys)


def at_50(results, name):
    return results[name].query("age == 50")


def ends(results):
    return [set(results[name].iloc[0][["top", "bottom"]]) for name in GAPS]


GAPS = ("inequality_gap", "life_expectancy_gap")


def test_smoothing_recovers_the_spread_and_halves_the_error():
    risks = np.random.default_rng(1).normal(0, 0.05, 200)
    results, truth = analysed(areas(risks, 2, people=60)), true_e(risks)
    raw, smoothed = (at_50(results, name) for name in ("life_tables", "smoothed_life_expectancy"))
    assert np.mean((smoothed["e"] - truth) ** 2) < 0.5 * np.mean((raw["e"] - truth) ** 2)
    assert np.mean((smoothed["lower95"] < truth) & (truth < smoothed["upper95"])) > 0.88
    spread, true = at_50(results, "group_spread").iloc[0], np.ptp(np.quantile(truth, [0.1, 0.9]))
    assert spread["lower95"] < true < spread["upper95"] < np.ptp(raw["e"].quantile([0.1, 0.9]))
    assert f"a spread of {spread['value']:.1f} years" in results.findings[0]


def test_smoothing_follows_a_shape_over_age():
    """The groups cross over at 75, so that a level alone would miss how they differ."""
    risks = np.linspace(-1, 1, 12)[:, None] * 0.03 * (75 - AGES)
    smoothed = at_50(analysed(areas(risks, 1, people=3000)), "smoothed_life_expectancy")
    assert np.ptp(true_e(risks)) > 2
    assert_allclose(smoothed["e"], true_e(risks), atol=0.45)


def test_large_groups_keep_their_own_values():
    risks = np.random.default_rng(1).normal(0, 0.2, (4, len(AGES)))
    results = analysed(areas(risks, people=1e6))
    raw, smoothed = (at_50(results, name) for name in ("life_tables", "smoothed_life_expectancy"))
    assert (raw["upper95"] - raw["lower95"]).max() < 0.05
    assert (raw["lower95"].to_numpy() < smoothed["e"]).all()
    assert (raw["upper95"].to_numpy() > smoothed["e"]).all()


@given(st.integers(0, 1000), st.sampled_from([0.01, 1, 1e4]))
def test_a_groups_level_moves_with_its_deaths_and_stays_finite(seed, size):
    expected = np.tile(size * BASE, (6, 1))
    deaths = np.sort(np.random.default_rng(seed).poisson(expected * 1.5), axis=0).astype(float)
    fit = Smoothing(deaths, expected, basis(AGES))
    weights = (BASE @ basis(AGES)).T / BASE.sum()
    _, level = fit.draws(lambda theta: theta @ weights, 50, np.random.default_rng(1))
    assert np.isfinite(level.variance).all() and level.value[0] <= level.value[-1] + 1e-9


def test_the_test_of_all_groups_is_pearsons():
    deaths, people = np.array([5100.0, 4900, 2600]), np.array([2e9, 2e9, 1e9])
    pearson = chi2_contingency([deaths, people - deaths]).pvalue
    ours = equality_p_value(deaths, people * deaths.sum() / people.sum())
    assert ours == pytest.approx(pearson, rel=0.01)


def test_that_test_keeps_its_level_among_tiny_groups():
    rng, sizes = np.random.default_rng(1), np.geomspace(0.01, 8, 200)
    draws = rng.poisson(sizes, (1000, len(sizes))).astype(float)
    p = [equality_p_value(one, sizes * one.sum() / sizes.sum()) for one in draws]
    assert 0.02 < np.mean(np.less(p, 0.05)) < 0.075


def test_equal_groups_get_no_gap_in_any_first_sentence():
    table = areas(np.zeros(10), 1, people=25, years=10)
    assert (
        "the 10 groups differed in men’s life expectancy at 50 by no more than chance"
        in (analysed(table).findings[0])
    )
    keys = {"rules": [{"fixed": 67}], "models": ["naive"], "forecast": {"paths": 100}}
    found = lifegap.analyse(table, "pension", **keys).findings
    assert "No gap in men’s years of pension between the groups can be told from chance" in found[0]
    assert not any("a gap of" in one or "the gap is" in one for one in found)


def test_many_groups_get_a_range_of_pension_years():
    table = areas(np.linspace(-0.2, 0.2, 11), 1, people=2000, years=8)
    keys = {"rules": [{"fixed": 67}], "models": ["naive"], "forecast": {"paths": 100}}
    assert (
        "Among the 11 groups, men born in" in lifegap.analyse(table, "pension", **keys).findings[0]
    )


def test_no_finding_on_pensions_quotes_a_tiny_group():
    table = areas([0.2, -0.2, -1], 1, people=[5000, 5000, 3], years=8)
    keys = {"rules": [{"fixed": 67}], "models": ["naive"], "forecast": {"paths": 100}}
    found = " ".join(lifegap.analyse(table, "pension", **keys).findings)
    assert "Area 1002" in found and "Area 1003" not in found


def test_extremes_that_are_partly_luck_get_an_alert():
    causes = [
        set(analysed(areas(np.linspace(-0.1, 0.1, 50), 1, people=people))["notes"]["cause"])
        for people in (100, 10_000)
    ]
    assert "lucky_extremes" in causes[0] - causes[1]


def test_a_tiny_group_is_flagged_and_is_neither_an_end_nor_the_standard():
    table = lifegap.read(ROOT / "tests/reference/one_tiny_group.csv")
    results = analysed(table)
    assert ends(results) == [{"poor", "rich"}] * 2 and "7.3 years longer" in results.findings[0]
    assert set(results["excess_deaths"]["top"]) == {"rich"}
    assert set(results["smoothed_life_expectancy"].query("not reliable")["group"]) == {"islet"}
    assert len(results.alerts) == 1 and "islet" in results.alerts[0]
    assert ends(analysed(table, ends="extremes")) == [{"poor", "islet"}] * 2


@pytest.mark.parametrize("risks", [[0.2, 0.3, -0.2, -0.1], [-0.1, -0.2, 0.3, 0.2]])
def test_ordered_groups_are_compared_first_against_last(risks):
    table = areas(risks, people=1e4, names="Q{}", start=1)
    results = analysed(table)
    assert ends(results) == [{"Q1", "Q4"}] * 2 and (results["inequality_gap"]["gap"] > 0).all()
    assert "the first group (Q1)" in results.findings[0]
    assert ends(analysed(table, ends="extremes")) == [{"Q2", "Q3"}] * 2
    assert ends(analysed(table, ordered=False)) == [{"Q2", "Q3"}] * 2
    assert ends(analysed(table, ordered=["Q2", "Q1", "Q3", "Q4"])) == [{"Q2", "Q4"}] * 2
    assert (
        ends(analysed(table, ends=["Q3", "Q1"], pool_years=1, ages=(60, 90))) == [{"Q1", "Q3"}] * 2
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ends": ["Q1", "Q9"]}, "Q9"),
        ({"ends": ["Q1", "Q1"]}, "two different"),
        ({"ends": "x"}, "auto"),
    ],
)
def test_faulty_ends_are_refused(keys, words):
    with pytest.raises(lifegap.InputError, match=words):
        analysed(areas([0, 0.1], names="Q{}", start=1), **keys)


def test_numbers_that_mortality_does_not_follow_are_codes():
    risks = np.linspace(0.3, -0.3, 40)
    ranks = analysed(areas(risks, 1, names="{}", start=1))
    codes = analysed(areas(np.random.default_rng(1).permutation(risks), 1, names="{}", start=1))
    assert len(ranks["inequality_index"]) and ends(ranks) == [{"1", "40"}] * 2
    assert codes["inequality_index"].empty and "a spread of" in codes.findings[0]


def test_a_group_without_deaths_has_no_life_expectancy_and_bends_no_slope():
    results = analysed(lifegap.read(ROOT / "tests/reference/no_deaths.csv"))
    for name in ("life_tables", "life_expectancy", "smoothed_life_expectancy"):
        assert results[name].groupby("group")["e"].count().gt(0).to_dict() == {
            "1": True,
            "2": False,
        }
    assert results["inequality_index"].empty and "nobody died in group 2" in results.findings[0]

    whole = areas(np.linspace(0.1, -0.1, 5), people=1e4, years=8, names="{}", start=1)
    holed = whole.assign(deaths=whole["deaths"].where(whole["group"] != "3", 0))
    slopes = [at_50(analysed(one), "inequality_index")["value"].iloc[0] for one in (whole, holed)]
    assert slopes[1] == pytest.approx(slopes[0], abs=1e-6)
    with pytest.raises(lifegap.InputError, match=r"no death is recorded in group 3.*`leave_out`"):
        lifegap.fit(holed)


def test_the_nations_table_is_that_of_the_summed_counts():
    table = areas([0.3, -0.3], 1, people=[500, 5000])
    summed = table.groupby(["population", "sex", "year", "age"], sort=False).sum(numeric_only=True)
    alone = analysed(summed.reset_index().assign(group="all"))["life_tables"]
    pd.testing.assert_frame_equal(
        analysed(table)["national_life_tables"], alone.drop(columns="reliable")
    )


@pytest.mark.slow
def test_figures_of_many_groups_name_the_best_and_the_worst():
    risks = np.append(np.linspace(-0.4, 0.4, 120), -3)
    results = analysed(areas(risks, people=[*[1000] * 120, 0.5]))
    figures = plots("inequality", dict(results)) | plots("observed", dict(results))
    for name in ("inequality_ranked", "inequality_funnel"):
        named = {text.get_text() for text in figures[name].figure.axes[0].texts}
        assert {"Area 1001", "Area 1120"} <= named and "Area 1121" not in named
    low, high = figures["life_expectancy"].figure.axes[0].get_ylim()
    assert true_e(risks[:-1]).min() - 3 < low < high < true_e(risks[:-1]).max() + 3


@pytest.mark.slow
def test_danish_municipalities(shared):
    folder = shared / "data/offices"
    regions = ["084 Region Hovedstaden", "085 Region Sjælland", "083 Region Syddanmark"]
    table = lifegap.read(
        folder / "dst_fod207_deaths.xlsx",
        exposures=folder / "dst_by2_population.xlsx",
        totals=[*regions, "082 Region Midtjylland", "081 Region Nordjylland"],
    )
    results = analysed(table)
    assert "a spread of" in results.findings[0] and len(results.alerts) == 1
    assert results["group_spread"].query("sex == 'male' and age == 0")["p_value"].iloc[-1] < 1e-20
    smoothed = results["smoothed_life_expectancy"].query("age == 0")
    doubted = set(smoothed.query("not reliable")["group"])
    assert "411 Christiansø" in doubted and len(doubted) <= 5
    assert not doubted & {*results["inequality_gap"]["top"], *results["inequality_gap"]["bottom"]}

    keys = ["sex", "group", "year"]
    raw = results["life_tables"].query("age == 0").set_index(keys)["e"]
    nation = results["national_life_tables"].query("age == 0").set_index(["sex", "year"])["e"]
    known = smoothed.join(raw.rename("raw"), keys).join(nation.rename("nation"), ["sex", "year"])
    pairs = known.assign(year=known["year"] + 1).join(raw.rename("next"), keys).dropna()
    errors = (pairs[["e", "raw", "nation"]].sub(pairs["next"], axis=0) ** 2).mean()
    assert errors["e"] < 0.85 * errors[["raw", "nation"]].min()
