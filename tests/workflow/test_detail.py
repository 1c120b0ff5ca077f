"""`detail: brief`, and the batches of a large study: neither changes a result."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import lifegap as api
from lifegap._analyses.forecast.settings import BRIEF_MODELS
from lifegap._errors import InputError
from lifegap._study.load import load_study
from lifegap._workflow.plan import Plan, SeriesPlan
from studies import FORECASTING, copy_of_the_workflow, lifegap, table_bytes, write_study

QUICK = {
    "figure_formats": ["png"],
    "forecast": {"paths": 100, "horizon": 5},
    "pension": {"rules": ["fixed"]},
}


def test_init_writes_brief_and_named_models_stand(tmp_path):
    named = write_study(tmp_path, detail="brief", **FORECASTING)
    assert load_study(named).forecast.models == ["li_lee", "naive"]
    lifegap("init", "dødsfald.csv", "--output", "new.yaml", cwd=tmp_path)
    study = load_study(tmp_path / "new.yaml")
    assert (study.detail, study.forecast.models) == ("brief", BRIEF_MODELS)
    assert not study.insists_on("forecast")  # so data with few years still run


def test_a_papers_exhibits_need_full(tmp_path):
    with pytest.raises(InputError, match="detail: full"):
        load_study(write_study(tmp_path, detail="brief", paper="kjaergaard"))


def test_analyse_in_brief_gives_a_part_of_the_full_results(tmp_path):
    panel = api.read(write_study(tmp_path).with_name("dødsfald.csv"))
    brief = api.analyse(panel, "forecast", detail="brief", paths=100, horizon=5)
    full = api.analyse(panel, "forecast", models=BRIEF_MODELS, paths=100, horizon=5)
    assert {"parameters", "residuals", "cointegration", "clark_west"} <= set(full) - set(brief)
    for name in set(brief) - {"notes", "backtest_ranking"}:
        pd.testing.assert_frame_equal(brief[name], full[name])
    ranking = brief["backtest_ranking"].dropna(axis="columns", how="all")
    pd.testing.assert_frame_equal(ranking, full["backtest_ranking"][ranking.columns])
    assert "rmse" in ranking
    assert "confidence_set_p" not in ranking
    assert brief.findings == full.findings
    page = brief.report(tmp_path / "brief.html").read_text()
    assert "<code>detail: full</code>" in page
    assert "Forecasts of all models" not in page
    with pytest.raises(InputError, match="forecast_fans"):
        brief.plot("residuals")


@pytest.mark.slow
def test_full_reuses_all_that_brief_computed(tmp_path):
    def run(**keys):
        write_study(tmp_path, **QUICK | keys)
        started = re.findall(r"Job \d+: (\w+ \w+)", lifegap("run", "--verbose", cwd=tmp_path))
        names = {path.stem.partition("-")[0] for path in tmp_path.glob("results/small/*/*.*")}
        return set(started), names, (tmp_path / "reports/small.html").read_text()

    first, brief, report = run(detail="brief")
    assert {"Fitting lifegap", "Backtesting naive", "Applying the", "Measuring the"} <= first
    assert "<code>detail: full</code>" in report
    models = {"models": [*BRIEF_MODELS, "li_lee"]}
    second, full, report = run(forecast=QUICK["forecast"] | models)
    computing = {job for job in second if not job.startswith(("Writing", "Drawing", "Gathering"))}
    assert computing == {
        *("Fitting li_lee", "Backtesting li_lee"),
        *("Comparing the", "Ranking the", "Recording the"),
    }
    assert "detail: full" not in report
    assert {"forecast", "life_expectancy", "pension_by_group"} <= brief < full
    assert {"residuals", "parameters_alpha", "structure", "backtest"} <= full - brief


def test_only_a_large_study_has_batches_and_they_share_their_models():
    one = SeriesPlan("Land", "male", "", 10, 2018, [], analyses=["forecast"])

    def sizes(count, **keys):
        series = [replace(one, population_key=f"p{n}", **keys) for n in range(count)]
        series[-1].models = {"forecast": ["naive"]}
        plan = Plan(series)
        assert [own for own, _ in plan.batched("forecast")] == series
        return [len(batch) for batch in plan.batches("forecast").values()]

    assert sizes(31) == [1] * 31
    assert sizes(33) == [2] * 16 + [1]
    assert sizes(400) == [10] * 39 + [9, 1]
    assert sizes(400, groups=150) == [1] * 400


@pytest.mark.slow
def test_batches_give_the_same_tables(tmp_path):
    root = copy_of_the_workflow(tmp_path / "workflow")
    plan = root / "scripts/lifegap/_workflow/plan.py"
    plan.write_text(plan.read_text().replace("_FEWEST_BATCHES = 16", "_FEWEST_BATCHES = 1"))
    keys = FORECASTING | {"analyses": ["inequality", "forecast"], "detail": "brief"}
    write_study(tmp_path, sexes=("female", "male"), **keys)
    lifegap("run", cwd=tmp_path, root=root)
    assert len(list(tmp_path.glob("results/small/work/fit/*"))) == 1
    batched = table_bytes(tmp_path)
    lifegap("run", cwd=tmp_path)
    assert len(list(tmp_path.glob("results/small/work/fit/*"))) == 2
    assert table_bytes(tmp_path) == batched
