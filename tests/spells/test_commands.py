"""Faulty spells are refused by their row numbers, and no command prints a person's record."""

import re
import traceback

import numpy as np
import pandas as pd
import pytest

import lifegap
from lifegap._cli.main import main
from lifegap._study.inputs import Inputs
from lifegap._study.load import load_study
from studies import lifegap as command
from support import gompertz_rates, panel_of

HEADER = "member_id,sex,date_of_birth,entry_date,exit_date,death_date,pension\n"
GOOD = "A4000007,F,1940-05-06,2012-01-01,2015-06-07,2015-06-07,3564\n"


def members(count=600):
    rng = np.random.default_rng(1)
    birth = np.datetime64("1925-01-01") + rng.integers(0, 9000, count)
    entry = np.datetime64("2012-01-01") + np.maximum(rng.integers(-900, 900, count), 0)
    death = pd.Series(entry + rng.integers(1, 6000, count))
    return pd.DataFrame(
        {
            "member_id": [f"A{4000000 + 7 * n}" for n in range(count)],
            "sex": rng.choice(["F", "M"], count),
            "date_of_birth": birth,
            "entry_date": entry,
            "death_date": death.where(death < "2020-01-01"),
            "pension": rng.integers(10_000, 99_999, count),
            "band": rng.choice(["small", "large"], count),
        }
    )


def person_years(count):
    rng = np.random.default_rng(2)
    person, year = np.divmod(np.arange(count), 5)
    return pd.DataFrame(
        {
            "id": 40_000_000 + 13 * person,
            "year": 2001 + year,
            "sex": 1 + person % 2,
            "age": rng.integers(50, 90, count)[person] + year,
            "income": rng.integers(100_000, 999_999, count),
            "dead": (year == 4) * (person % 3 == 1) * 1,
            "pyrs": 1.0,
        }
    )


def values_in(text, frame):
    """The ids, dates and amounts that a text gives away."""
    cells = set(re.split(r"[,\n]", frame.to_csv(index=False, header=False)))
    return {cell for cell in cells if len(cell) > 4 and re.search(r"\d", cell) and cell in text}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("B5000001,M,1939-03-10,2014-02-03,2013-04-05,,7771", "an exit before the entry"),
        ("B5000001,M,1939-03-10,2014-02-03,,2013-04-05,7771", "a death before the entry"),
        ("B5000001,M,2039-03-10,2014-02-03,,,7771", "an entry before the birth"),
        ("B5000001,M,1839-03-10,2014-02-03,,,7771", "an age over 124"),
        ("B5000001,M,1939-02-30,2014-02-03,,,7771", "a birth that is neither"),
        ("B5000001,M,10/03/39,2014-02-03,,,7771", "a birth that is neither"),
        ("B5000001,M,1939-03-10,41673,,,7771", "an entry that is neither"),
        ("B5000001,M,1939-03-10,2014-02-03,sometime,,7771", "an exit that is neither"),
        ("B5000001,M,1939-03-10,2014-02-03,,sometime,7771", "a death that is neither"),
        ("B5000001,Q,1939-03-10,2014-02-03,,,7771", "a sex other than"),
        ("B5000001,M,1939-03-10,2014-02-03,,,-7771", "an amount that is"),
        (",M,1939-03-10,2014-02-03,,,7771", "no person"),
        ("A4000007,F,1940-05-06,2016-02-03,,,7771", "a spell after the person's death"),
        ("A4000007,F,1940-05-06,2014-02-03,2014-09-09,,7771", "overlaps an earlier one"),
        ("A4000007,F,1941-05-06,2010-02-03,2011-09-09,,7771", "a birth that differs"),
        ("B5000001,M,03/04/1939,2014-02-03,,,7771", "can be read in two ways"),
        ("B5000001,M,23/04/1939,02/23/2014,,,7771", "some dates have the day first"),
        ("B5000001,M,1939-03-10,2014-02-03,,,7771,7", "another number of cells"),
    ],
)
def test_a_fault_is_named_by_its_row_alone(tmp_path, row, fault):
    (tmp_path / "a.csv").write_text(f"{HEADER}{GOOD}\n{row}\n")
    with pytest.raises(lifegap.InputError) as refusal:
        lifegap.read(spells=tmp_path / "a.csv")
    said = str(refusal.value).replace(str(tmp_path), "")
    assert said.startswith("/a.csv: ") and fault in said and re.search(r"row 4\b", said)
    assert not [cell for cell in f"{GOOD.strip()},{row}".split(",") if cell[3:] and cell in said]


@pytest.mark.parametrize(("dates", "days"), [("day first", 31), ("month first", 1)])
def test_the_key_settles_how_dates_are_read(dates, days):
    spell = {"birth": ["01/01/1940"], "entry": "01/01/2011", "exit": "01/02/2011", "death": 0}
    table = lifegap.read(spells=pd.DataFrame(spell), dates=dates)
    assert table["exposure"].sum() == pytest.approx(days / 365)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"columns": {"group": "pension"}}, "too many or too long values"),
        ({"columns": {"group": "plan"}}, "no column named plan"),
        ({"columns": {"birth": None}}, "which dates need to give ages"),
        ({"columns": {"amount": []}, "by": "amounts"}, "no column named amount"),
        ({"years": (1990, 1995)}, "no spell lasts any time"),
        ({"groups": ["smal"]}, "Did you mean `small`"),
        ({"sex": "male"}, "for a file without that column"),
        ({"spells": [["A4000007", 1940]]}, "or in Python a pandas frame"),
        ({"spells": "absent.csv"}, "no such file"),
        ({"path": "a.csv"}, "either a table of counts"),
    ],
)
def test_keys_that_do_not_suit_the_records_are_refused(keys, said):
    with pytest.raises(lifegap.InputError, match=said) as refusal:
        lifegap.read(**{"spells": members()} | keys)
    assert not values_in(str(refusal.value), members())


def test_check_and_init_lead_to_spells(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    members().to_csv("members.csv", index=False)
    assert main(["check", "members.csv"]) == 0
    said = capsys.readouterr().out
    assert "`spells`" in said
    assert main(["init", "members.csv"]) == 0
    assert "- spells: members.csv" in (tmp_path / "study.yaml").read_text()
    assert main(["check", "study.yaml", "--csv"]) == 2
    said += "".join(capsys.readouterr())
    assert "may disclose people" in said
    assert not values_in(said.replace("2019-12-31", "the end"), members())


def test_spells_stand_beside_a_table_with_other_groups(tmp_path):
    members().to_csv(tmp_path / "m.csv", index=False)
    panel_of(gompertz_rates(2, 3)).to_frame().to_csv(tmp_path / "n.csv", index=False)
    keys = "{name: s, data: [n.csv, {spells: m.csv}], groups: [G2, small, large], analyses: []}"
    (tmp_path / "s.yaml").write_text(keys)
    study = load_study(tmp_path / "s.yaml")
    panels = study.prepared(Inputs.of(study).read()).panels
    assert [panel.groups for panel in panels] == [("G2",), *[("small", "large")] * 2]


@pytest.mark.slow
def test_a_study_counts_its_spells_and_again_when_they_change(tmp_path):
    keys = "{name: s, data: {spells: m.csv, end: 2019-12-31}, analyses: [], figure_formats: [svg]}"
    (tmp_path / "study.yaml").write_text(keys)
    for frame in (members(), members(500)):
        frame.to_csv(tmp_path / "m.csv", index=False)
        command("run", "study.yaml", cwd=tmp_path)
        counts = pd.read_csv(tmp_path / "results/s/data/mortality.csv")
        assert counts["deaths"].sum() == frame["death_date"].count()


FINNISH = ["shnro", "vuosi", "sukup", "ika", "tulot", "kuollut", "hv"]
PERSONS = {
    "survival data": person_years(4500),
    "in Finnish": person_years(4500).set_axis(FINNISH, axis=1),
    "by age": person_years(4500).sort_values(["age", "year"]),
    "a few": person_years(9),
    "one person": person_years(5),
    "short ids": person_years(450)[::5].assign(id=range(1, 91)).drop(columns=["year", "dead"]),
    "short ids by year": person_years(450).assign(id=np.arange(450) // 5 + 1, dead="no"),
    "from zero": person_years(1500).assign(id=np.arange(1500) // 5, dead="no"),
    "with names": person_years(60).assign(id=lambda rows: "Anna Berg " + rows["id"].astype(str)),
    "members": members().set_axis(["tunnus", "sp", "s", "alku", "k", "e", "luokka"], axis=1),
    "by birth": members(20).sort_values("date_of_birth").set_axis(list("甲乙丙丁戊己庚"), axis=1),
}


@pytest.mark.parametrize("form", ["header", "no header", "workbook", "as a table"])
@pytest.mark.parametrize("name", PERSONS)
def test_no_command_prints_a_record(tmp_path, monkeypatch, capsys, name, form):
    monkeypatch.chdir(tmp_path)
    frame, file = PERSONS[name], "a.xlsx" if form == "workbook" else "a.csv"
    if form == "workbook":
        frame[:500].to_excel(file, index=False, engine="xlsxwriter")
    else:
        frame.to_csv(file, index=False, header=form != "no header")
    calls = [["check", file], ["init", file]]
    if form == "as a table":  # with roles that make the reader quote ids and amounts
        columns = "{group: 1, age: 5, deaths: 6, exposure: 3}"
        (tmp_path / "s.yaml").write_text(f"{{name: s, data: {{path: a.csv, columns: {columns}}}}}")
        calls = [["check", "s.yaml"]]
    for call in calls:
        assert main(call) == 2
        said = "".join(capsys.readouterr())
        assert not values_in(said.replace("2019-12-31", ""), frame), said
        assert "spells" in said or "register" in said


def test_no_traceback_holds_a_record():
    frame = person_years(60)
    with pytest.raises(lifegap.InputError) as refusal:
        lifegap.read(frame, columns={"age": "income"})
    said = "".join(traceback.format_exception(refusal.value))
    assert "'######'" in said and not values_in(said, frame)


def test_a_faulty_table_of_counts_shows_its_name_and_its_rows(tmp_path, capsys):
    table = panel_of(gompertz_rates(2, 3), 12345).to_frame().drop(index=7)
    table.to_csv(tmp_path / "counts.csv", index=False)
    assert main(["check", str(tmp_path / "counts.csv")]) == 2
    said = "".join(capsys.readouterr())
    assert "The first rows of counts.csv, as understood" in said and "12345" in said
