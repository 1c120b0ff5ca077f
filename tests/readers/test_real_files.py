"""Offices' own files give the figures that were computed from them independently."""

import numpy as np
import pandas as pd
import pytest

from lifegap._core.panel import panels_of
from lifegap._errors import InputError
from lifegap._study.data import TableEntry, read_file, read_tables
from readers.tables import alerts, assert_same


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
