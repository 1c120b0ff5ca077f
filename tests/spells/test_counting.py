"""Spells become the right deaths and exposure, in whatever form they come."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifegap
from lifegap._settings.spells import SpellsEntry

MEMBERS = pd.DataFrame(
    [
        ("a", "M", "1940-07-02", "2010-01-01", "2011-10-14", "2011-10-14", 1000.5, "low"),
        ("b", "F", "1945-03-25", "2010-05-27", None, None, 3000.0, "high"),
        ("c", "M", "1938-12-30", "2010-01-01", "2011-01-01", None, 200.0, "low"),
        ("c", "M", "1938-12-30", "2011-01-01", None, None, 400.0, "high"),
        ("d", "F", "1931-02-17", "2010-01-01", "2012-12-20", "2012-12-20", 50.0, "low"),
    ],
    columns=["person", "sex", "birth", "entry", "exit", "death", "amount", "group"],
)
DATES = ["birth", "entry", "exit", "death"]
TYPED = MEMBERS.assign(**{name: pd.to_datetime(MEMBERS[name]) for name in DATES})


def experience(spells, years=None, **keys):
    return SpellsEntry.model_validate({"spells": spells, **keys}).experience(years)


def filled(table, *keys):
    rows = table[table["exposure"] > 0].groupby(list(keys))[["deaths", "exposure"]].sum()
    return {cell: tuple(values) for cell, values in zip(rows.index, rows.to_numpy(), strict=True)}


def written(form):
    return TYPED.assign(**{name: TYPED[name].dt.strftime(form) for name in DATES})


def day_by_day(spells):
    """Deaths and days lived by year and age, from the calendar. A leap day has no length."""
    deaths, days = Counter(), Counter()
    for birth, entry, left, died in spells:
        for day in (entry + timedelta(n) for n in range((left - entry).days + died)):
            on = (3, 1) if (day.month, day.day) == (2, 29) else (day.month, day.day)
            cell = day.year, day.year - birth.year - (on < (birth.month, birth.day))
            days[cell] += 0.5 if day == left else on == (day.month, day.day)
            deaths[cell] += day == left
    return {cell: (deaths[cell], lived / 365) for cell, lived in days.items() if lived}


def days_between(first, last):
    edges = [date(year, *day) for year in (first, last) for day in ((1, 1), (3, 1), (12, 31))]
    edges += [date(year, 2, 29) for year in range(first, last + 1) if year % 4 == 0]
    return st.sampled_from(edges) | st.dates(date(first, 1, 1), date(last, 12, 31))


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(days_between(1940, 1944), *[days_between(2010, 2013)] * 2, st.booleans()),
        min_size=15,
        max_size=15,
    )
)
def test_the_cells_are_those_of_a_count_day_by_day(drawn):
    spells = [(birth, min(a, b), max(a, b), died) for birth, a, b, died in drawn]
    spells.append((date(1940, 1, 1), date(2009, 6, 1), date(2010, 1, 1), True))  # on both edges
    cells = filled(experience(pd.DataFrame(spells, columns=DATES)).cells, "year", "age")
    assert cells == {cell: pytest.approx(sums) for cell, sums in day_by_day(spells).items()}


def test_ages_are_cut_at_birthdays_and_new_years():
    spell = pd.DataFrame({"birth": [1950.25], "entry": 60.5, "exit": 62.0, "death": True})
    with pytest.warns(UserWarning, match="whole ages"):
        table = lifegap.read(spells=spell)
    assert filled(table, "year", "age") == {
        (2010, "60"): (0, 0.25),
        (2011, "60"): (0, 0.25),
        (2011, "61"): (0, 0.75),
        (2012, "61"): (1, 0.25),
    }


def test_amounts_weigh_each_spell_and_those_alive_at_the_end_keep_theirs():
    whole = experience(MEMBERS)
    rows = [experience(MEMBERS[n : n + 1], end=2012).cells for n in range(len(MEMBERS))]
    for name in ("deaths", "exposure"):
        each = np.array([cells[name].sum() for cells in rows])
        sums = [whole.cells[name + suffix].sum() for suffix in ("", "_amount", "_squared")]
        assert sums == pytest.approx([each @ MEMBERS["amount"] ** power for power in range(3)])
    assert whole.end == 2013
    assert whole.members.drop(columns="population").to_numpy().tolist() == [
        ["female", "high", 67, 3000, 1],
        ["male", "high", 74, 400, 1],
    ]
    with pytest.warns(UserWarning, match="sums of amounts are taken for numbers of deaths"):
        assert lifegap.read(spells=MEMBERS, by="amounts")["deaths"].sum() == 1050.5


def test_years_and_the_end_cut_the_spells_and_their_deaths():
    early = experience(MEMBERS, years=(2011, 2011))
    assert set(early.cells["year"]) == {2011} and early.cells["deaths"].sum() == 1
    assert early.cells["exposure"].sum() == pytest.approx(3 + 286.5 / 365)
    assert early.members["age"].tolist() == [66, 80, 73]
    assert experience(MEMBERS, end="2012-12-19").cells["deaths"].sum() == 1
    assert experience(MEMBERS, end="2012-12-20").cells["deaths"].sum() == 2


def test_an_end_that_is_guessed_within_a_year_gets_an_alert():
    assert not any(note.cause for note in experience(MEMBERS).notes)
    (alert,) = (note for note in experience(MEMBERS[:4]).notes if note.cause)
    assert alert.cause == "guessed_end" and "2011-10-31" in alert


FORMS = {
    "timestamps": (TYPED, {}),
    "zoned": (TYPED.assign(entry=TYPED["entry"].dt.tz_localize("Asia/Tokyo")), {}),
    "day first": (written("%d/%m/%Y"), {}),
    "month first": (written("%m-%d-%Y"), {}),
    "dots": (written("%d.%m.%Y"), {}),
    "months by name": (written("%d%b%Y"), {}),
    "as numbers": (written("%Y%m%d").astype(dict.fromkeys(DATES, float)), {}),
    "never": (MEMBERS.fillna("9999-12-31"), {}),
    "flag": (MEMBERS.assign(death=MEMBERS["death"].notna()), {}),
    "codes": (
        MEMBERS.assign(death=list("DALAD"), sex=[0, 1, 0, 0, 1]),
        {"labels": {"death": {"D": 1, "A": 0, "L": False}, "sex": {0: "male", 1: "female"}}},
    ),
    "exit only if alive": (MEMBERS.assign(exit=MEMBERS["exit"].mask(TYPED["death"].notna())), {}),
    "exit after death": (MEMBERS.replace({"exit": {"2011-10-14": "2011-10-31"}}), {}),
    "index and categories": (MEMBERS.astype("category").set_index("person")[::-1], {}),
    "spellings": (MEMBERS.assign(group=["low", "high", " LOW.", "high", "low"]), {}),
    "own names": (
        MEMBERS.set_axis(list("abcdefgh"), axis=1),
        {"columns": dict(zip(MEMBERS, "abcdefgh", strict=True))},
    ),
}


@pytest.fixture(scope="module")
def expected():
    return experience(MEMBERS).cells.drop(columns="population")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cells(form, expected):
    frame, keys = FORMS[form]
    pd.testing.assert_frame_equal(experience(frame, **keys).cells[expected.columns], expected)


@pytest.mark.parametrize("suffix", ["csv", "txt", "xlsx", "dta"])
def test_every_format_gives_the_same_cells(suffix, expected, tmp_path):
    path = tmp_path / f"o'brien [1].{suffix}"
    if suffix == "xlsx":
        TYPED.to_excel(path, index=False, startrow=2, engine="xlsxwriter")
    elif suffix == "dta":
        pytest.importorskip("pyreadstat")
        TYPED.to_stata(path, write_index=False, convert_dates=dict.fromkeys(DATES, "td"))
    else:
        marks = {"sep": ";", "decimal": ","} if suffix == "txt" else {}
        path.write_text("Our members\n\n" + MEMBERS.to_csv(index=False, **marks))
    pd.testing.assert_frame_equal(experience(path).cells[expected.columns], expected)


def test_groups_and_populations_come_from_any_columns():
    frame = MEMBERS.assign(town=["x", "x", None, None, "y"], fund=list("ppqqq"))
    columns = {"group": ["group", "town"], "population": "fund"}
    table = lifegap.read(spells=frame, columns=columns, sex="total", ages=(65, "75+"))
    assert list(filled(table, "population", "sex", "group")) == [
        ("p", "total", "high, x"),
        ("p", "total", "low, x"),
        ("q", "total", "high, unknown"),
        ("q", "total", "low, unknown"),
        ("q", "total", "low, y"),
    ]
    assert filled(table, "age")["75+"][0] == 1
    chosen = lifegap.read(spells=MEMBERS, groups=["low", "high"], sexes=["male"])
    assert chosen[["sex", "group"]].drop_duplicates().to_numpy().tolist() == [
        ["male", "low"],
        ["male", "high"],
    ]


def test_a_death_after_the_exit_is_not_counted():
    left = experience(MEMBERS.replace({"exit": {"2011-10-14": "2011-01-14"}}))
    assert left.cells["deaths"].sum() == 1
    assert any("after a person's last exit are not counted: 1." in note for note in left.notes)


def records(shared, name):
    return pytest.importorskip("rdata").read_rda(shared / "records" / f"{name}.rda")[name]


def test_sundsvall_has_its_known_totals(shared):
    table = lifegap.read(spells=records(shared, "oldmort"), columns={"group": "ses.50"})
    assert table["exposure"].sum() == pytest.approx(37_824.228, abs=1e-4)
    assert table["year"].unique().tolist() == list(range(1860, 1880))
    known = {"upper": (15, 264.2), "middle": (64, 1281.5), "farmer": (452, 8624.0)}
    known |= {"lower": (618, 11_801.1), "unknown": (822, 15_853.5)}
    assert filled(table, "group") == {g: pytest.approx(v, abs=0.05) for g, v in known.items()}


def test_canadian_annuitants_have_their_known_totals(shared):
    couples, lives = records(shared, "canlifins"), []
    for sex in "MF":
        entry, time = couples[f"EntryAge{sex}"], couples[f"DeathTime{sex}"]
        left = entry + time.where(time > 0, couples["AnnuityExpiredM"])
        lives.append(pd.DataFrame({"sex": sex, "entry": entry, "exit": left, "death": time > 0}))
    with pytest.warns(UserWarning, match="ages but no births"):
        table = lifegap.read(spells=pd.concat(lives), ages=(60, 99))
    assert filled(table, "sex") == {
        "male": pytest.approx((1524, 59_767.5), abs=0.05),
        "female": pytest.approx((558, 56_765.3), abs=0.05),
    }
