"""`lifegap check` and `lifegap init`, as a user calls them."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from lifegap._cli.main import main
from lifegap._files import WORKFLOW_ROOT
from lifegap._study.inputs import read_study_data
from lifegap._study.load import load_study
from readers.tables import assert_same, lines_of, made_up, save

TABLE = made_up(groups=("NO", "b: #1"), years=range(2000, 2020))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mes données").mkdir()
    monkeypatch.chdir(tmp_path / "mes données")


def write(name, table):
    return str(save(Path(name), lines_of(table)))


def test_check_describes_a_file_or_prints_it(capsys):
    assert main(["check", write("a.csv", TABLE)]) == 0
    said = capsys.readouterr().out
    males = TABLE.loc[TABLE["sex"] == "male", "deaths"].sum()
    for words in ("Testland, male", "2: b: #1 and NO", "20: 2000-2019", f"{males:,.0f} in all"):
        assert words in said
    assert main(["check", "a.csv", "--csv"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert_same(
        printed, TABLE.sort_values(["sex", "group"], key=lambda k: k.str.lower()), ignore=()
    )


def test_check_describes_deaths_alone_and_says_what_they_lack(capsys):
    assert main(["check", write("a.csv", TABLE.drop(columns="exposure"))]) == 2
    said = capsys.readouterr()
    assert f"{TABLE['deaths'].sum():,.0f} in all" in said.out
    assert "no exposure" in said.err


def test_init_pairs_files_in_any_order_and_overwrites_nothing(capsys):
    table = TABLE.drop(columns="population")
    files = [write("é 1.csv", table.drop(columns="deaths")), write("#2.csv", table.iloc[:, :-1])]
    assert main(["init", *files]) == 0
    text = Path("study.yaml").read_text("utf-8")
    assert main(["check", "study.yaml"]) == 0
    assert "female: observed life expectancy" in capsys.readouterr().out
    assert main(["init", *files]) == 2
    assert Path("study.yaml").read_text("utf-8") == text

    Path("study.yaml").write_text(text.replace("\n# groups", "\ngroups"), "utf-8")
    study = load_study(Path("study.yaml"))
    assert study.groups == ["b: #1", "NO"]
    assert read_study_data(study).table["exposure"].sum() == TABLE["exposure"].sum()


def test_init_makes_groups_of_files_and_keeps_to_their_common_years():
    table = made_up(groups=["x"], years=range(2015, 2020)).drop(columns=["population", "group"])
    files = [write("east.csv", table), write("west.csv", table[table["year"] > 2016])]
    assert main(["init", *files, "--output", "studies/two.yaml"]) == 0
    study = load_study(Path("studies/two.yaml"))
    assert (study.years, study.analyses) == ((2017, 2019), None)
    assert read_study_data(study).table["group"].unique().tolist() == ["east", "west"]


def test_init_writes_nothing_for_faulty_data(capsys):
    assert main(["init", write("a.csv", TABLE.assign(deaths=-1))]) == 2
    assert "negative" in capsys.readouterr().err
    assert not Path("study.yaml").exists()


def test_the_shipped_england_study_uses_a_file_that_is_in_place(shared, capsys):
    study = Path(shutil.copy(WORKFLOW_ROOT / "config/england.yaml", "."))
    assert main(["check", str(study)]) == 0
    assert "downloaded" in capsys.readouterr().out
    Path("downloads").mkdir()
    shutil.copy(shared / "data/offices/england_imd_2001_2019.csv", "downloads")
    expected = pd.read_csv(shared / "data/groups/england_imd10.csv", dtype={"group": str})
    assert_same(read_study_data(load_study(study)).table, expected, ignore=())
