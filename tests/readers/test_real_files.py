"""Offices' own files give the figures that were computed from them independently."""

import numpy as np
import pandas as pd
import pytest

import lifegap
from lifegap._core.panel import panels_of
from lifegap._errors import InputError
from lifegap._study.data import TableEntry, read_file, read_tables
from readers.tables import alerts, assert_same

pytestmark = pytest.mark.slow


@pytest.fixture
def offices(shared):
    return shared / "data" / "offices"


def by_sex(table, measure, query):
    return table.query(query).groupby("sex")[measure].sum().to_dict()


def canonical(path):
    return pd.read_csv(path, dtype={"group": str, "age": str})


def test_australia_is_read_unchanged(shared):
    path = shared / "data/groups/australia_states.csv"
    assert_same(read_file(path).table, canonical(path), ignore=())


def test_ons_england_pair(shared, offices):
    deaths, exposures = (
        offices / f"ons_england_imd_{what}.csv" for what in ("deaths", "population")
    )
    expected = canonical(shared / "data/groups/england_imd10_5y.csv")
    expected["age"] = expected["age"].replace({"<1": "0", "01-04": "1-4", "05-09": "5-9"})
    assert_same(read_file(deaths, exposures=exposures).table, expected)


def test_england_with_an_unmarked_open_age(shared, offices):
    found = read_file(offices / "england_imd_2001_2019.csv").table
    found["group"] = found["group"].str.split().str[0]
    assert_same(found, canonical(shared / "data/groups/england_imd10.csv"))


def test_wales_workbook(offices):
    table = read_file(offices / "ons_wales_wimd_2017.xls").table
    assert by_sex(table, "deaths", "year == 2017") == {"female": 16_684, "male": 16_564}
    assert by_sex(table, "exposure", "year == 2017") == {"female": 1_584_965, "male": 1_540_200}
    assert by_sex(table, "deaths", "group == '1'")["male"] == 1_621
    assert by_sex(table, "exposure", "group == '1'")["male"] == 148_328


def test_cdc_wonder(offices):
    path = offices / "cdc_wonder_race_sex_age.txt"
    reading = read_file(path)
    cell = "year == 2019 and age == '65' and group == 'White'"
    assert by_sex(reading.table, "deaths", cell)["male"] == 21_197
    assert by_sex(reading.table, "exposure", cell)["male"] == 1_328_214
    assert panels_of(reading.table)[0].end_age == 85
    assert all(
        words in " ".join(reading.notes) for words in ("51,690,558", "without an open interval")
    )
    white = read_file(path, groups=["White"], years=(2019, 2019))
    assert "1,118,660 male" in " ".join(white.notes)


def test_destatis_pair(offices):
    reading = read_file(
        offices / "destatis_12613-0003_deaths.csv",
        exposures=offices / "destatis_12411-0005_population.csv",
    )
    assert by_sex(reading.table, "deaths", "year == 2022") == {"total": 532_333 + 534_008}
    ends = 83_237_124, 84_358_845
    assert by_sex(reading.table, "exposure", "year == 2022") == {"total": sum(ends) / 2}
    assert reading.table["age"].iloc[-1] == "85+"


def test_the_danish_files_do_not_overlap(offices):
    with pytest.raises(InputError, match=r"deaths cover 2006-2019.* 1 January 2020") as refusal:
        read_file(
            offices / "dst_fod207_deaths.xlsx",
            exposures=offices / "dst_folk1a_population.xlsx",
            groups=["Copenhagen"],
        )
    notes = " ".join(refusal.value.notes)
    assert "1,746 female and 1,813 male" in notes
    assert "320,286 female and 312,054 male" in notes


@pytest.mark.parametrize(
    "name", ["offices/insee_morta_niv_2016.xls", "hmd/DNK/Mx_1x1.txt", "hmd/DNK/fltper_1x1.txt"]
)
def test_life_tables_and_rates_are_not_taken_for_counts(shared, name):
    reading = read_file(shared / "data" / name)
    assert reading.table.empty and alerts(reading) == []
    assert {panel.has_counts for panel in reading.panels()} == {False}


def test_hmd_countries_as_groups(shared):
    folders = [shared / "data/hmd" / code for code in ("DEUTE", "IRL")]
    entries = [
        TableEntry(deaths=f / "Deaths_1x1.txt", exposures=f / "Exposures_1x1.txt", population="Two")
        for f in folders
    ]
    with pytest.raises(InputError, match=r"`years: \[1956, 2017\]`"):
        read_tables(entries)
    _, male = panels_of(read_tables(entries, years=(1956, 2017)).table)
    assert male.groups == ("East Germany", "Ireland")
    expected = np.loadtxt(folders[0] / "Exposures_1x1.txt", skiprows=3, usecols=3)
    assert male.exposure[0].ravel().tolist() == expected.tolist()


def test_hmd_bands_agree_with_single_ages(shared):
    folder = shared / "data/hmd/DNK"
    deaths = folder / "Deaths_5x1.txt"
    pooled, given = (
        read_file(deaths, exposures=folder / f"Exposures_{ages}x1.txt", years=(2000, 2020)).table
        for ages in (1, 5)
    )
    pd.testing.assert_frame_equal(pooled, given, rtol=0, atol=0.03)  # five roundings to 0.01


def test_us_income_percentiles_count_those_alive_at_the_start(shared, offices):
    reading = read_file(offices / "us_income_percentiles.dta", ages=[40, 63])
    deciles = canonical(shared / "data/groups/us_income10.csv.gz")
    assert reading.table["deaths"].sum() == 4_218_147
    assert reading.table["exposure"].sum() == deciles["exposure"].sum()
    assert alerts(reading) == []


def test_us_race_has_a_break_before_1997(offices):
    reading = read_file(offices / "us_race.rds")
    assert reading.table.query("year == 2020")["deaths"].sum() == 3_383_560
    assert ["jumps in 1997" in alert for alert in alerts(reading)] == [True]


def test_cdc_wonder_with_a_part_year(offices):
    table = read_file(offices / "cdc_wonder_provisional.txt", suppressed_deaths=5).table
    assert by_sex(table, "deaths", "group == 'White' and year >= 2021") == {"total": 1_774_405}


def test_iceland_in_zip_files(offices):
    deaths, people = (offices / f"iceland_{what}.csv.zip" for what in ("deaths", "population"))
    table = read_file(deaths, exposures=people).table
    assert (table["deaths"].sum(), table["exposure"].sum()) == (51_193, 7_987_552.5)


@pytest.mark.parametrize(
    ("name", "keys", "years", "expected"),
    [
        ("statcan_population.csv", {}, (2021, 2025), {"total": 200_153_066}),
        ("abs_population.xlsx", {}, (2024, 2024), {"female": 13_693_902, "male": 13_500_467}),
        ("bfs_both_ends.xlsx", {}, (2020, 2020), {"total": (8_606_033 + 8_670_300) / 2}),
        (
            "ine_population.xlsx",
            {"counted_on": "mid-year"},
            (2019, 2019),
            {"female": 24_013_460, "male": 23_091_898},
        ),
        (
            "scb_population.xlsx",
            {"sum_over": "group"},
            (2019, 2019),
            {"female": 5_109_761, "male": 5_169_126},
        ),
    ],
)
def test_populations_give_their_exposures(offices, name, keys, years, expected):
    cells = pd.MultiIndex.from_product(
        [expected, range(years[0], years[1] + 1), ["0-49", "50-79", "80+"]],
        names=["sex", "year", "age"],
    )
    deaths = pd.DataFrame({"deaths": 9000}, cells)
    table = read_file(deaths, exposures={"path": offices / name, **keys}, years=years).table
    # The Spanish ages are rounded one by one.
    assert by_sex(table, "exposure", "year > 0") == pytest.approx(
        expected, abs=10 if name.startswith("ine") else 0
    )


@pytest.mark.parametrize(
    ("name", "year", "figures"),
    [
        ("bfs_population.px", 2020, "on 1 January 2021, 4,367,701 female and 4,302,599 male"),
        ("destatis_12411-0012_states.csv", 1990, "on 1 January 1991, 79,753,227 total"),
        ("destatis_12411-0012_states.csv", 2022, "on 1 January 2023, 84,358,845 total"),
    ],
)
def test_populations_at_the_end_of_a_year(offices, name, year, figures):
    with pytest.raises(InputError, match="no deaths") as refusal:
        read_file(offices / name, years=(year, year))
    assert figures in " ".join(refusal.value.notes)
    assert ("missing" in str(refusal.value)) == (year == 1990)  # the East before it is dashes


def test_insee_life_tables_keep_their_life_expectancy(offices):
    with pytest.warns(UserWarning, match="no rows"):
        frame = lifegap.read(offices / "insee_morta_niv_2016.xls")
    found = lifegap.analyse(frame, "inequality", report_ages=[0, 65])["life_expectancy"]
    e = found.set_index(["sex", "age", "group"])["e"]
    published = {
        ("male", 0): (71.68, 84.38),
        ("female", 0): (80.03, 88.29),
        ("male", 65): (15.79, 21.82),
    }
    for (sex, age), ends in published.items():
        assert (e[sex, age, "0-5%"], e[sex, age, "95-100%"]) == pytest.approx(ends, abs=0.011)
    assert found["lower95"].isna().all()


def test_the_ons_causes_add_up_to_the_deaths(offices):
    for panel in read_file(offices / "ons_wales_wimd_2017.xls").panels():
        np.testing.assert_array_equal(sum(panel.causes.values()), panel.deaths)
        assert ("08 Cervical Cancer" in panel.causes) == (panel.sex == "female")
