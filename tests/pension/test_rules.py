import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifegap._core.history import prepare_history
from lifegap._core.panel import panels_of
from lifegap._study.data import read_file
from pension.cases import YEARS, ages_by_birth, analyse, timetable_of
from pension.cases import ages_by_year as ages

DANISH_LINK = {"name": "link", "based_on": "denmark", "schedule": {2022: 67}}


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
        return ages(DANISH_LINK, lambda years, _: np.where(years == year, 21.9, 20.9))

    for year in (2023, 2024):
        assert [one_good_year(year)[when] for when in (2039, 2040, 2100)] == [67, 67.5, 67.5]
    for year in (2022, 2025):
        assert one_good_year(year)[2100] == 67


def test_ages_in_law_stand_whatever_the_life_expectancy():
    assert ages("netherlands", 40.0)[2031] == 67.25
    low, high = ages("denmark", 15.0), ages("denmark", 40.0)
    assert all(low[year] == high[year] for year in range(2000, 2045))
    assert (low[2044], low[2045], high[2045]) == (70, 70, 71)
    assert timetable_of("denmark").is_given(YEARS).tolist() == (YEARS < 2045).tolist()


@pytest.mark.parametrize(("e65", "age"), [(19, 67.25), (21.38, 67.25), (21.39, 67.5), (25, 67.5)])
def test_the_dutch_age_rises_three_months_once_v_reaches_a_quarter(e65, age):
    # V = 2/3 (L − 20.64) − 0.25 is exactly 0.25 at L = 21.39; L is that of the year of the rise.
    found = ages("netherlands", lambda years, _: np.where(years == 2032, e65, 19.0))
    assert (found[2031], found[2032], found[2100]) == (67.25, age, age)


@given(st.lists(st.floats(17, 30), min_size=len(YEARS), max_size=len(YEARS)))
def test_the_dutch_rule_follows_the_formula_of_the_act(e65):
    found, age = ages("netherlands", lambda years, _: np.array(e65)), 67.25
    for year in range(2032, 2101):
        age += 0.25 * (2 / 3 * (e65[year - YEARS[0]] - 20.64) - (age - 67) >= 0.25 - 1e-10)
        assert found[year] == age


def test_an_own_link_passes_on_its_share_of_the_gain():
    link = {"target": 18, "share": 0.5, "step": 0.1, "notice": 3}
    found = ages({"name": "half", "age": 66, "link": link}, 21.0)  # 20 years at 66: 2 too many
    assert (found[2016], found[2017], found[2100]) == (66, 67, 67)  # the data end in 2013


def test_those_past_a_lowered_age_retire_when_it_is_lowered():
    rule = {"name": "x", "age": 67, "schedule": {2020: 60}}
    assert ages_by_birth(rule, ["1952-07-01", "1955-07-01", "1965-07-01"]) == [67, 64.5, 60]


def in_months(ages, years, above):
    return [round(12 * (ages[year] - above), 6) for year in years]


def test_portugals_link_gives_its_nine_published_ages():
    """The published e65 are of three years each, so single years are chosen to have their means."""
    published = [19.45, 19.49, 19.61, 19.69, 19.35, 19.30, 19.75, 20.02, 20.19]  # 2017 to 2025
    single = [19.45, 19.45]
    for mean in published:
        single.append(3 * mean - single[-1] - single[-2])
    rule = {"name": "link", "based_on": "portugal", "schedule": {2018: "66y4m"}}
    found = ages(rule, lambda years, _: np.interp(years, range(2015, 2026), single))
    assert in_months(found, range(2019, 2028), 66) == [5, 5, 6, 7, 4, 4, 7, 9, 11]
    assert in_months(ages("portugal"), range(2016, 2028), 66)[:4] == [2, 3, 4, 5]
    assert all(found[year] == pytest.approx(ages("portugal")[year]) for year in range(2019, 2028))


def italian_e65(years, _):
    """Each review's two years against the two before: 5 months up, the same, 2 down, 3 up."""
    months = np.select([years < 2025, years < 2029, years < 2031], [0, 5, 3], 6)
    return 20 + months / 12


def test_italy_carries_an_excess_forward_and_sets_a_fall_against_later_rises():
    found = ages("italy", italian_e65)
    assert in_months(found, [2028, 2029, 2030, 2031, 2033, 2035, 2100], 67) == [3, 6, 6, 8, 8, 9, 9]


def test_a_link_can_forget_what_it_held_back():
    rule = {"name": "x", "based_on": "italy", "link": {"carry_forward": False}}
    assert in_months(ages(rule, italian_e65), [2029, 2031, 2033, 2035], 67) == [6, 6, 6, 9]
    rule["link"] = {"share": 0.4}
    assert in_months(ages(rule, italian_e65), [2029], 67) == [5]


def test_estonia_rises_by_three_months_at_most_and_falls_without_a_limit():
    found = ages("estonia", lambda years, _: np.where(years < 2035, 19.316, 13.316))
    assert in_months(found, range(2028, 2034), 65) == [3, 6, 9, 12, 12, 12]
    assert in_months(found, [2038, 2039], 65) == [12, -2]  # 2039 reads 2031 to 2035


def test_sweden_passes_on_two_thirds_of_the_gain_since_1994_in_whole_years():
    def e65(gain):
        return lambda years, _: np.select([years == 1994, years < 2026], [18, 21], 18 + gain)

    assert [ages("sweden", e65(gain))[2037] for gain in (2.2, 2.3, 3.7, 3.8)] == [66, 67, 67, 68]
    assert ages("sweden", e65(3.8))[2036] == 67  # it still reads 2025


def test_without_its_base_year_a_link_starts_from_the_last_age_in_law():
    def e65(years, _):
        return np.where((years >= 2020) & (years <= 2024), 25, 26.5)

    found = ages("sweden", e65, calendar=np.arange(1995, 2101))
    assert [found[year] for year in (2031, 2032, 2036, 2100)] == [67, 67, 68, 68]


def finnish_expectancy(gain):
    return lambda years, age: 20 + gain * (years > 2024) - 0.8 * (age - 65)


@pytest.mark.parametrize("gain", [1.5, -1.5])
def test_finland_keeps_the_ratio_of_working_life_to_retirement_cohort_by_cohort(gain):
    born = [f"{year}-07-01" for year in (1964, 1965, 1966, 1990)]
    found = np.array(ages_by_birth("finland", born, finnish_expectancy(gain)))
    assert 12 * (found[:3] - 65) == pytest.approx(np.sign(gain) * np.array([0, 2, 4]))
    rise = 47 * gain / (20 + 0.8 * 47)  # solves (47 + rise) / (20 + gain − 0.8 rise) = 47 / 20
    assert found[3] == pytest.approx(65 + round(12 * rise) / 12)
    by_year = ages("finland", finnish_expectancy(gain))
    assert [by_year[2029], by_year[2030]] == found[:2].tolist()
    assert timetable_of("finland").is_given(YEARS).tolist() == (YEARS < 2030).tolist()


def test_a_link_can_keep_a_named_share_of_adult_life_in_retirement():
    link = {"formula": "share_of_life", "retired_share": 0.25, "step": 0.001}
    age = ages({"name": "x", "age": 66, "link": link}, finnish_expectancy(0))[2100]
    left = 20 - 0.8 * (age - 65)
    assert left / (age + left - 20) == pytest.approx(0.25, abs=1e-4)


def test_a_link_stops_at_the_ends_of_the_ages_and_rounds_down_towards_no_change():
    def rule(**link):
        return {"name": "x", "age": 65, "link": {"base_expectancy": 20, "can_fall": True} | link}

    assert [ages(rule(), e65)[2100] for e65 in (1.0, 70.0)] == [50, 100]
    assert [ages(rule(rounding="down"), e65)[2100] for e65 in (19.6, 20.4)] == [64.75, 65.25]


def test_a_link_after_ages_by_birth_begins_when_the_last_band_has_begun_to_retire():
    rule = {"name": "x", "based_on": "germany", "link": {"target": 15, "cap": 0.5}}
    assert [ages(rule)[year] for year in (2031, 2032, 2033)] == [67, 67.5, 68]
    assert ages_by_birth(rule, ["1963-07-01", "1964-07-01"]) == pytest.approx([66 + 10 / 12, 67])
    by_cohort = rule | {"link": rule["link"] | {"set_at_age": 60}}
    assert ages_by_birth(by_cohort, ["1964-07-01", "1965-01-01"]) == [67, 67.5]


def test_a_years_age_is_that_of_the_next_person_to_qualify():
    act = {1954: 65.5, "1954-07": 66, 1955: 66.5, "1955-07": 67, 1963: 68, 1967: 69, 1971: 70}
    by_birth = {"name": "x", "based_on": "denmark", "births": act}
    assert ages(by_birth, 15.0) == ages("denmark", 15.0)
    assert ages(by_birth, 15.0)[2030] == 68
    uk = ages("uk")
    assert in_months(uk, [2018, 2019, 2026, 2027, 2028, 2029], 65) == [0, 3, 12, 17, 23, 24]
    assert ages("uk", sex="female")[2009] == 60
    lowered = {"name": "x", "age": 70, "births": {1960: 70, 1961: 62}}
    assert [ages(lowered)[year] for year in (2022, 2031)] == [70, 62]


@given(st.lists(st.integers(0, 36), min_size=1, max_size=6))
def test_a_years_age_agrees_with_a_search_through_all_months_of_birth(rises):
    births = {1950 + 2 * step: 62 + months / 12 for step, months in enumerate(np.cumsum(rises))}
    rule = {"name": "x", "age": 62, "births": {year: float(age) for year, age in births.items()}}
    born = [f"{year}-{month:02}-01" for year in range(1940, 1970) for month in range(1, 13)]
    own, by_year = np.array(ages_by_birth(rule, born)), ages(rule)
    qualifies = 12 * 1940 + np.arange(len(born)) + np.round(12 * own)
    for year in range(2005, 2031):
        assert by_year[year] == own[qualifies >= 12 * year][0]


def test_own_ages_amend_a_shipped_rule():
    born = ["1960-07-01", "1972-01-01", "1990-01-01"]
    sooner = {"name": "x", "based_on": "uk"}
    assert ages_by_birth(sooner | {"births": {"1970-04-06": 68}}, born) == [66.25, 68, 68]
    assert ages_by_birth(sooner | {"schedule": {2038: 69}}, born) == [66.25, 69, 69]
    late = {"name": "x", "based_on": "denmark", "schedule": {2030: 68}, "link": None}
    assert ages_by_birth(late, born) == [65, 68, 68]


def test_a_sex_keeps_its_own_ages_until_the_shared_ones_change_after_them():
    rule = {"name": "x", "age": 65, "schedule": {2010: 66, 2030: 67}}
    rule["female"] = {"age": 60, "schedule": {2020: "62y6m"}}
    years = (2009, 2010, 2020, 2030)
    assert [ages(rule, sex="female")[year] for year in years] == [60, 60, 62.5, 67]
    assert [ages(rule, sex="male")[year] for year in years] == [65, 66, 66, 67]
