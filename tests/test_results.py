"""`lifegap.analyse`, `load` and `Results`. tests/workflow holds them against a study's tables."""

import subprocess
import sys
import warnings

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

import lifegap
from lifegap._models.naive import Naive
from support import DENMARK, ROOT, gompertz_rates, panel_of

QUICK = {"models": ["lee_carter", "naive"], "paths": 100, "horizon": 3}


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    panels = [
        panel_of(factor * gompertz_rates(3, 12), 2e4, rng=rng, sex=sex)
        for sex, factor in (("female", 0.7), ("male", 1))
    ]
    return pd.concat(panel.to_frame() for panel in panels)


@pytest.fixture(scope="module")
def results(table):
    return lifegap.analyse(table, "forecast", **QUICK)


def test_results_map_names_to_frames(results, table):
    assert {"life_expectancy", "life_expectancy_gap", "forecast", "backtest_ranking"} < set(results)
    fit = lifegap.fit(table, "naive", paths=100, horizon=3)
    naive = results["forecast"].query("model == 'naive'").reset_index(drop=True)
    pd.testing.assert_frame_equal(naive, fit.forecast(), check_exact=True)
    edited = results["forecast"]
    edited["e"] = 0
    assert results["forecast"]["e"].min() > 10
    with pytest.raises(KeyError, match="Did you mean `forecast`"):
        results["forcast"]


def test_results_sum_themselves_up(results):
    assert results.alerts == []
    assert any("2004" in finding for finding in results.findings)
    for summary in (repr(results), results._repr_html_()):
        assert "rest on simulated data" in summary and "backtest_ranking" in summary


def test_a_figure_is_drawn_by_name_and_leaves_the_users_style_alone(results):
    before = dict(mpl.rcParams)
    figure = results.plot("forecast_fans", sex="male")
    assert figure.get_suptitle().endswith("Testland (simulated), male")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(mpl.rcParams) == before
    with pytest.raises(lifegap.InputError, match=r"nothing to draw for Atlantis.*Testland"):
        results.plot("backtest", population="Atlantis")


def test_an_unknown_figure_gets_the_nearest_name(table):
    with pytest.raises(lifegap.InputError, match="Did you mean `life_expectancy`"):
        lifegap.analyse(table, "forecast", **QUICK | {"models": ["naive"]}).plot("life_expectncy")


def test_the_studys_own_keys_select_and_order(table):
    keys = {"sexes": ["male"], "groups": ["G3", "G1"], "years": (1992, 2001), "seed": 2}
    observed = lifegap.analyse(table, "forecast", **keys, **QUICK)["life_expectancy"]
    assert list(observed["group"].unique()) == ["G3", "G1"]
    assert set(observed["sex"]) == {"male"} and observed["year"].min() == 1992


@pytest.mark.parametrize(
    ("analysis", "options", "message"),
    [
        ("pensions", {}, "Did you mean `pension`"),
        ("pension", {"rule": ["denmark"]}, "Did you mean `rules`"),
        ("pension", {"interest": 3}, "pension.interest"),
        ("forecast", {"groups": ["G9"]}, "groups: unknown label `G9`"),
        ("forecast", {"years": (1800, 1801)}, "leave no data"),
        ("delay", {}, "`delay` cannot run on Testland"),
    ],
)
def test_bad_options_are_explained(table, analysis, options, message):
    with pytest.raises(lifegap.InputError, match=message):
        lifegap.analyse(table, analysis, **options)


@pytest.mark.parametrize("analysis", ["forecast", "pension"])
def test_a_model_that_fails_is_an_alert_and_a_warning(table, monkeypatch, analysis):
    def fail(*arguments):
        raise lifegap.FitError("no luck")

    monkeypatch.setattr(Naive, "__init__", fail)
    options = {"forecast": {"paths": 100, "horizon": 3}, "models": ["naive", "lee_carter"]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = lifegap.analyse(table, analysis, **options)
    assert any("no luck" in alert and "naive" in alert for alert in results.alerts)
    assert [str(w.message) for w in caught] == [f"Alert: {alert}" for alert in results.alerts]
    assert {w.filename for w in caught} == {__file__}


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(lifegap.InputError, match="no finished results"):
        lifegap.load(tmp_path)


@pytest.mark.slow
def test_analyse_needs_neither_snakemake_nor_posix():
    code = (
        "import sys; sys.modules.update(snakemake=None, fcntl=None, resource=None); import lifegap;"
        f"panel = lifegap.read({str(DENMARK)!r}, years=(2000, 2012));"
        "print(lifegap.analyse(panel, 'pension', horizon=2, forecast={'paths': 100}).findings)"
    )
    ran = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "scripts", capture_output=True)
    assert b"pension" in ran.stdout, ran.stderr


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Alert")
def test_the_default_studys_frozen_results_give_every_kind_of_figure():
    results = lifegap.load(ROOT / "results/expected/denmark")
    for name in ("gravity_fans", "delay_projection", "indicator_gains", "structure", "pension"):
        assert results.plot(name).axes
    assert len(results.findings) >= 7
