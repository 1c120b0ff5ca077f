"""One register in the forms in which researchers hold it. Each must give the panel's counts."""

import numpy as np
import pandas as pd
import pytest

from affluence.registers import groups_of, simulated_rows, write_frame
from lifegap._cli.main import main
from lifegap._errors import InputError
from lifegap._readers.register import statistical
from lifegap._readers.register.layout import year_in_name
from lifegap._readers.register.recognition import key_for_file

PEOPLE = 1500
AMOUNTS = ["income", "wealth", "household"]
SECRET = "7070707"
pytestmark = pytest.mark.slow


@pytest.fixture
def rows():
    return simulated_rows(PEOPLE)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = write_frame(tmp_path_factory.mktemp("panel") / "panel.parquet", simulated_rows(PEOPLE))
    return groups_of({"register": path}).table


def on(years, month_and_day):
    return pd.to_datetime(years.astype("Int64").astype("string") + month_and_day)


def with_dates(rows):
    """Dates of birth and death in every row of a person, and of leaving in the year's row."""
    death_year = rows["year"].where(rows["died"]).groupby(rows["person"]).transform("max")
    return rows.assign(
        birth_date=on(rows["birth_year"], "-12-31"),
        death_date=on(death_year, "-12-13"),
        emigration_date=on(rows["year"].mask(rows["resident_all_year"]), "-03-04"),
    ).drop(columns=["birth_year", "died", "resident_all_year"])


def separated(rows):
    """Frames of people, incomes, deaths and migrations."""
    dated = with_dates(rows)
    back = on(rows.groupby("person")["year"].shift(-1) - 1, "-04-03")[~rows["resident_all_year"]]
    moves = [
        pd.DataFrame({"person": rows["person"], "date": days, "direction": direction}).dropna()
        for direction, days in (("out", dated["emigration_date"]), ("in", back))
    ]
    return {
        "people": dated[["person", "sex", "birth_date", "education"]].drop_duplicates("person"),
        "incomes": rows[["person", "year", *AMOUNTS]],
        "deaths": dated[["person", "death_date"]].dropna().drop_duplicates(),
        "migrations": pd.concat(moves).astype({"person": int}),
    }


def write_yearly(pattern, rows, write=write_frame):
    for year, own in rows.groupby("year"):
        write(pattern.with_name(pattern.name.format(year)), own.drop(columns="year"))


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.table, expected)
    assert not found.alerts


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_yearly_files_with_dates_give_the_counts_of_the_panel(tmp_path, rows, expected, suffix):
    write_yearly(tmp_path / f"bef{{}}{suffix}", with_dates(rows))
    register = tmp_path if suffix == ".csv" else sorted(tmp_path.iterdir())
    assert_same(groups_of({"register": register}), expected)


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%Y%m%d", "%d.%m.%Y 00:00"])
def test_separate_files_in_one_folder_are_joined(tmp_path, rows, expected, style):
    """Leaving on 4 March and returning on 3 April needs the day told from the month."""
    frames = separated(rows)
    never_here = {"person": 1, "date": pd.Timestamp("1990-06-30"), "direction": "out"}
    frames["migrations"] = pd.concat([frames["migrations"], pd.DataFrame([never_here])])
    for number, frame in enumerate(frames.values()):
        frame.to_csv(tmp_path / f"file{number}.csv", index=False, date_format=style)
    found = groups_of({"register": tmp_path})
    assert_same(found, expected)
    assert "deaths from file2.csv; migrations from file3.csv" in found.notes
    assert "Migrations of people who are not in the register: 1." in found.notes


def test_files_named_by_keys_are_joined_to_yearly_populations(tmp_path, rows, expected):
    frames = separated(rows)
    people = rows[["person", "year", "sex", "birth_year", "household"]]
    write_yearly(tmp_path / "bef" / "bef_{}.parquet", people.rename(columns={"person": "PNR"}))
    for amount, name in (("income", "BRUTTO"), ("wealth", "FORMUE")):
        own = rows[["person", "year", amount]].dropna().rename(columns={amount: name})
        write_frame(tmp_path / f"{amount}.csv", own)
    dead = frames["deaths"].merge(frames["people"]).rename(columns={"death_date": "date"})
    entry = {
        "register": tmp_path / "bef",
        "incomes": [tmp_path / "income.csv", tmp_path / "wealth.csv"],
        "deaths": write_frame(tmp_path / "x.csv", dead),
        "migrations": write_frame(tmp_path / "y.parquet", frames["migrations"]),
        "columns": {"income": ["IND", "BRUTTO"], "wealth": "FORMUE"},
    }
    assert_same(groups_of(entry), expected)


def test_without_migrations_the_incomes_say_who_is_there(tmp_path, rows):
    """They lack the year of death, as tax files may."""
    rows = rows[rows.groupby("person")["year"].diff().eq(1) | ~rows["died"]]
    rows = rows.assign(resident_all_year=True, household=np.nan)
    panel = groups_of({"register": write_frame(tmp_path / "panel.parquet", rows)})
    frames = separated(rows) | {"incomes": rows.loc[~rows["died"], ["person", "year", *AMOUNTS]]}
    for name in ("people", "incomes", "deaths"):
        write_frame(tmp_path / "in" / f"{name}.parquet", frames[name])
    found = groups_of({"register": tmp_path / "in"})
    assert_same(found, panel.table)
    assert "neither resident_all_year nor dates of migration" in found.notes


@pytest.mark.parametrize("suffix", [".dta", ".xpt", ".sav"])
def test_statistical_formats_are_read_in_chunks(tmp_path, rows, expected, suffix, monkeypatch):
    pyreadstat = pytest.importorskip("pyreadstat")
    rows = with_dates(rows).fillna({"education": ""})
    monkeypatch.setattr(statistical, "CHUNK_ROWS", len(rows) // 3)
    rows = rows.assign(birth_date=rows["birth_date"].dt.date)
    if suffix == ".xpt":
        pyreadstat.write_xport(rows, tmp_path / "r.xpt")
    else:
        # The labels must win over the usual codes, in which 1 is male.
        coded = rows.assign(sex=rows["sex"].map({"female": 1, "male": 2}))
        write = pyreadstat.write_dta if suffix == ".dta" else pyreadstat.write_sav
        labels = {"sex": {1: "Kvinde", 2: "Mand"}}
        write(coded, tmp_path / f"r{suffix}", variable_value_labels=labels)
    assert key_for_file(tmp_path) == "register"
    assert_same(groups_of({"register": tmp_path}), expected)


def test_stata_files_among_others_are_read(tmp_path, rows, expected):
    pytest.importorskip("pyreadstat")
    rows = rows.drop(columns="education")
    write_yearly(tmp_path / "{}.txt", rows[rows["year"] < 2002])
    write_frame(tmp_path / "middle.csv", rows[rows["year"].between(2002, 2003)])
    rows[rows["year"] > 2003].to_stata(tmp_path / "late.dta", write_index=False)
    assert_same(groups_of({"register": tmp_path}), expected)
    (tmp_path / "late.dta").write_text(SECRET)
    with pytest.raises(InputError, match="cannot be read as Stata"):
        groups_of({"register": tmp_path})


def test_no_file_is_skipped_in_silence(tmp_path, rows, expected):
    folder = tmp_path / "in"
    write_frame(folder / "early.parquet", rows[rows["year"] < 2003])
    write_frame(tmp_path / "elsewhere" / "late.parquet", rows[rows["year"] >= 2003])
    (folder / "link").symlink_to(tmp_path / "elsewhere")
    for name in ("README.txt", "variables.txt", "codebook.xlsx", "_SUCCESS", "2007.rds", "_a.csv"):
        (folder / name).write_text("person: an id")
    found = groups_of({"register": folder})
    pd.testing.assert_frame_equal(found.table, expected)
    assert "records: README.txt, _SUCCESS, codebook.xlsx, variables.txt." in found.notes
    assert "may hold records: 2007.rds, _a.csv." in found.alerts


def test_died_may_be_one_or_blank_unless_others_say_zero(tmp_path, rows, expected):
    rows = rows.assign(died=rows["died"].map({True: "1", False: ""}))
    assert_same(groups_of({"register": write_frame(tmp_path / "r.csv", rows)}), expected)
    rows.loc[0, "died"] = "0"
    with pytest.raises(InputError, match="a value of died"):
        groups_of({"register": write_frame(tmp_path / "r.csv", rows)})


def test_register_without_wealth_is_ranked_on_income(tmp_path, rows):
    no_wealth = groups_of({"register": write_frame(tmp_path / "a.csv", rows.assign(wealth=0))})
    path = write_frame(tmp_path / "b.csv", rows.drop(columns="wealth"))
    found = groups_of({"register": path}, k=0)
    assert_same(found, no_wealth.table)
    assert "ranked on income alone" in found.notes


@pytest.mark.parametrize(
    ("name", "row", "fault"),
    [
        ("people", {"sex": "male", "birth_date": "1940"}, "a duplicate"),
        ("incomes", {"year": 2000, "income": SECRET}, "a second income"),
        ("deaths", {"death_date": f"ca. {SECRET}"}, "a value of died"),
        ("deaths", {"death_date": "2030-01-01"}, "a second, later year"),
        ("migrations", {"date": "2003-02-30", "direction": "out"}, "a migration without"),
        ("migrations", {"date": "2003-02-03", "direction": SECRET}, "a migration without"),
    ],
)
def test_fault_in_a_joined_file_is_refused_with_its_row(tmp_path, name, row, fault):
    files = {
        "people": {"sex": "male", "birth_date": "1940-01-01"},
        "incomes": {"year": 2000, "income": 1},
        "deaths": {"death_date": "2001-01-01"},
        "migrations": {"date": "1990-01-01", "direction": "in"},
    }
    for own, first in files.items():
        frame = pd.DataFrame([first, row] if own == name else [first]).assign(person=SECRET)
        write_frame(tmp_path / f"{own}.csv", frame)
    with pytest.raises(InputError, match=rf"1 row with {fault}.*\({name}.csv row 3\)") as raised:
        groups_of({"register": tmp_path})
    assert SECRET not in str(raised.value)


def test_yearly_file_that_lacks_a_column_is_refused(tmp_path, rows):
    for column in ("income", "died", "sex"):
        write_frame(tmp_path / "a.csv", rows[rows["year"] < 2003])
        write_frame(tmp_path / "b.csv", rows[rows["year"] >= 2003].drop(columns=column))
        with pytest.raises(InputError, match=f"b.csv: found no column named {column}"):
            groups_of({"register": tmp_path})


@pytest.mark.parametrize(
    ("name", "year"),
    [
        ("bef2003.dta", 2003),
        ("v2020/ind_20030101.csv", 2003),
        ("2003/part-1.csv", 2003),
        ("bef200312.dta", None),
        ("bef_2003-12-31.csv", None),
        ("2000-2003.csv", None),
    ],
)
def test_year_in_a_name(tmp_path, name, year):
    assert year_in_name((tmp_path / name).relative_to(tmp_path)) == year


def test_register_is_recognised_under_any_names_or_none(tmp_path, rows):
    for frame in (rows, with_dates(rows).query("year == 2003").drop(columns="year")):
        renamed = frame.set_axis([f"V{number}" for number in range(frame.shape[1])], axis=1)
        assert key_for_file(write_frame(tmp_path / "a.csv", frame)) == "register"
        assert key_for_file(write_frame(tmp_path / "a.parquet", renamed)) == "register"
        for count in (12, len(frame)):
            frame.head(count).to_csv(tmp_path / "a.csv", header=False, index=False, sep=";")
            assert key_for_file(tmp_path / "a.csv") == "register"
    for frame in separated(rows).values():
        assert key_for_file(write_frame(tmp_path / "a.csv", frame)) == "register"


@pytest.mark.parametrize("command", ["init", "check"])
@pytest.mark.parametrize(
    ("name", "header", "count"),
    [
        ("incomes", ["LopNr", "Ar", "DispInk", "Form", "Hush"], 9),
        ("incomes", ["V1", "V2", "V3", "V4", "V5"], 9),
        ("incomes", False, 9),
        ("deaths", ["Nr", "Dat"], 9),
        ("deaths", False, 1),
        ("migrations", False, 9),
        ("people", False, 1),
    ],
)
def test_no_value_of_a_person_is_printed(
    tmp_path, monkeypatch, capsys, rows, command, name, header, count
):
    frame = separated(rows)[name].head(count)
    frame = frame.assign(person=SECRET + frame["person"].astype(str))
    monkeypatch.chdir(tmp_path)
    frame.to_csv("a.csv", header=header, index=False)
    assert main([command, "a.csv"]) == 2
    said = "".join(capsys.readouterr())
    assert "found no column named" in said and SECRET not in said


def test_short_ids_are_known_by_their_number(tmp_path):
    incomes = pd.DataFrame({"a": range(1, 500), "b": 2003, "c": 275_400})
    assert key_for_file(write_frame(tmp_path / "a.csv", incomes)) == "register"
    assert not key_for_file(write_frame(tmp_path / "a.csv", incomes.head(100)))


def test_table_of_counts_is_no_register(tmp_path, expected):
    cohorts = expected.assign(id=expected.index, birth_year=expected["year"] - 60)
    by_area = expected.assign(group="E0600000" + expected["group"].astype(str))
    unnamed = by_area[["group", "year", "age", "deaths"]].set_axis(list("abcd"), axis=1)
    for table in (expected, cohorts, unnamed):
        assert not key_for_file(write_frame(tmp_path / "a.csv", table))


def test_no_real_table_is_taken_for_a_register(shared):
    folders = [shared / "data", shared / "faults"]
    files = [file for folder in folders for file in folder.rglob("*") if file.is_file()]
    one_of_each = {
        (file.parent.parent if "hmd" in file.parts else file, file.name): file for file in files
    }
    assert [file for file in one_of_each.values() if key_for_file(file)] == []
