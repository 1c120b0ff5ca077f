"""A register through the command, as an analyst would run it."""

import re

import pandas as pd
import pytest
import yaml

from lifegap._cli.simulate_register import simulate_register
from studies import lifegap

HOSTILE_LEVEL = "<b>it's</b> $1-$2"
pytestmark = pytest.mark.slow


@pytest.fixture
def people(tmp_path, monkeypatch):
    """Records with ids that are easy to find, and a study file for them."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    study = {
        "name": "own",
        "data": [{"register": "my people.csv", "columns": {"person": "PNR"}}],
        "analyses": ["affluence"],
        "sexes": ["male"],
        "years": [2000, 2012],
        "affluence": {"groups": 2, "ages": [60, 80], "compare_k": [], "min_cell": 2},
    }
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    simulate_register(tmp_path / "made.csv", people=6000, seed=1)
    rows = pd.read_csv(tmp_path / "made.csv").replace({"education": {"high": HOSTILE_LEVEL}})
    return rows.assign(PNR="CPR-" + rows.pop("person").astype(str))


def _assert_no_record_is_left(folder):
    written = [path for path in (folder / "out").rglob("*") if path.is_file()]
    assert any(path.suffix == ".log" for path in written)
    assert not [path for path in written if re.search(rb"CPR-\d", path.read_bytes())]
    assert not list((folder / "scratch").glob("lifegap-register-*"))


def test_run_gives_tables_figures_and_a_report_without_any_record(tmp_path, people):
    people.to_csv(tmp_path / "my people.csv", index=False)
    lifegap("run", "study.yaml", "--directory", "out", cwd=tmp_path)
    results = tmp_path / "out/results/own"
    counted = pd.read_csv(results / "tables/affluence_rates.csv", dtype={"age": str}).dropna()
    both = counted.merge(
        pd.read_csv(results / "data/mortality.csv"), on=["sex", "group", "year", "age"]
    )
    assert len(both) == len(counted) > 20
    assert both["deaths_x"].tolist() == both["deaths_y"].tolist()
    assert len(list(results.glob("figures/affluence_*-my-people-male.svg"))) == 5
    report = (tmp_path / "out/reports/own.html").read_text(encoding="utf-8")
    assert "the most affluent men could expect" in report
    assert "&lt;b&gt;it" in report and HOSTILE_LEVEL not in report
    _assert_no_record_is_left(tmp_path)


def test_faulty_register_ends_the_run_with_its_rows(tmp_path, people):
    pd.concat([people, people.head(2)]).to_csv(tmp_path / "my people.csv", index=False)
    output = lifegap("run", "study.yaml", "--directory", "out", cwd=tmp_path, status=2)
    assert "2 rows with a duplicate" in output
    assert f"row {len(people) + 2}, row {len(people) + 3}" in output
    assert "CPR-" not in output
    _assert_no_record_is_left(tmp_path)
