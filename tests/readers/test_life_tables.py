"""Life tables in the manner of many offices give their life expectancy, and never counts."""

from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from lifegap._core.lifetable import life_expectancy
from lifegap._errors import InputError
from lifegap._study.data import read_file
from readers.offices import OPEN, label, quoted, sexes, workbook
from readers.tables import alerts, save

pytestmark = pytest.mark.slow
SINGLE, ABRIDGED = tuple(range(101)), (0, 1, *range(5, 105, 5))
LAYOUTS = {}


@cache
def functions(sex, starts=SINGLE):
    """The rows of a table, rounded as published, from survivors in steps of a hundredth year."""
    ages = np.arange(13_000) / 100
    hazard = (1.2 if sex == "male" else 0.8) * (2e-4 + np.exp(ages / 10 - 10.9))
    alive = 1e5 * np.exp(-np.r_[0, np.cumsum(hazard[:-1] / 100)] - 0.004 * np.minimum(ages * 5, 1))
    ahead = np.r_[np.cumsum(alive[::-1])[::-1] / 100 - alive / 200, 0]
    alive, rows = np.r_[alive, 0], []
    for band in pairwise([*starts, OPEN]):
        start, end = (min(100 * age, len(ages)) for age in band)
        died, lived = alive[start] - alive[end], ahead[start] - ahead[end]
        values = {
            "m": round(died / lived, 6),
            "q": round(died / alive[start], 6),
            "p": round(alive[end] / alive[start], 6),
            "l": round(alive[start]),
            "d": round(died),
            "L": round(lived),
            "T": round(ahead[start]),
            "e": round(ahead[start] / alive[start], 2),
        }
        rows.append((band, values))
    return rows


def pick(values, letters, **units):
    return [round(values[letter] * units.get(letter, 1), 6) for letter in letters]


def both(starts=SINGLE):
    for (band, male), (_, female) in zip(
        *(functions(s, starts) for s in ("male", "female")), strict=True
    ):
        yield band, male, female


def layout(write):
    LAYOUTS[write.__name__] = write
    return write


@layout
def ons_with_a_sheet_for_each_period():
    def sheet(period):
        yield from (["National Life Tables"], [f"Based on data for the years {period}"], [])
        yield ["Males", *[None] * 6, "Females"]
        yield ["age", "mx", "qx", "lx", "dx", "ex", None] * 2
        for band, male, female in both():
            yield [band[0], *pick(male, "mqlde"), None, band[0], *pick(female, "mqlde")]

    periods = [f"{year}-{year + 2}" for year in range(2017, 2005, -1)]
    return workbook({"Contents": [["Contents"]]} | {period: sheet(period) for period in periods})


@layout
def nchs():
    yield "Table 2. Life table for males: United States, 2019"
    yield quoted(
        "",
        "Probability of dying between ages x and x + 1",
        "Number surviving to age x",
        "Number dying between ages x and x + 1",
        "Person-years lived between ages x and x + 1",
        "Total number of person-years lived above age x",
        "Expectation of life at age x",
    )
    yield "Age (years),qx,lx,dx,Lx,Tx,ex"
    for (start, end), values in functions("male"):
        age = f"{start}–{end}" if end < OPEN else f"{start} and over"
        yield [age, *quoted(*(f"{value:,}" for value in pick(values, "qldLTe")))]
    yield "SOURCE: National Center for Health Statistics."


@layout
def social_security():
    yield from ("Period Life Table, 2019", "Exact age,Male,,,Female,,")
    yield ["", *["Death probability a", "Number of lives b", "Life expectancy"] * 2]
    for band, male, female in both():
        yield [band[0], *pick(male, "qle"), *pick(female, "qle")]


@layout
def abs_with_units():
    yield from ("Life tables, Australia, 2017-2019", ["", *["Males"] * 4, *["Females"] * 4])
    yield from (["Age", *["lx", "qx", "Lx", "ex"] * 2], ["", *["no.", "rate", "no.", "years"] * 2])
    for band, male, female in both():
        yield [band[0], *pick(male, "lqLe"), *pick(female, "lqLe")]


@layout
def ibge():
    yield "BRASIL: Tábua Completa de Mortalidade - Homens - 2019"
    yield quoted(
        "Idades Exatas (X)",
        "Probabilidades de Morte entre Duas Idades Exatas Q (X, N) (Por Mil)",
        "Óbitos D (X, N)",
        "l ( X )",
        "L (X, N)",
        "T(X)",
        "Expectativa de Vida à Idade X E(X)",
    )
    for band, values in functions("male", SINGLE[:81]):
        yield [label(band, top="{} ou mais"), *pick(values, "qdlLTe", q=1000)]


@layout
def istat():
    yield "Tavole di mortalità 2019 - Maschi"
    yield "Età,Sopravviventi,Decessi,Probabilità di morte (per mille),Anni vissuti,Speranza di vita"
    for band, values in functions("male"):
        yield [band[0], *pick(values, "ldqLe", q=1000)]


@layout
def who_indicators_in_rows():
    names = {
        "m": "nMx - age-specific death rate between ages x and x+n",
        "q": "nqx - probability of dying between ages x and x+n",
        "l": "lx - number of people left alive at age x",
        "d": "ndx - number of people dying between ages x and x+n",
        "L": "nLx - person-years lived between ages x and x+n",
        "T": "Tx - person-years lived above age x",
        "e": "ex - expectation of life at age x",
    }
    yield from (",,2019,2019", "Indicator,Age Group,Male,Female")
    for letter, (band, male, female) in product(names, both(ABRIDGED[:19])):
        age = label(band, span="{}-{} years", top="{}+ years", infant="<1 year")
        yield [names[letter], age, male[letter], female[letter]]


@layout
def eurostat_codes():
    codes = "DEATHRATE LIFEXP PROBDEATH PROBSURV PYLIVED SURVIVORS TOTPYLIVED"
    yield "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2018 \t2019 "
    for (letter, code), (sex, name) in product(
        zip("meqpLlT", codes.split(), strict=True), sexes("M", "F")
    ):
        for band, values in sorted(functions(sex, SINGLE[:86]), key=lambda row: str(row[0][0])):
            age = label(band, "Y{}", top="Y_GE{}", infant="Y_LT1")
            yield f"A,{code},{name},{age},AT\t{values[letter]} \t{values[letter]} p"


@layout
def statcan_with_margins():
    names = {
        "l": "Number of survivors at age x (lx)",
        "d": "Number of deaths between age x and x+1 (dx)",
        "q": "Death probability between age x and x+1 (qx)",
        "L": "Number of life years lived between age x and x+1 (Lx)",
        "e": "Life expectancy (in years) at age x (ex)",
    }
    yield "REF_DATE,GEO,Age group,Sex,Element,VALUE"
    for (sex, name), n in product(sexes("Males", "Females"), SINGLE):
        band, values = functions(sex)[n]
        keys = "2017/2019", "Canada", label(band, "{} years", top="{} years and over"), name
        yield from ([*keys, element, values[letter]] for letter, element in names.items())
        yield [*keys, "Margin of error of the death probability (m.e.(qx))", values["q"] / 50]
        yield [*keys, "Margin of error of the life expectancy (m.e.(ex))", 0.1]


@layout
def counts_beside_the_table_that_they_gave():
    yield from ("Úmrtnostní tabulky 2019 - muži", "věk,Dx,Px,mx,qx,lx,dx,Lx,Tx,ex")
    for band, values in functions("male"):
        people = round(values["L"] * (0.6 + 0.1 * np.sin(band[0] / 5)))
        yield [label(band), round(people * values["m"]), people, *pick(values, "mqldLTe")]


@layout
def headings_in_an_unknown_language():
    yield "year,sex,age,mbijetuesit,vdekjet,gjasa,vitet,pritshmëria"
    for sex, name in sexes("M", "F"):
        for band, values in functions(sex, ABRIDGED):
            yield [2019, name, band[0], *pick(values, "ldqLe")]


@layout
def survivors_with_years_across():
    yield from ("Table 7, men", "Age,2018,2019")
    for band, values in functions("male"):
        yield [band[0], values["l"], values["l"]]


@layout
def life_expectancy_alone():
    yield "year,sex,age,ex"
    for band, values in functions("male", ABRIDGED):
        yield [2019, "male", label(band), values["e"]]


@layout
def a_sheet_for_each_function():
    def sheet(letter, title):
        yield from ([f"{title}, males"], ["Age", 2018, 2019])
        yield from ([band[0], values[letter], values[letter]] for band, values in functions("male"))

    titles = {"e": "Life expectancy", "l": "Survivors", "q": "Probability of dying"}
    return workbook({f"{letter}x": sheet(letter, title) for letter, title in titles.items()})


@layout
def ages_across_and_functions_down():
    rows = functions("male", ABRIDGED)
    yield from ("Abridged life table for males in 2019", ["", *(label(band) for band, _ in rows)])
    for letter in "qldLe":
        yield [f"{letter}(x)", *(values[letter] for _, values in rows)]


def written(name, path):
    rows = LAYOUTS[name]()
    if isinstance(rows, bytes):
        path.write_bytes(rows)
        return path
    return save(path, [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows])


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_life_table_keeps_its_life_expectancy(tmp_path, name):
    reading = read_file(written(name, tmp_path / "table"))
    assert "male" in {panel.sex for panel in reading.panels()}
    for panel in reading.panels():
        assert len(panel.groups) == 1
        e = life_expectancy(panel.rates[0, -1], panel.ages, panel.sex)
        assert e[0] == pytest.approx(functions(panel.sex)[0][1]["e"], abs=0.12)
        assert not panel.has_counts
    assert alerts(reading) == []


def test_many_sheets_give_one_note_for_each_decision(tmp_path):
    notes = read_file(written("ons_with_a_sheet_for_each_period", tmp_path / "table")).notes
    assert len(notes) < 15
    assert ["decides for 11 other sheets" in n for n in notes if "The year is" in n] == [True]


def test_sheets_outside_the_studys_years_are_left_out(tmp_path):
    path = written("ons_with_a_sheet_for_each_period", tmp_path / "table")
    assert read_file(path, years=(2016, 2017)).panels()[0].years.tolist() == [2016, 2017]


def test_life_expectancy_at_a_few_ages_is_no_life_table(tmp_path):
    rows = (
        f"2019,{band[0]},{values['e']}" for band, values in functions("male", (0, 30, 50, 65, 80))
    )
    with pytest.raises(InputError, match="life expectancies at some ages"):
        read_file(save(tmp_path / "a.csv", ["year,age,life expectancy", *rows]))
