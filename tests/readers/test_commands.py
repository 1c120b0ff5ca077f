"""`lifegap check` and `lifegap init`, as a user calls them."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from lifegap._cli.main import main
from lifegap._files import WORKFLOW_ROOT
from lifegap._study.inputs import Inputs
from lifegap._study.load import load_study
from readers.tables import alerts, assert_same, lines_of, made_up, save

pytestmark = pytest.mark.slow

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
    assert Inputs.of(study).read().table["exposure"].sum() == TABLE["exposure"].sum()


def test_init_makes_groups_of_files_and_keeps_to_their_common_years():
    table = made_up(groups=["x"], years=range(2015, 2020)).drop(columns=["population", "group"])
    files = [write("east.csv", table), write("west.csv", table[table["year"] > 2016])]
    assert main(["init", *files, "--output", "studies/two.yaml"]) == 0
    study = load_study(Path("studies/two.yaml"))
    assert (study.years, study.analyses) == ((2017, 2019), None)
    assert Inputs.of(study).read().table["group"].unique().tolist() == ["east", "west"]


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
    assert_same(Inputs.of(load_study(study)).read().table, expected, ignore=())


def test_a_refusal_shows_the_first_rows_as_they_were_understood(capsys):
    lines = lines_of(
        TABLE.drop(columns="population").rename(columns={"deaths": "abc"}).assign(abc=0)
    )
    lines[0] = lines[0].replace("group", "valdkond")
    assert main(["check", str(save(Path("a.csv"), ["Table 7", *lines]))]) == 2
    shown = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["1", "text", "Table", "7"] in shown
    assert ["2", "header", *lines[0].split(",")] in shown
    assert ["role", "sex", "group", "year", "age", "-", "exposure"] in shown
    assert f"[3, {len(lines) + 1}]`." in " ".join(shown[-2])


def test_check_prints_alerts_apart_from_the_notes(capsys):
    halved = TABLE.assign(deaths=TABLE["deaths"] // (1 + (TABLE["year"] == 2019)))
    assert main(["check", write("a.csv", halved)]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("Alert:")


def test_init_trims_ragged_ages_and_names_the_pension_rule_of_the_country():
    table = made_up(years=range(2000, 2020), ages=list(map(str, range(55, 100))))
    ragged = table[table["age"].astype(int) <= 90 + table["year"] % 10].assign(population="England")
    assert main(["init", write("a.csv", ragged)]) == 0
    study = load_study(Path("study.yaml"))
    assert (study.data[0].ages, study.years) == ((55, "90"), None)
    assert "\npension: {rules: [uk]}" in Path("study.yaml").read_text()


def test_a_pension_rule_that_would_stop_the_study_stays_a_comment():
    assert main(["init", write("a.csv", made_up(years=[2019]).assign(population="England"))]) == 0
    assert "\n# pension: {rules: [uk]}" in Path("study.yaml").read_text()
    assert main(["check", "study.yaml"]) == 0


def test_a_register_among_the_tables_is_refused_and_not_shown(capsys):
    people = pd.DataFrame({"person": range(777001, 777041), "sex": "f", "birth_year": 1950})
    people.assign(year=2000, income=5, death_date="").to_excel("people.xlsx", index=False)
    assert main(["check", "people.xlsx"]) == 2
    said = "".join(capsys.readouterr())
    assert "`register:`" in said and "7770" not in said


def test_init_and_check_know_a_register(capsys):
    assert main(["simulate-register", "--people", "20000", "people.parquet"]) == 0
    assert main(["init", "people.parquet"]) == 0
    assert len(load_study(Path("study.yaml")).registers()) == 1
    assert main(["check", "people.parquet"]) == 0
    assert "affluence" in capsys.readouterr().out.partition("can run")[2]
    assert main(["check", "study.yaml", "--csv"]) == 2


@pytest.mark.parametrize(
    ("name", "raw", "groups"),
    [
        ("sweden", "sweden_income_life_tables.csv", "sweden_income10"),
        ("usa", "us_race.rds", "us_race"),
    ],
)
def test_a_shipped_study_keeps_its_download_in_the_working_folder(shared, name, raw, groups):
    study = load_study(WORKFLOW_ROOT / "config" / f"{name}.yaml")
    assert study.data[0].path == Path("downloads", raw).resolve()
    Path("downloads").mkdir()
    shutil.copy(shared / "data/offices" / raw, "downloads")
    reading = Inputs.of(study).read()
    expected = pd.read_csv(shared / f"data/groups/{groups}.csv.gz", dtype={"group": str})
    assert_same(reading.table, expected, ignore=())
    assert alerts(reading) == []
