"""What each release offered and stored still works.

Each study-*.tar.xz has a study of simulated groups, with the tables that the release made of it.
"""

import runpy
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import lifegap
from lifegap._analyses.registry import declared_tables
from lifegap._cli.main import main
from studies import lifegap as command

HERE = Path(__file__).parent
RELEASES = ["0.1.0", "0.2.0"]
PROMISED = sorted(
    {line for one in RELEASES for line in (HERE / f"interface-{one}.txt").read_text().splitlines()}
)


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def folder(release, tmp_path):
    with tarfile.open(HERE / f"study-{release}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_its_keys_flags_names_arguments_and_models_are_all_there():
    offered = runpy.run_path(str(HERE / "interface.py"))["promises"]()
    assert {line for line in PROMISED if not line.startswith("table ")} - set(offered) == set()


@pytest.mark.parametrize(
    ("name", "header"), [line.split()[1:] for line in PROMISED if line.startswith("table ")]
)
def test_its_tables_begin_with_the_same_columns(name, header):
    columns = header.split(",")
    assert list(declared_tables()[name].columns)[: len(columns)] == columns


def test_its_study_file_can_run(folder, capsys):
    assert main(["check", str(folder / "study.yaml")]) == 0
    assert "forecast" in capsys.readouterr().out


def test_its_results_open_whole(folder):
    results = lifegap.load(folder / "results/small")
    stored = list(folder.glob("results/small/*/*.csv"))
    assert set(results) == {path.stem for path in stored}
    for path in stored:
        text = pd.read_csv(path, dtype=str, keep_default_na=False)
        table = results[path.stem]
        assert list(table)[: text.shape[1]] == list(text) and len(table) == len(text)
        for column in table[list(text)].select_dtypes("float"):
            assert table[column].dropna().tolist() == [float(x) for x in text[column] if x]
    assert list(results["life_expectancy"]["group"].unique()) == ["01", "NA"]
    assert set(results["notes"]["level"]) == {"note"}


@pytest.mark.slow
def test_its_results_give_a_report(folder):
    page = lifegap.load(folder / "results/small").report(folder / "old.html").read_text("utf-8")
    assert 'class="answer"' in page and page.count("<img") > 5


def test_its_results_give_findings_and_figures(folder):
    results = lifegap.load(folder / "results/small")
    assert all(words in " ".join(results.findings) for words in ("pension", "2020", "2018"))
    for name in ("life_expectancy", "forecast_fans", "backtest", "pension_by_group"):
        assert "simulated" in results.plot(name).get_suptitle()


def test_a_failure_that_it_noted_is_an_alert(folder, release):
    level = "" if release == "0.1.0" else ",alert"
    with (folder / "results/small/tables/notes.csv").open("a") as notes:
        notes.write(f"Testland (simulated),total,pension,rela_coda failed: no fit.{level}\n")
    with pytest.warns(UserWarning, match="rela_coda failed"):
        assert len(lifegap.load(folder / "results/small").alerts) == 1


def test_its_untouched_results_verify(folder, release, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(["verify", "--freeze"]) == main(["verify"]) == 0
    assert f"Made by lifegap {release}" in capsys.readouterr().out
    (folder / "study.yaml").write_text(Path("study.yaml").read_text().replace("horizon: 2, ", ""))
    assert main(["verify"]) == 2
    assert "`forecast.horizon` was 2" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("release", ["0.1.0"])
def test_a_rerun_differs_from_its_results_only_where_they_were_corrected(folder):
    command("verify", "--freeze", cwd=folder)
    command("run", cwd=folder)
    opening, *corrected, _ = command("verify", cwd=folder, status=1).splitlines()
    assert "lifegap 0.1.0" in opening and "forecast_gap" in " ".join(corrected)
    assert all(line.startswith("Corrected since") for line in corrected)
    record = pd.read_csv(folder / "results/small/tables/verification.csv")
    assert set(record.query("table == 'life_expectancy'")["status"]) == {"added"}
    central = record.query("table == 'forecast' and column == 'e'")["row"]
    assert len(central) and not central.str.contains("lee_carter").any()


@pytest.mark.slow
@pytest.mark.parametrize("release", ["0.2.0"])
def test_a_rerun_keeps_what_was_observed_and_the_other_models(folder):
    command("verify", "--freeze", cwd=folder)
    command("run", cwd=folder)
    opening, *corrected, _ = command("verify", cwd=folder, status=1).splitlines()
    assert "lifegap 0.2.0" in opening
    assert all(line.startswith("Corrected since") for line in corrected)
    record = pd.read_csv(folder / "results/small/tables/verification.csv")
    observed = record.query("table == 'life_expectancy'")
    assert observed[["column", "status"]].to_numpy().tolist() == [["reliable", "added"]]
    changed = record.query("table in ('forecast', 'backtest_errors') and status == 'differs'")
    assert len(changed) and not changed["row"].str.contains("lee_carter").any()
