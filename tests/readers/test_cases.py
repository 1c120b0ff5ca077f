"""The files in cases/ give their right values, or a refusal with a remedy that works."""

import re
from pathlib import Path

import pytest
import yaml

from lifegap._errors import InputError
from lifegap._study.data import read_file
from readers.tables import alerts, says

CASES = Path(__file__).with_name("cases")
DEATHS, PEOPLE = [100, 1000, 1200], [60_000, 40_000, 10_000]
AVERAGED = [63_000, 42_000, 10_500]


def read(name, **more):
    if not name.endswith(".yaml"):
        return read_file(CASES / name, **more)
    (entry,) = yaml.safe_load((CASES / name).read_text())["data"]
    if isinstance(exposures := entry.get("exposures"), dict):
        entry["exposures"] = exposures | {"path": CASES / exposures["path"]}
    elif exposures:
        entry["exposures"] = CASES / exposures
    return read_file(CASES / (entry.pop("path", None) or entry.pop("deaths")), **entry | more)


def times(factor, counts):
    return [factor * count for count in counts]


@pytest.mark.parametrize(
    ("name", "series", "deaths", "exposure"),
    [
        ("01-partial-year.txt", "total 2019, total 2020", DEATHS * 2, PEOPLE * 2),
        ("03-date-in-footer.yaml", "total 2020", DEATHS, AVERAGED),
        (
            "04-both-ends-of-year.csv",
            "total 2019, total 2020",
            DEATHS * 2,
            [*AVERAGED, 69_000, 46_000, 11_500],
        ),
        ("05-both-ends-summed.yaml", "total 2020", DEATHS, AVERAGED),
        ("08-numbered-footnotes.yaml", "total 2020", DEATHS, PEOPLE),
        ("09-ages-as-subheadings.yaml", "female 2020, male 2020", DEATHS * 2, PEOPLE * 2),
        ("10-sex-rows-with-subtotals.yaml", "female 2020, male 2020", DEATHS * 2, AVERAGED * 2),
        ("11-german-date-word.yaml", "total 2020", DEATHS, AVERAGED),
        ("12-time-series-workbook.yaml", "female 2020, male 2020", DEATHS * 2, PEOPLE * 2),
        (
            "13-words-for-ages.csv",
            "total 2018, total 2019, total 2020",
            [5, 95, 1000, 1200] * 3,
            [1200, 58_800, 40_000, 10_000] * 3,
        ),
        (
            "14-thousands-and-prefixed-ages.yaml",
            "female 2020, male 2020",
            DEATHS * 2,
            [60_500, 40_500, 10_500] * 2,
        ),
        ("15-coded-totals.csv", "female 2020, male 2020", DEATHS * 2, PEOPLE * 2),
        ("17-stata.dta", "total 2020", DEATHS, PEOPLE),
        ("18-r-data.rds", "total 2020", DEATHS, PEOPLE),
        ("19-pc-axis.px", "total 2020", DEATHS, PEOPLE),
        ("20-xml-named-xls.xls", "total 2020", DEATHS, PEOPLE),
        ("21-zip-of-one-table.zip", "total 2020", DEATHS, PEOPLE),
        (
            "22-blocks-with-own-titles.yaml",
            "female 2020, male 2020",
            DEATHS + times(2, DEATHS),
            PEOPLE * 2,
        ),
        ("23-less-than-five.yaml", "total 2020", [2, 10, 12], [600, 400, 100]),
        ("25-rates-and-populations.csv", "total 2020", [100, 180, 12_000], [10_000, 9000, 200_000]),
    ],
)
def test_right_values_without_an_alert(name, series, deaths, exposure):
    reading = read(name)
    table = reading.table
    assert ", ".join((table["sex"] + " " + table["year"].astype(str)).unique()) == series
    assert (table["deaths"].tolist(), table["exposure"].tolist()) == (deaths, exposure)
    assert alerts(reading) == []


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        (
            "02-dash-is-no-data.yaml",
            {},
            r"(?s)exposure missing.*2019-2020.*`years: \[2021, 2021\]`",
        ),
        ("05-both-ends-selected.yaml", {}, "1 January 2021-2022.*both its ends"),
        ("06-sheet-letter-as-sex.xlsx", {}, 'Set `sheet: "B"` or `sheet: "W"`'),
        ("07-numbered-columns.yaml", {}, "1 to 26 are not ages: the first holds the sum"),
        ("16-nested-areas.csv", {}, re.escape("`totals: [Region North, Region South]`")),
        ("23-less-than-five.csv", {}, "(?s)row 2: deaths missing.*`suppressed_deaths: 2`"),
        ("24-life-table-deaths.csv", {}, r"life table's.*`ages: \[65, 65\]`"),
        ("24-life-table-deaths.csv", {"columns": {"deaths": "_dx"}}, r"life table's d\(x\)"),
        ("25-rates-and-populations.csv", {"columns": {"deaths": "mx"}}, "`columns: {rate: mx}`"),
    ],
)
def test_refusals(name, keys, message):
    with pytest.raises(InputError, match=message):
        read(name, **keys)


@pytest.mark.parametrize(
    ("name", "keys", "exposure"),
    [
        ("02-dash-is-no-data.yaml", {"years": [2021, 2021]}, [75_000, 50_000, 12_500]),
        ("06-sheet-letter-as-sex.xlsx", {"sheet": "W"}, PEOPLE),
        (
            "16-nested-areas.csv",
            {"totals": ["Region North", "Region South"]},
            [count for town in (1, 2, 3, 5) for count in times(town, PEOPLE)],
        ),
        ("24-life-table-deaths.csv", {"ages": [65, 65]}, [10_000]),
    ],
)
def test_the_suggested_keys_work(name, keys, exposure):
    reading = read(name, **keys)
    assert reading.table["exposure"].tolist() == exposure
    assert set(reading.table["sex"]) == {"total"}
    assert alerts(reading) == []


def test_a_part_year_is_quoted():
    assert says(read("01-partial-year.txt"), "'2021 (provisional and partial)' is not a whole one")


def test_a_part_year_without_a_label_gets_an_alert(tmp_path):
    text = (CASES / "01-partial-year.txt").read_text().replace(" and partial", "")
    (tmp_path / "a.txt").write_text(text)
    (alert,) = alerts(read_file(tmp_path / "a.txt"))
    assert "Mortality jumps in 2021: to 40%" in alert


def test_numbered_columns_are_read_once_their_ages_are_given():
    starts = [*range(5), *range(5, 100, 5)]
    ages = {1: "total", 26: "unknown"} | dict(enumerate(map(str, starts[:5]), start=2))
    ages |= {7 + n: f"{age}-{age + 4}" for n, age in enumerate(starts[5:-1])} | {25: "95+"}
    table = read("07-numbered-columns.yaml", labels={"age": ages}).table
    assert (
        table.groupby("sex")[["deaths", "exposure"]].sum().to_numpy().tolist()
        == [[12_564, 1_020_000]] * 2
    )


def test_row_names_without_a_heading():
    reading = read("26-row-names.txt")
    assert reading.table[["deaths", "exposure"]].to_numpy().tolist() == [[10, 1000], [11, 1000]] * 2
    assert ["The ages end at 51" in alert for alert in alerts(reading)] == [True]


def test_pooled_years_are_dated_at_their_middle():
    reading = read("27-pooled-years.csv")
    (panel,) = reading.panels()
    assert (panel.years.tolist(), panel.period_years) == ([2016, 2017, 2018], 3)
    assert (panel.deaths[0, 0, 0], panel.exposure[0, 0, 0]) == (587, 53_190)
    assert says(reading, "taken for all 3 years") and alerts(reading) == []


def test_the_sexes_can_be_summed():
    table = read("28-two-sexes.csv", sum_over="sex").table
    assert (set(table["sex"]), table["deaths"][0]) == ({"total"}, 1294 + 1929)
