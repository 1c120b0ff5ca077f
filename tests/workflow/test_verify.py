import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifegap._analyses.registry import declared_tables
from lifegap._cli.main import main
from lifegap._verify.comparison import differences, shortened

FORECAST = """population,sex,model,group,year,age,e
Testland,male,naive,01,2020,50,30.123456789
Testland,male,naive,01,2021,50,30.3
Testland,male,naive,NA,2020,50,
"""


@pytest.fixture
def table(tmp_path, monkeypatch):
    """A table of a results folder that has been frozen."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text("name: small\ndata: [{path: unused.csv}]\n")
    table = tmp_path / "results/small/tables/forecast.csv"
    table.parent.mkdir(parents=True)
    table.write_text(FORECAST)
    (tmp_path / "results/small/provenance.json").write_text('{"format_version": 1}')
    assert main(["verify", "--freeze"]) == 0
    return table


def test_unchanged_and_reordered_results_agree(table, capsys):
    header, *rows = FORECAST.splitlines()
    table.write_text("\n".join([header, *rows[::-1]]))
    assert main(["verify"]) == main(["verify"]) == 0
    assert "all 1 tables agree" in capsys.readouterr().out
    assert pd.read_csv(table.with_name("verification.csv"))["status"].tolist() == ["agrees"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30.3", "30.31", "forecast: e is 30.31, expected 30.3, at population=Testland, sex=male"),
        ("30.3", "31", "model=naive, group=01, year=2021"),
        ("30.3", "", "e is empty, expected 30.3"),
        ("30.3", "inf", "e is inf, expected 30.3"),
        ("50,\n", "50,0\n", "e is 0, expected empty"),
        ("Testland,male,naive,NA,2020,50,\n", "", "missing row population=Testland"),
        ("30.3\n", "30.3\nTestland,male,naive,01,2021,50,30.3\n", "extra row"),
        ("age,e", "age,x", "missing column e"),
    ],
)
def test_a_difference_is_named(table, capsys, old, new, message):
    table.write_text(FORECAST.replace(old, new))
    assert main(["verify"]) == 1
    assert message in capsys.readouterr().out


def test_missing_and_extra_tables_fail(table, capsys):
    table.rename(table.with_name("other.csv"))
    assert main(["verify"]) == 1
    assert "forecast: missing table\nother: extra table" in capsys.readouterr().out


def test_another_runs_folder_can_be_the_expected_one(table, tmp_path):
    other = tmp_path / "other/tables"
    other.mkdir(parents=True)
    (other / "forecast.csv").write_text(FORECAST)
    assert main(["verify", "--expected", "other"]) == 0
    assert main(["verify", "--expected", "results/small"]) == 2
    assert main(["verify", "--expected", "nowhere"]) == 2


def test_a_later_result_format_is_refused(table, capsys):
    (table.parents[1] / "provenance.json").write_text('{"format_version": 2}')
    assert main(["verify"]) == 2
    assert "Upgrade lifegap" in capsys.readouterr().err


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=8), st.sampled_from(["e", "gap"]))
def test_a_frozen_table_agrees_with_its_original(values, column):
    table = declared_tables()["life_expectancy" if column == "e" else "life_expectancy_gap"]
    keys = dict.fromkeys(table.key_names, "1")
    original = pd.DataFrame(keys | {"age": range(len(values)), column: values})
    assert differences(table, shortened(table, original.astype(str)), original.astype(str)).empty


def test_bounds_get_room_for_monte_carlo_error_and_central_values_do_not():
    forecast = declared_tables()["forecast"]
    values = {"e": "30", "lower95": "29", "upper95": "31"}
    expected = pd.DataFrame([dict.fromkeys(forecast.key_names, "1") | values])
    assert differences(forecast, expected, expected.assign(upper95="31.2")).empty
    moved = expected.assign(e="30.01", upper95="31.3")
    assert differences(forecast, expected, moved)["column"].tolist() == ["e", "upper95"]
