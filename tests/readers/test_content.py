"""Numbers get the roles that they bear out, and each is read or left out for a stated reason."""

import calendar

import numpy as np
import pandas as pd
import pytest

from lifegap._core.closure import select_ages
from lifegap._core.lifetable import life_expectancy
from lifegap._errors import InputError
from lifegap._study.data import read_file
from readers.offices import workbook
from readers.tables import AGES, SINGLE_AGES, alerts, assert_same, lines_of, made_up, save, says
from readers.test_cases import CASES

ROLES = CASES / "roles"
DEATHS, PEOPLE, BANDS = [120, 1200, 1200], [60_000, 40_000, 10_000], ["0-49", "50-79", "80+"]
TABLE = made_up(groups=["all"], years=(2018, 2019, 2020), ages=AGES[9:])
KEYS = ["sex", "year", "age"]
DIED, LIVED = TABLE[[*KEYS, "deaths"]], TABLE[[*KEYS, "exposure"]]
POPULATION = pd.DataFrame({"year": 2019, "age": BANDS, "population": PEOPLE})


def counts(reading):
    assert alerts(reading) == []
    return reading.table["deaths"].tolist(), reading.table["exposure"].tolist()


def refusal_of(*arguments, **keys):
    with pytest.raises(InputError) as refusal:
        read_file(*arguments, **keys)
    return refusal.value


@pytest.mark.parametrize(
    ("deaths", "exposures", "expected"),
    [
        ("persons.csv", None, ([*DEATHS, 240, 2400, 2400], PEOPLE * 2)),
        ("rates-beside-causes.csv", None, (DEATHS, PEOPLE)),
        ("abbreviation.csv", None, (DEATHS, PEOPLE)),
        ("code-and-label.csv", None, (DEATHS, PEOPLE)),
        ("row-numbers.csv", POPULATION, (DEATHS, PEOPLE)),
        ("deaths.csv", ROLES / "quarter-ends.csv", (DEATHS, PEOPLE)),
        ("deaths.csv", ROLES / "year-dot-month.csv", (DEATHS, PEOPLE)),
        (
            "deaths.csv",
            {
                "path": ROLES / "padded-columns.csv",
                "columns": {"age": "band_b", "exposure": "population_b"},
            },
            ([1320, 1200], [100_000, 10_000]),
        ),
    ],
)
def test_right_counts(deaths, exposures, expected):
    pair = {} if exposures is None else {"exposures": exposures}
    reading = read_file(ROLES / deaths, **pair)
    assert counts(reading) == expected
    assert set(reading.table["group"]) == {"all"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("age-at-both-sides.csv", {"female": 81.65, "male": 77.47}),
        ("two-halves.csv", {"male": 77.47}),
        ("measures-in-rows.csv", {"male": 77.47}),
        ("survivors-only.csv", {"male": 77.47}),
    ],
)
def test_life_tables_in_other_shapes(name, expected):
    reading = read_file(ROLES / name)
    closed = [select_ages(panel, (0, 85))[0] for panel in reading.panels()]
    found = {one.sex: life_expectancy(one.rates[0, -1], one.ages, one.sex)[0] for one in closed}
    assert found == pytest.approx(expected, abs=0.1)
    assert reading.table.empty and alerts(reading) == []


@pytest.mark.parametrize("heading", ["Ex", "E", "Years", "LE"])
def test_life_expectancy_is_no_exposure_whatever_its_heading(heading):
    table = pd.read_csv(ROLES / "life-table-capital-Ex.csv").rename(columns={"Ex": heading})
    (panel,) = read_file(table).panels()
    e = life_expectancy(panel.rates[:, 0], panel.ages, "male")[:, 0]
    assert not panel.has_counts
    assert e[0] - e[-1] == pytest.approx(3.58, abs=0.02)


def test_each_sex_may_head_its_life_table_in_its_own_words(tmp_path):
    text = (ROLES / "age-at-both-sides.csv").read_text().replace("Chance of death", "Risk", 1)
    assert len(read_file(save(tmp_path / "a.csv", [text])).panels()) == 2


def test_a_sex_whose_mortality_has_another_form_gets_an_alert():
    wide = TABLE.pivot_table(["deaths", "exposure"], ["year", "age"], "sex", sort=False)
    wide.columns = [f"{measure}_{sex}" for measure, sex in wide.columns]
    wide["mx_male"] = wide.pop("deaths_male") / wide["exposure_male"]
    assert says(refusal_of(wide), "the column 'mx_male'")


def test_a_stationary_population_is_a_population_still():
    rates = 2e-4 + np.exp(np.arange(91) / 10 - 11)
    people = (1e5 * np.exp(rates - np.cumsum(rates))).round()
    table = pd.DataFrame({"year": 2019, "age": SINGLE_AGES, "population": people, "mx": rates})
    assert counts(read_file(table))[1] == people.tolist()


def test_counts_under_unknown_headings_get_an_alert_unless_rates_prove_them():
    table = TABLE[KEYS].assign(abc=TABLE["exposure"], xyz=TABLE["deaths"])
    guessed = read_file(table)
    assert ["`{deaths: xyz, exposure: abc}`" in alert for alert in alerts(guessed)] == [True]
    assert_same(guessed.table, TABLE)
    # A second column that could be the deaths leaves it open, until a rate tells them apart.
    table["pqr"] = (0.8 * TABLE["deaths"]).round()
    assert "`columns: {deaths: " in str(refusal_of(table))
    proven = read_file(table.assign(mx=(TABLE["deaths"] / TABLE["exposure"]).round(5)))
    assert counts(proven) == (TABLE["deaths"].tolist(), TABLE["exposure"].tolist())


def test_some_deaths_beside_a_larger_column_in_unknown_words_get_an_alert():
    table = LIVED.assign(**{"Deaths in hospital": TABLE["deaths"] * 2 // 3, "xyz": TABLE["deaths"]})
    assert ["'xyz' looks like deaths" in alert for alert in alerts(read_file(table))] == [True]
    assert_same(read_file(table, columns={"deaths": "xyz"}).table, TABLE)


@pytest.mark.parametrize("titles", [[], ["Deaths and their causes", "Table 2: Population"]])
def test_the_course_over_the_ages_tells_people_from_deaths(tmp_path, titles):
    people = made_up(groups=["all"])[[*KEYS, "exposure"]].rename(columns={"exposure": "value"})
    error = refusal_of(save(tmp_path / "a.csv", [*titles, *lines_of(people)]))
    assert "has exposure but no deaths" in str(error)


@pytest.mark.parametrize(
    ("name", "sums"),
    [
        ("uneven-lower-limits.csv", (1001, 81_653)),
        ("uneven-lower-limits-of-men.csv", (6177, 160_000)),
    ],
)
def test_uneven_lower_limits(name, sums):
    reading = read_file(ROLES / name)
    assert reading.table["age"].tolist() == ["0", "1-19", "20-29", *AGES[7:]]
    assert tuple(map(sum, counts(reading))) == sums


def test_single_ages_with_lost_rows_are_no_lower_limits():
    table = made_up(ages=[age for age in SINGLE_AGES if age not in ("3", "4", "14", "88", "89")])
    assert "no row for age 3-4" in str(refusal_of(table))


@pytest.mark.parametrize(
    ("first", "band", "top"),
    [
        ("nën 1 vjeç", "{}-{} vjeç", "90 vjeç e lart"),
        ("ERP (v2) 0", "ERP (v2) {}-{}", "ERP (v2) 90+"),
        ("0", "{} deri {}", "mbi 89"),
    ],
)
def test_ages_in_unknown_words(first, band, top):
    names = {"0": first, "90+": top} | {age: band.format(*age.split("-")) for age in AGES[1:-1]}
    assert_same(read_file(made_up().replace({"age": names})).table, made_up())


def test_the_check_figures_count_everybody_once():
    error = refusal_of(ROLES / "whole-among-areas.csv")
    assert says(error, "17,640 in all") and not says(error, "35,280")
    assert "The first rows of whole-among-areas.csv," in error.previews[0]
    summed = read_file(
        ROLES / "whole-among-areas.csv", exposures=POPULATION, sum_over="group", exposure_unit=7
    )
    assert sum(counts(summed)[0]) == 17_640


def test_the_check_figures_leave_out_regions_among_their_towns():
    towns = made_up(groups=list("abcd"))
    north = towns[towns["group"] < "c"].groupby(["population", *KEYS], as_index=False).sum()
    reading = read_file(pd.concat([north.assign(group="North"), towns], ignore_index=True))
    assert says(reading, f"{towns['deaths'].sum():,.0f} in all")


def test_the_other_sex_is_made_only_if_both_files_can_give_it():
    women = TABLE[TABLE["sex"] == "female"]
    both = DIED.groupby(KEYS[1:], as_index=False)["deaths"].sum().assign(sex="total")
    deaths = pd.concat([both, women[[*KEYS, "deaths"]]])
    assert_same(read_file(deaths, exposures=LIVED).table, TABLE)
    assert_same(read_file(deaths, exposures=women[[*KEYS, "exposure"]]).table, women)


def test_counts_that_rise_by_one_are_no_heading():
    error = refusal_of(ROLES / "rising-deaths.csv")
    assert says(error, "ages 50-54, 55-59") and says(error, "1,687 in all")


@pytest.mark.parametrize("flag", ["i", "f", "n", "bdep"])
def test_a_flag_loses_no_year(tmp_path, flag):
    paths = [tmp_path / name for name in ("flag-demo_magec.tsv", "flag-demo_pjan.tsv")]
    for path in paths:
        path.write_text((ROLES / path.name).read_text().replace(" i\n", f" {flag}\n"))
    table = read_file(paths[0], exposures=paths[1]).table
    assert table.groupby("year")["deaths"].sum()[2020] == 27_469


WIDE = DIED.pivot_table("deaths", ["sex", "age"], "year", sort=False).astype(int).reset_index()


def test_a_year_with_unknown_marks_is_refused_and_not_dropped():
    marked = WIDE.copy()
    marked[2020] = WIDE[2020].astype(str) + " §§"
    assert "§§' and" in str(refusal_of(marked, exposures=LIVED))


def test_a_column_that_is_not_understood_gets_an_alert():
    wide = made_up(["all"]).pivot_table("deaths", ["sex", "year"], "age", sort=False)
    people = made_up(["all"]).drop(columns="deaths")
    (alert,) = alerts(read_file(wide.rename(columns={"0": "Newborn"}), exposures=people))
    assert "the column 'Newborn'" in alert
    assert alerts(read_file(wide.assign(Gjithsej=wide.sum(axis=1)), exposures=people)) == []


def test_a_row_that_is_not_understood_gets_an_alert(tmp_path):
    lines = lines_of(WIDE)
    path = save(tmp_path / "a.csv", [*lines[:5], ",,,77,", *lines[5:]])
    assert ["row 6" in alert for alert in alerts(read_file(path, exposures=LIVED))] == [True]


def test_a_sheet_that_is_not_understood_gets_an_alert(tmp_path):
    sheets = {
        name: [["sex", "age", "deaths"], *rows.drop(columns="year").to_numpy().tolist()]
        for name, (_, rows) in zip(["2018", "2019", "latest"], DIED.groupby("year"), strict=True)
    }
    (tmp_path / "a.xlsx").write_bytes(workbook({"Contents": [["Contents"]]} | sheets))
    reading = read_file(tmp_path / "a.xlsx", exposures=LIVED)
    assert ["the sheet 'latest'" in alert for alert in alerts(reading)] == [True]


def test_a_total_far_above_all_ages_gets_an_alert():
    table = made_up(["all"])
    whole = table.groupby(["population", "sex", "group", "year"], as_index=False).sum()
    whole = whole.assign(age="Total", deaths=(1.3 * whole["deaths"]).round())
    assert ["the totals over ages" in a for a in alerts(read_file(pd.concat([table, whole])))] == [
        True
    ]


def test_a_year_that_lacks_months_is_left_out_and_they_are_named():
    reading = read_file(
        ROLES / "months-deaths.csv", exposures=ROLES / "months-population.csv", sum_over="month"
    )
    assert counts(reading) == (DEATHS * 6, PEOPLE * 6)
    assert says(reading, "2020 lacks November and December")


def in_parts(labels, heading, kept):
    """The deaths in parts of a year, of which 2020 has only the first so many."""
    parts = [
        DIED.assign(
            **{heading: name},
            deaths=DIED["deaths"] // len(labels) + (n < DIED["deaths"] % len(labels)),
        ).query("year < 2020" if n >= kept else "year > 0")
        for n, name in enumerate(labels)
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    ("labels", "heading", "kept", "lacking"),
    [
        (calendar.month_abbr[1:], "when", 11, "December"),
        (range(1, 13), "Monat", 10, "November and December"),
        (range(1, 53), "week", 50, "week 51-52"),
        (["I", "II", "III", "IV"], "Trimestre", 3, "quarter 4"),
        (["Jan-Jun", "Jul-Dec"], "when", 1, "half 2"),
    ],
)
def test_parts_are_added_up_only_into_whole_years(labels, heading, kept, lacking):
    reading = read_file(in_parts(labels, heading, kept), exposures=LIVED)
    assert_same(reading.table, TABLE[TABLE["year"] < 2020])
    assert says(reading, f"2020 lacks {lacking}")
    first = in_parts(labels, heading, 99).loc[lambda table: table[heading] == labels[0]]
    assert "no whole year" in str(refusal_of(first, exposures=LIVED, sum_over=heading))


@pytest.mark.parametrize("form", ["{}M{:02}", "{}-{:02}", "{}{:02}", "{}.{:02}", "{}-{:02}-01"])
def test_months_within_the_years(form):
    table = in_parts(range(1, 13), "month", 9).assign(year=lambda table: table["year"] - 9)
    table["year"] = list(map(form.format, table["year"], table.pop("month")))
    found = read_file(table, exposures=LIVED.assign(year=LIVED["year"] - 9)).table
    assert_same(found.assign(year=found["year"] + 9), TABLE[TABLE["year"] < 2020])


def test_parts_in_unknown_words_get_an_alert_if_a_year_lacks_some():
    names = [f"pjesa {letter}" for letter in "abcdefghijkl"]
    assert alerts(read_file(in_parts(names, "koha", 12), exposures=LIVED, sum_over="koha")) == []
    (alert,) = alerts(read_file(in_parts(names, "koha", 11), exposures=LIVED, sum_over="koha"))
    assert "2020 lacks 'pjesa l'" in alert


def test_a_month_that_one_sex_lacks_gets_an_alert():
    table = in_parts(range(1, 13), "month", 12).query("month < 12 or sex == 'female'")
    assert ["lacks 'December'" in a for a in alerts(read_file(table, exposures=LIVED))] == [True]


def test_deciles_under_a_title_on_months_and_a_code_like_a_month_are_no_parts(tmp_path):
    table = made_up(list(map(str, range(1, 11))), ages=AGES[-4:])
    wide = table.pivot_table("deaths", KEYS, "group", sort=False).reset_index()
    wide.insert(0, "iso", "MAR")
    path = save(tmp_path / "a.csv", ["Deaths by monthly income", *lines_of(wide)])
    assert_same(read_file(path, exposures=table.drop(columns="deaths")).table, table)


def test_quartiles_are_no_quarters():
    table = made_up(["Q1", "Q2", "Q3", "Q4"])
    assert_same(read_file(table.rename(columns={"group": "rank"})).table, table)


@pytest.mark.parametrize(
    ("title", "doubts"),
    [
        ("Deaths, January to June", 1),
        ("Gestorbene im 1. Halbjahr", 1),
        ("Deaths from 1 January to 31 December", 0),
        ("Deaths, July to June", 0),
    ],
)
def test_a_title_that_names_a_part_of_the_year(tmp_path, title, doubts):
    path = save(tmp_path / "a.csv", [f'"{title}"', *lines_of(WIDE)])
    assert len(alerts(read_file(path, exposures=LIVED))) == doubts


@pytest.mark.parametrize(
    ("title", "keys", "people", "words"),
    [
        ("Population at the end of each quarter", {}, 110_000, "quarter 2 is counted at its end"),
        ("Population on the first day of the quarter", {}, 111_100, "is counted at its start"),
        ("Population", {}, 111_100, "quarter 3 is assumed to be counted at its start"),
        ("Population", {"counted_on": "1 January"}, 111_100, "that of quarter 1 is used"),
    ],
)
def test_the_quarter_that_is_taken(tmp_path, title, keys, people, words):
    lines = (ROLES / "quarter-ends.csv").read_text().splitlines()
    reading = read_file(
        ROLES / "deaths.csv", exposures=save(tmp_path / "a.csv", [title, *lines[1:]]), **keys
    )
    assert sum(counts(reading)[1]) == people
    assert says(reading, words)
