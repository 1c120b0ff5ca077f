"""No guess is silent, the outcome is checked, and keys overrule the layout."""

import io

import numpy as np
import pandas as pd
import pytest

from lifegap._errors import InputError
from lifegap._readers.findings import yaml_text
from lifegap._settings.yaml_file import load_yaml
from lifegap._study.data import read_file
from readers.tables import AGES, SINGLE_AGES, alerts, assert_same, lines_of, made_up, save

pytestmark = pytest.mark.slow

TABLE = made_up(years=range(2015, 2021), ages=AGES[9:])
KEYS = ["sex", "group", "year", "age"]
LAST = TABLE["year"] == 2020


def scaled(measure, factor, rows=LAST, table=TABLE):
    return table.assign(**{measure: table[measure] * np.where(rows, factor, 1)})


@pytest.mark.parametrize(
    "label", ["2020 (partial)", "2020 YTD", "2020 (Jan-Jun)", "2020 (through 25 June)", "2020 H1"]
)
def test_a_part_year_is_left_out_even_beside_its_code(label):
    table = scaled("deaths", 0.9).assign(year_code=TABLE["year"])
    table["year"] = np.where(LAST, label, TABLE["year"].astype(str))
    assert_same(read_file(table).table, TABLE[~LAST])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (scaled("deaths", 0.7), "Mortality jumps in 2020"),
        (scaled("deaths", 0.4, TABLE["year"] == 2015), "Mortality jumps in 2015"),
        (scaled("deaths", 2, TABLE["year"] == 2018), "Mortality jumps in 2018"),
        (scaled("deaths", 0, LAST & (TABLE["group"] == "South")), "group 'South', 2020"),
        (scaled("exposure", 1.2, TABLE["year"] > 2017), "The population jumps in 2018"),
        (scaled("exposure", 20, True), "No population has such a life expectancy"),
        (scaled("deaths", 7, True), "No population has such a life expectancy"),
        (made_up(ages=SINGLE_AGES[:30]), "The ages end at 29"),
    ],
)
def test_an_impossible_outcome_gets_an_alert(table, words):
    assert [words in alert for alert in alerts(read_file(table))][:1] == [True]


@pytest.mark.parametrize("years", [[2020], [2018], [2018, 2019], [2015], [2016, 2017]])
def test_a_pandemic_is_no_fault_of_reading(years):
    assert alerts(read_file(scaled("deaths", 1.5, TABLE["year"].isin(years)))) == []


def test_chance_in_small_groups_is_no_fault_of_reading():
    random = np.random.default_rng(0)
    table = made_up(groups=list("abcdefghijkl"), years=range(2000, 2020), ages=AGES[12:])
    small = table.assign(**{m: random.poisson(table[m] / 500) for m in ("deaths", "exposure")})
    assert alerts(read_file(small)) == []


def test_regions_among_their_towns_without_a_total():
    towns = made_up(groups=["a", "b", "c", "d"])
    north = (
        towns[towns["group"] < "c"]
        .groupby(["population", "sex", "year", "age"], as_index=False)
        .sum()
    )
    nested = pd.concat([north.assign(group="North"), towns], ignore_index=True)
    assert ["`totals: [North]`" in alert for alert in alerts(read_file(nested))] == [True]
    with pytest.raises(InputError, match=r"`totals: \[North\]`"):
        read_file(nested, sum_over="group")


def test_a_total_that_includes_the_unclassified_gets_an_alert():
    parts = made_up(groups=["a", "b", "c"])
    nation = parts.groupby(["population", "sex", "year", "age"], as_index=False).sum()
    nation = scaled("deaths", 1.05, True, scaled("exposure", 1.02, True, nation))
    table = pd.concat([nation.assign(group="Wales"), parts], ignore_index=True)
    assert ["`totals: [Wales]`" in alert for alert in alerts(read_file(table))] == [True]
    assert_same(read_file(table, totals="Wales").table, parts)


COUNTED = TABLE.drop(columns="population").rename(columns={"exposure": "population"})


@pytest.mark.parametrize(
    ("table", "key", "remedy"),
    [
        (
            COUNTED.assign(year=TABLE["year"].astype(str) + "-01-01"),
            "`counted_on: mid-year`",
            {"counted_on": "mid-year"},
        ),
        (
            COUNTED.assign(year=TABLE["year"] + 2, reference_year=TABLE["year"]).rename(
                columns={"year": "source year"}
            ),
            "`columns: {year: NAME}`",
            {"columns": {"year": "reference_year"}},
        ),
        (
            COUNTED.assign(age=TABLE["age"].str[:2].astype(int) + 2),
            "`labels`",
            {"labels": {"age": {int(age[:2]) + 2: age for age in AGES[9:]}}},
        ),
    ],
    ids=["dates that are years", "two columns of years", "middles of bands"],
)
def test_a_guess_without_evidence_gets_an_alert_until_its_key_is_set(table, key, remedy):
    assert [key in alert for alert in alerts(read_file(table))] == [True]
    settled = read_file(table, **remedy)
    assert_same(settled.table, TABLE)
    assert alerts(settled) == []


def test_expected_deaths_and_a_standard_population_are_no_counts():
    others = {"Expected deaths": TABLE["deaths"] * 0.8, "European standard population": 5000}
    actual = COUNTED.rename(columns={"deaths": "Actual deaths"}).assign(**others)
    assert_same(read_file(actual).table, TABLE)
    for lacking in ("Actual deaths", "population"):
        with pytest.raises(InputError, match=r"no (deaths|exposure) column"):
            read_file(actual.drop(columns=lacking))


def test_all_deaths_go_before_some_and_other_rivals_are_asked_about():
    table = COUNTED.rename(columns={"deaths": "all deaths"}).assign(covid_deaths=1)
    assert_same(read_file(table).table, TABLE)
    assert_same(read_file(table, select={"heading": "all"}).table, TABLE)
    with pytest.raises(InputError, match=r"`select: \{heading: resident\}`"):
        read_file(table.rename(columns={"all deaths": "resident deaths"}))


def test_duplicates_are_refused_with_the_column_in_which_they_differ():
    revised = COUNTED[:3].assign(version="revised")
    with pytest.raises(InputError, match="The rows differ in 'version'"):
        read_file(pd.concat([COUNTED.assign(version="first"), revised], ignore_index=True))


def test_an_initial_exposure_loses_half_the_deaths():
    initial = {"Initial exposure": TABLE["exposure"] + TABLE["deaths"] / 2}
    assert_same(read_file(TABLE.drop(columns="exposure").assign(**initial)).table, TABLE)


def test_a_column_of_ones_and_zeros_beside_the_other_sex_holds_counts():
    deaths = TABLE.assign(deaths=np.where(TABLE["sex"] == "female", TABLE["year"] % 2, 7))
    wide = deaths.pivot_table("deaths", KEYS[1:], "sex")
    assert_same(read_file(wide, exposures=TABLE.drop(columns="deaths")).table, deaths)


PEOPLE = TABLE.pivot_table("exposure", ["sex", "group", "age"], "year", sort=False).reset_index()
DEATHS = TABLE.drop(columns=["population", "exposure"])


@pytest.mark.parametrize(
    ("footer", "shift", "doubts"),
    [
        (["Reference period:", "31 December each year"], -1, 0),
        (["Stichtag: 1. Januar"], 1, 0),
        (["The population is that at the end of the year."], -1, 1),
        (["As at 31 December."], -1, 1),
        (["Boundaries are those that were in force on 1 January 2020."], 0, 0),
        (["The population is the mean of 1 January and 31 December."], 0, 0),
    ],
)
def test_a_date_below_the_table(tmp_path, footer, shift, doubts):
    people = save(tmp_path / "a.csv", ["Population", *lines_of(PEOPLE), "", *footer])
    reading = read_file(DEATHS, exposures=people)
    expected = (PEOPLE[2018] + PEOPLE[2018 + shift]) / 2
    assert reading.table.query("year == 2018")["exposure"].tolist() == expected.tolist()
    assert len(alerts(reading)) == doubts


def test_both_ends_of_the_year_in_rows_or_under_their_years():
    ends = {
        "Population at beginning of year": TABLE["exposure"] - 50,
        "Population at end of year": TABLE["exposure"] + 50,
    }
    both = TABLE[KEYS].assign(**ends)
    long = both.assign(Deaths=TABLE["deaths"]).melt(KEYS, var_name="component")
    assert_same(read_file(long).table, TABLE)
    short = dict(zip(ends, ["pop_start", "pop_end"], strict=True))
    assert_same(read_file(both.rename(columns=short).assign(deaths=TABLE["deaths"])).table, TABLE)
    wide = both.pivot_table(list(ends), ["sex", "group", "age"], "year", sort=False)
    assert_same(read_file(DEATHS, exposures=wide).table, TABLE)


def test_counts_in_thousands_by_their_own_headings():
    table = TABLE[KEYS].assign(
        **{
            "Deaths (thousands)": TABLE["deaths"] / 1000,
            "Population (x 1 000)": TABLE["exposure"] / 1000,
        }
    )
    assert_same(read_file(table).table, TABLE)


@pytest.mark.parametrize(
    ("column", "old", "new", "example"),
    [
        ("age", "50-54", "fifties", "{age: {fifties: 50-54}}"),
        ("age", "90+", "oldest", "{age: {oldest: 90+}}"),
        ("sex", "male", "burra", "{sex: {burra: male}}"),
        ("year", "2015", "base 2015", "{year: {base 2015: 2015}}"),
    ],
)
def test_an_example_of_labels_is_right(column, old, new, example):
    with pytest.raises(InputError) as refusal:
        read_file(TABLE.astype({column: str}).replace({column: {old: new}}))
    assert f"`labels: {example}`" in str(refusal.value)


@pytest.mark.parametrize("label", ["a: b", "no", "1", "\U0001f469\u200d\U0001f3a8", 'ø "\\\x7f'])
def test_a_label_in_a_message_can_be_pasted_into_a_study_file(tmp_path, label):
    study = save(tmp_path / "a.yaml", [f"totals: [{yaml_text(label)}]"])
    assert load_yaml(study) == {"totals": [label]}


def test_ages_trim_or_pool():
    old = TABLE[TABLE["age"].isin(["80-84", "85-89", "90+"])]
    assert_same(read_file(TABLE, ages=[80, 89]).table, old[old["age"] != "90+"])
    found = read_file(TABLE, ages=[50, "80+"]).table
    assert found.query("age == '80+'")["deaths"].sum() == old["deaths"].sum()
    with pytest.raises(InputError, match=r"no band begins at 82\. Set `ages: \[50, 80\+\]`"):
        read_file(TABLE, ages=[50, "82+"])
    with pytest.raises(InputError, match="end at 89 without an open age"):
        read_file(TABLE[TABLE["age"] != "90+"], ages=[50, "80+"])


def test_ragged_ages_are_refused_with_the_ages_that_all_have():
    table = made_up(years=range(2001, 2005), ages=SINGLE_AGES[55:70])
    ragged = table[table["age"].astype(int) <= table["year"] - 1938]
    with pytest.raises(InputError, match=r"^the frame: .*`ages: \[55, 63\]`"):
        read_file(ragged)
    assert_same(read_file(ragged, ages=[55, 63]).table, table[table["age"] <= "63"])


LINES = lines_of(TABLE.drop(columns="population"))
SUMMARY = ["area,kind,year,age,deaths,exposure", "x,y,2020,65,1,2", "x,y,2020,66,3,4", ""]


@pytest.mark.parametrize(
    ("lines", "keys"),
    [
        ([*SUMMARY, *LINES], {"header_rows": "5"}),
        ([*LINES, *SUMMARY], {"data_rows": [2, len(LINES)]}),
        ([LINES[0], "1,2,3,4,5,6", *LINES[1:]], {"header_rows": 1, "data_rows": 3}),
        (["x,1,2,3,4,5", ",,,,Number of,Total", *LINES], {"header_rows": [2, 3]}),
        (LINES[1:], {"header_rows": 0, "columns": {"group": 2, "deaths": 5, "exposure": 6}}),
    ],
)
def test_rows_overrule_the_guess(tmp_path, lines, keys):
    assert_same(read_file(save(tmp_path / "a.csv", lines), **keys).table, TABLE)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"header_rows": 9999}, "`header_rows` begins at 9999"),
        ({"header_rows": len(LINES)}, "no rows of numbers below the header"),
        ({"header_rows": 3, "data_rows": [2, 9]}, "below the header"),
        ({"ages": [90, 50]}, "first and the last age"),
        ({"ages": [0, 20]}, "`ages` leaves nothing"),
        ({"sum_over": "age"}, "cannot add up over age"),
        ({"colums": {}}, "Did you mean `columns`"),
        ({"years": 2019}, "two numbers"),
    ],
)
def test_keys_that_cannot_apply(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read_file(save(tmp_path / "a.csv", LINES), **keys)


def test_frames_as_users_hold_them():
    text = "\n".join(["Made up,,,,,", *LINES])
    for frame in (
        TABLE.set_index(KEYS),
        TABLE.astype({"age": "category", "deaths": "Int64"}),
        TABLE.assign(year=pd.to_datetime(TABLE["year"].astype(str) + "-07-01")),
        pd.read_csv(io.StringIO(text)),
        pd.read_csv(io.StringIO(text), header=None),
    ):
        before = frame.copy()
        assert_same(read_file(frame).table, TABLE)
        pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(InputError, match="the frame: the table has no rows"):
        read_file(TABLE[:0])


@pytest.mark.parametrize("column", ["population", "group"])
def test_an_overlong_label_is_refused(column):
    assert len(read_file(made_up(["x"]).assign(**{column: "é" * 1000})).table) == 80
    with pytest.raises(InputError, match="has 40,000 characters") as refusal:
        read_file(made_up(["x"]).assign(**{column: "é" * 40_000}))
    assert len(str(refusal.value)) < 400
