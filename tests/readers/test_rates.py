"""Rates and probabilities give deaths with a population, and life tables without."""

import numpy as np
import pandas as pd
import pytest

from lifegap._errors import InputError
from lifegap._study.data import read_file
from readers.tables import AGES, SINGLE_AGES, alerts, assert_same, lines_of, made_up, save, says

pytestmark = pytest.mark.slow

TABLE = made_up(ages=AGES[9:])
KEYS = TABLE[["sex", "group", "year", "age"]]
RATES = TABLE["deaths"] / TABLE["exposure"]


def with_rates(heading, unit=1, people="population"):
    return KEYS.assign(**{people: TABLE["exposure"], heading: RATES * unit})


@pytest.mark.parametrize(
    ("heading", "unit", "keys"),
    [
        ("mx", 1, {}),
        ("m(x)", 1, {}),
        ("rate", 1000, {}),
        ("Mortality rate", 100_000, {}),
        ("death_rate", 10_000, {}),
        ("Deaths per 1,000", 1000, {}),
        ("rate_per_100k", 100_000, {}),
        ("rate_100k", 100_000, {}),
        ("Death rate (%)", 100, {}),
        ("Taux de mortalité (‰)", 1000, {}),
        ("Sterbefälle je 100 000 Einwohner", 100_000, {}),
        ("Deaths per million", 10**6, {}),
        ("y", 500, {"columns": {"rate": "y"}, "rate_unit": 500}),
        ("y", 100_000, {"columns": {"rate": "y"}, "rate_unit": "per 100,000"}),
    ],
)
def test_rates_in_any_unit_give_the_deaths(heading, unit, keys):
    reading = read_file(with_rates(heading, unit), **keys)
    assert_same(reading.table, TABLE)
    assert alerts(reading) == []


def test_an_unusual_unit_without_evidence_gets_an_alert():
    rounded = with_rates("rate", 10_000).round({"rate": 1})
    assert ["per 10,000 people" in alert for alert in alerts(read_file(rounded))] == [True]
    assert alerts(read_file(rounded, rate_unit=10_000)) == []


@pytest.mark.parametrize(
    ("unit", "message"), [(1, "`rate_unit: 1000`"), (100_000, "No population has")]
)
def test_a_wrong_unit_shows_in_the_outcome(unit, message):
    try:
        said = " ".join(alerts(read_file(with_rates("rate", 1000), rate_unit=unit)))
    except InputError as error:
        said = str(error)
    assert message in said


def test_bounds_and_standardised_rates_are_not_the_rate():
    others = {
        "Death rate, lower": RATES / 2,
        "Standardised death rate": 0.01,
        "Growth rate": RATES * 3,
    }
    assert_same(read_file(with_rates("Death rate").assign(**others)).table, TABLE)


def test_counts_go_before_rates_unless_the_rates_are_named():
    both = with_rates("mx", 2).assign(deaths=TABLE["deaths"])
    assert_same(read_file(both).table, TABLE)
    assert read_file(both, columns={"rate": "mx"}).table["deaths"].equals(2 * TABLE["deaths"])


def test_rates_across_the_columns_and_in_rows_of_their_own():
    wide = with_rates("mx", people="pop").pivot(index=["group", "year", "age"], columns="sex")
    wide.columns = [f"{measure}_{sex}" for measure, sex in wide.columns]
    assert_same(read_file(wide).table, TABLE)
    long = with_rates("Death rate per 1000", 1000).melt(list(KEYS), var_name="indicator")
    assert_same(read_file(long).table, TABLE)


def test_summed_rates_are_weighted_by_their_populations():
    found = read_file(with_rates("mx"), sum_over=["sex", "group"]).table
    expected = TABLE.groupby(["year", "age"], sort=False)["deaths"].sum()
    assert found["deaths"].tolist() == expected.tolist()


def test_rounded_rates_need_not_add_up_to_their_totals():
    total = TABLE.groupby(["sex", "year", "age"], as_index=False)[["deaths", "exposure"]].sum()
    table = pd.concat([TABLE, total.assign(group="Total")]).drop(columns="population")
    table["Deaths per 100"] = (100 * table.pop("deaths") / table["exposure"]).round(1)
    assert set(read_file(table).table["group"]) == {"North", "South"}


def test_rates_meet_the_averaged_populations_of_another_file(tmp_path):
    wide = KEYS.assign(rate=RATES * 1000).pivot(
        index=["sex", "group", "age"], columns="year", values="rate"
    )
    rates = save(tmp_path / "a.csv", ["Death rates per 1,000", *lines_of(wide.reset_index())])
    people = KEYS.assign(**{"Population on 1 January": TABLE["exposure"]})
    found = read_file(rates, exposures=people).table
    first, second = (TABLE["year"].to_numpy() == year for year in (2018, 2019))
    exposure = (TABLE["exposure"].to_numpy()[first] + TABLE["exposure"].to_numpy()[second]) / 2
    np.testing.assert_allclose(found["exposure"], exposure)
    np.testing.assert_allclose(found["deaths"], RATES[first] * exposure)


def test_probabilities_among_those_alive_at_the_start():
    table = made_up(ages=SINGLE_AGES[60:70])
    alive = table["exposure"] + table["deaths"] / 2
    given = table[list(KEYS)].assign(qx=table["deaths"] / alive)
    found = read_file(given.assign(population=alive), counted_on="1 January", last_age="closed")
    assert_same(found.table, table)
    # With the mid-year population, the same probabilities give the same deaths.
    assert_same(read_file(given.assign(population=table["exposure"])).table, table)


def life_table(level=1.0):
    """Single ages to 100+, with deaths in the middle of each year."""
    m = level * (2e-4 + 2e-5 * np.exp(0.098 * np.arange(101)))
    q = np.r_[m[:-1] / (1 + m[:-1] / 2), 1]
    alive = 100_000 * np.r_[1, np.cumprod(1 - q[:-1])]
    lived = alive * q / m
    e = lived[::-1].cumsum()[::-1] / alive
    columns = {"mx": m, "qx": q, "lx": alive, "dx": alive * q, "Lx": lived, "ex": e}
    return pd.DataFrame({"age": [*map(str, range(100)), "100+"], **columns})


def rates_of(reading):
    assert reading.table.empty and says(reading, "without bounds")
    return [panel.rates.ravel() for panel in reading.panels()]


@pytest.mark.parametrize(
    "names",
    [
        {"mx": "mx"},
        {"qx": "qx", "lx": "lx", "dx": "dx", "ex": "ex"},
        {"qx": "q(x)", "lx": "l(x)", "dx": "d(x)", "Lx": "L(x)", "ex": "e(x)"},
        {
            "qx": "Sterbewahrscheinlichkeit",
            "lx": "Überlebende",
            "dx": "Gestorbene",
            "ex": "Lebenserwartung",
        },
        {"lx": "Survivors", "dx": "Deaths", "Lx": "Person-years"},
        {"dx": "deaths", "Lx": "exposure"},
    ],
)
def test_a_life_table_is_never_counts(names):
    table = life_table()
    reading = read_file(table[["age", *names]].rename(columns=names), year=2019)
    np.testing.assert_allclose(rates_of(reading)[0], table["mx"], rtol=1e-3)
    assert alerts(reading) == []


def test_probabilities_alone_lose_their_open_age():
    (rates,) = rates_of(read_file(life_table()[["age", "qx"]], year=2019))
    np.testing.assert_allclose(rates, life_table()["mx"][:-1], rtol=1e-3)


def test_life_tables_side_by_side_with_a_sheet_for_each_period(tmp_path):
    men, women = life_table(1.3), life_table(0.8)
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for period in ("2018-2020", "2017-2019"):
            rows = [["Males", *[""] * 7, "Females", *[""] * 6], [*men, "", *women]]
            rows += [
                [*his, "", *hers]
                for his, hers in zip(men.to_numpy(), women.to_numpy(), strict=True)
            ]
            pd.DataFrame(rows).to_excel(
                book, sheet_name=period, header=False, index=False, startrow=2
            )
    reading = read_file(tmp_path / "a.xlsx")
    for rates, table in zip(rates_of(reading), (women, men), strict=True):
        np.testing.assert_allclose(rates, np.tile(table["mx"], 2), rtol=1e-9)
    assert reading.panels()[0].years.tolist() == [2018, 2019]


def test_a_life_table_in_rows_of_indicators():
    names = {
        "lx": "Number of survivors at age x (lx)",
        "dx": "Number of deaths between age x and x+1 (dx)",
        "qx": "Death probability between age x and x+1 (qx)",
        "ex": "Life expectancy (in years) at age x (ex)",
    }
    long = life_table()[["age", *names]].rename(columns=names).melt("age", var_name="Element")
    (rates,) = rates_of(read_file(long, year=2019))
    np.testing.assert_allclose(rates, life_table()["mx"], rtol=1e-3)


def test_abridged_probabilities_per_thousand():
    starts = [0, 1, *range(5, 95, 5)]
    alive = life_table()["lx"].to_numpy()[starts]
    q = np.r_[1 - alive[1:] / alive[:-1], 1]
    reading = read_file(pd.DataFrame({"age": starts, "nqx": 1000 * q}), year=2019)
    (panel,) = reading.panels()
    assert panel.age_labels()[-2:] == ["80-84", "85-89"]
    m = panel.rates.ravel()[2:]
    np.testing.assert_allclose(5 * m / (1 + 2.5 * m), q[2:-1])


def test_probabilities_that_disagree_with_the_published_life_expectancy():
    table = life_table()[["age", "qx", "ex"]].assign(qx=life_table(0.9)["qx"])
    (rates,) = rates_of(read_file(table, year=2019))
    np.testing.assert_allclose(rates[1:], life_table()["mx"][1:], rtol=1e-6)
    (alert,) = alerts(read_file(table.round({"ex": 1}), year=2019))
    assert "years off its own" in alert
