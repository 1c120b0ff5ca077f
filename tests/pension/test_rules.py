import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifegap._analyses.pension.rules import ages_by_birth_year
from lifegap._core.history import prepare_history
from lifegap._core.panel import panels_of
from lifegap._study.data import read_file
from pension.cases import analyse, rule_of

YEARS = np.arange(2000, 2101)
DANISH_LINK = {"name": "link", "based_on": "denmark", "schedule": {2022: 67}}


def ages(rule, expectancy):
    """The age by year, for a life expectancy that is a number or a function of the year."""
    values = expectancy(YEARS) if callable(expectancy) else np.full(len(YEARS), expectancy)
    return dict(zip(YEARS, rule_of(rule).ages_by_year(YEARS, values[None])[0], strict=True))


@pytest.mark.slow
def test_the_link_alone_gives_the_ages_that_denmark_enacted(shared):
    folder = shared / "data" / "hmd" / "DNK"
    reading = read_file(
        folder / "Deaths_1x1.txt", exposures=folder / "Exposures_1x1.txt", years=(2005, 2019)
    )
    histories = [prepare_history(panel) for panel in panels_of(reading.table)]
    uncapped = DANISH_LINK | {"name": "uncapped", "link": {"cap": None}}
    table = analyse(histories, rules=[DANISH_LINK, uncapped])["pension_ages"]
    by_rule = table.set_index(["rule", "year"])
    assert by_rule.loc["link", "pension_age"][[2029, 2030, 2034, 2035]].tolist() == [67, 68, 68, 69]
    assert not by_rule.loc[("link", 2030), "given"]
    # Both reviews read observed years, so no path differs; and it was the cap that decided.
    assert by_rule.loc[("link", 2035), ["lower95", "upper95"]].tolist() == [69, 69]
    assert by_rule.loc[("uncapped", 2030), "pension_age"] > 68


@pytest.mark.parametrize(
    ("e60", "age"),
    [(20.0, 67), (21.14, 67), (21.15, 67.5), (21.64, 67.5), (21.66, 68), (23.0, 68)],
)
def test_denmark_rounds_to_half_years_caps_and_never_lowers(e60, age):
    assert ages(DANISH_LINK, e60)[2030] == age


def test_a_capped_rise_is_caught_up_at_later_reviews():
    found = ages(DANISH_LINK, 23.4)  # aims at 69.5
    assert [found[year] for year in range(2025, 2050, 5)] == [67, 68, 69, 69.5, 69.5]


def test_a_danish_review_reads_the_two_years_before_it_and_gives_fifteen_years_notice():
    def one_good_year(year):
        return ages(DANISH_LINK, lambda years: np.where(years == year, 21.9, 20.9))

    for year in (2023, 2024):
        assert [one_good_year(year)[when] for when in (2039, 2040, 2100)] == [67, 67.5, 67.5]
    for year in (2022, 2025):
        assert one_good_year(year)[2100] == 67


def test_ages_in_law_stand_whatever_the_life_expectancy():
    low, high = ages("denmark", 15.0), ages("denmark", 40.0)
    assert all(low[year] == high[year] for year in range(2000, 2045))
    assert (low[2044], low[2045], high[2045]) == (70, 70, 71)
    assert rule_of("denmark").is_given(YEARS).tolist() == (YEARS < 2045).tolist()


@pytest.mark.parametrize(("e65", "age"), [(19, 67.25), (21.38, 67.25), (21.39, 67.5), (25, 67.5)])
def test_the_dutch_age_rises_three_months_once_v_reaches_a_quarter(e65, age):
    # V = 2/3 (L − 20.64) − 0.25 is exactly 0.25 at L = 21.39; L is that of the year of the rise.
    found = ages("netherlands", lambda years: np.where(years == 2029, e65, 19.0))
    assert (found[2028], found[2029], found[2100]) == (67.25, age, age)


@given(st.lists(st.floats(17, 30), min_size=len(YEARS), max_size=len(YEARS)))
def test_the_dutch_rule_follows_the_formula_of_the_act(e65):
    found, age = ages("netherlands", lambda years: np.array(e65)), 67.25
    for year in range(2029, 2101):
        age += 0.25 * (2 / 3 * (e65[year - 2000] - 20.64) - (age - 67) >= 0.25 - 1e-10)
        assert found[year] == age


def test_an_own_link_passes_on_its_share_of_the_gain():
    link = {"target": 18, "share": 0.5, "step": 0.1, "notice": 3}
    found = ages({"name": "half", "age": 66, "link": link}, 21.0)  # 20 years at 66: 2 too many
    assert (found[2016], found[2017], found[2100]) == (66, 67, 67)  # the data end in 2013


def test_the_danish_schedule_gives_each_birth_year_the_age_of_the_act():
    act = {1953: 65, 1954: 66, 1955: 67, 1962: 67, 1963: 68, 1966: 68, 1967: 69, 1970: 69, 1971: 70}
    in_force = np.array([list(ages("denmark", 15.0).values())])
    assert ages_by_birth_year(in_force, YEARS, np.array(list(act)))[0].tolist() == [*act.values()]


def test_those_past_a_lowered_age_retire_when_it_is_lowered():
    in_force = np.where(YEARS < 2020, 67.0, 60.0)[None]
    found = ages_by_birth_year(in_force, YEARS, np.array([1952, 1955, 1965]))
    assert found.tolist() == [[67, 64.5, 60]]
