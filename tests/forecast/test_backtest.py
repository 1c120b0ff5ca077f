from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lifegap._analyses.backtest.forecasts import backtest_tables
from lifegap._analyses.backtest.ranking import comparable_errors, ranking_tables, rmse_table
from lifegap._analyses.backtest.scores import clark_west, interval_scores, mean_rmse
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import CountGrid, Panel
from lifegap._errors import FitError
from lifegap._models.lee_carter import LeeCarter
from lifegap._models.naive import Naive
from lifegap._models.options import ModelOptions
from lifegap._models.registry import MODELS
from lifegap._prepare.ungrouping import cut_windows
from lifegap._prepare.windows import default_horizons, origins_of
from lifegap._tables.build import merge
from lifegap._tables.declare import LEVELS
from support import gompertz_rates, panel_of, read_panels

DEFAULT_MODELS = [name for name, entry in MODELS.items() if entry.by_default]


def noisy_panel(seed=1):
    return panel_of(gompertz_rates(3, 18), exposure=1500, rng=np.random.default_rng(seed))


def test_the_papers_windows():
    years = np.arange(1985, 2017)
    assert origins_of(years, default_horizons(years)) == list(range(2005, 2012))


@given(st.integers(8, 200))
def test_about_two_thirds_of_the_years_are_always_fitted(count):
    years = np.arange(count)
    assert origins_of(years, default_horizons(years))[0] + 1 >= 2 * count / 3 - 0.5


def test_an_excluded_year_is_neither_an_origin_nor_scored():
    windows = cut_windows(noisy_panel().without_years([2003, 2006]), horizons=(3, 5))
    errors = backtest_tables("naive", windows, ModelOptions(), 100)["backtest_errors"]
    assert set(errors["origin"]) == {2002, 2004} and set(errors["year"]) == {2004, 2005, 2007}


@pytest.fixture(scope="module", params=["single ages", "bands"])
def two_futures(request):
    panel = noisy_panel()
    if request.param == "bands":
        starts = np.arange(0, 41, 5)
        counts = {k: np.add.reduceat(getattr(panel, k), starts, -1) for k in ("deaths", "exposure")}
        panel = replace(panel, ages=panel.ages[starts], **counts)
    other = replace(panel, deaths=panel.deaths.copy(), exposure=panel.exposure.copy())
    other.deaths[:, -4:] *= 1.7
    other.deaths[0, -1, 0] = 0
    other.exposure[1, -2, -1] = 0  # this lowers the open age of the later years
    return [cut_windows(one, horizons=(2, 4)) for one in (panel, other)]


# Years are ungrouped in one batch, whose size changes the rounding by some 1e-12. That can decide
# whether Tucker3 takes one more sweep, which moves a forecast by some 1e-7.
ROUNDING = 1e-5


def forecasts_from_2003(model, windows):
    only = replace(windows, histories={2003: windows.histories[2003]})
    return backtest_tables(model, only, ModelOptions(), 100)["backtest_errors"]


@pytest.mark.slow
@pytest.mark.parametrize("model", DEFAULT_MODELS)
def test_nothing_after_an_origin_reaches_its_forecast(model, two_futures):
    first, second = (forecasts_from_2003(model, windows) for windows in two_futures)
    assert (first["observed"] - second["observed"]).min() > 1
    assert_allclose(first[["forecast", *LEVELS]], second[["forecast", *LEVELS]], rtol=ROUNDING)


def test_nothing_after_an_origin_reaches_its_history(two_futures):
    first, second = (windows.histories[2003] for windows in two_futures)
    assert_allclose(first.extended.rates, second.extended.rates, rtol=1e-7)
    assert_allclose(first.jump_off, second.jump_off, rtol=1e-7)


@pytest.mark.slow
def test_a_hundredth_of_a_leak_would_exceed_the_rounding(two_futures):
    closed = two_futures[0].panel
    panel = Panel(*(getattr(closed, field.name) for field in fields(CountGrid)))
    leaky = replace(panel, deaths=panel.deaths.copy())
    leaky.deaths[:, -5] *= 1.007
    first, second = (
        forecasts_from_2003("3d_coda", windows)["forecast"]
        for windows in (two_futures[0], cut_windows(leaky, horizons=(4, 4)))
    )
    assert (first / second - 1).abs().min() > 10 * ROUNDING


@pytest.mark.slow
@pytest.mark.parametrize(("sex", "expected"), [("female", 0.378), ("male", 0.453)])
def test_englands_lee_carter_error_is_that_of_an_independent_prototype(shared, sex, expected):
    panel = read_panels(shared / "data/groups/england_imd10.csv")[sex]
    windows = cut_windows(panel, horizons=(3, 7))
    tables = backtest_tables("lee_carter", windows, ModelOptions(time_series="simple"), 100)
    rmse = rmse_table(panel, comparable_errors(tables)).set_index("group")["rmse"]
    assert rmse["mean"] == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
def test_bounds_cover_outcomes_of_a_random_walk():
    scores = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        walk = rng.normal(0, 0.02, (3, 24, 1)).cumsum(axis=1)
        windows = cut_windows(panel_of(gompertz_rates() * np.exp(walk), rng=rng), horizons=(4, 4))
        tables = backtest_tables("lee_carter", windows, ModelOptions(time_series="simple"), 400)
        scores.append(interval_scores(comparable_errors(tables)))
    coverage = pd.concat(scores)[["coverage80", "coverage95"]].mean()
    assert_allclose(coverage, [0.8, 0.95], atol=0.06)


@pytest.mark.slow
def test_a_model_that_fails_once_is_listed_and_not_ranked(monkeypatch):
    decompose = LeeCarter.decompose

    def fragile(self, centred):
        if self.history.years[-1] == 2003:
            raise FitError("it broke")
        return decompose(self, centred)

    monkeypatch.setattr(LeeCarter, "decompose", fragile)
    windows = cut_windows(noisy_panel(), horizons=(3, 5))
    models = ["lee_carter", "li_lee", "naive"]
    tables = merge(backtest_tables(name, windows, ModelOptions(), 100) for name in models)
    assert tables["backtest_failures"].iloc[:, 2:].to_numpy().tolist() == [
        ["lee_carter", 2003, "it broke"]
    ]
    ranked = ranking_tables(windows.panel, tables, seed=1)
    assert set(ranked["backtest_ranking"]["model"]) == {"li_lee", "naive"}
    assert set(ranked["backtest_rmse"]["model"]) == {"li_lee", "naive"}


def test_a_fit_that_stops_early_in_one_window_is_an_alert(monkeypatch):
    decompose = LeeCarter.decompose

    def hasty(self, centred):
        if self.history.years[-1] == 2003:
            self._alert_unconverged("It stopped early.")
        return decompose(self, centred)

    monkeypatch.setattr(LeeCarter, "decompose", hasty)
    windows = cut_windows(noisy_panel(), horizons=(3, 5))
    (note,) = backtest_tables("lee_carter", windows, ModelOptions(), 100)["notes"].itertuples()
    assert (note.cause, note.model) == ("not_converged_in_backtest", "lee_carter")
    assert "years up to 2003." in note.evidence


def test_rmse_is_averaged_over_windows_not_pooled():
    errors = pd.DataFrame({"model": "m", "origin": [1, 1, 2], "observed": 0, "forecast": [1, 7, 1]})
    assert mean_rmse(errors, ["model"])["m"] == (5 + 1) / 2


def test_the_interval_score_adds_a_penalty_to_the_width():
    bounds = {"lower80": 1, "upper80": 3, "lower95": 0, "upper95": 5}
    scores = interval_scores(pd.DataFrame([{"observed": 4, "forecast": 2, **bounds}])).iloc[0]
    assert scores.to_dict() == pytest.approx(
        {
            "bias": -2,
            "coverage80": 0,
            "interval_score80": 12,
            "coverage95": 1,
            "interval_score95": 5,
        }
    )


def test_clark_west_is_a_regression_on_a_constant_with_newey_west_errors():
    from statsmodels.regression.linear_model import OLS

    observed, rival, best = np.random.default_rng(1).standard_normal((3, 11))
    adjusted = 2 * (observed - rival) * (best - rival)
    fit = OLS(adjusted, np.ones(11)).fit(cov_type="HAC", cov_kwds={"maxlags": 2})
    assert_allclose(clark_west(observed, rival, best), [fit.tvalues[0], fit.pvalues[0] / 2])


def test_a_group_called_mean_is_kept_apart_from_the_average():
    errors = pd.DataFrame(
        {"model": "naive", "group": ["low", "mean"], "origin": 1, "observed": 0, "forecast": [1, 3]}
    )
    table = rmse_table(noisy_panel(), errors)
    assert table[["group", "rmse"]].values.tolist() == [
        ["low", 1],
        ["mean (group)", 3],
        ["mean", 2],
    ]


def test_each_forecast_stands_beside_the_observed_value_of_its_own_year():
    panel = panel_of(gompertz_rates(2, 18), exposure=1e12)
    windows = cut_windows(panel.without_years([2005]), horizons=(3, 4))
    errors = backtest_tables("naive", windows, ModelOptions(), 10)["backtest_errors"]
    e = life_expectancy(panel.rates, panel.ages, "male")
    cells = (errors["group"] == "G2").astype(int), errors["year"] - 1990, errors["age"] - 50
    assert len(errors) == 2 * (2 + 3) * 2
    for column in ("observed", "forecast", *LEVELS):
        assert_allclose(errors[column], e[cells], atol=1e-3)


@pytest.mark.parametrize("shock", [0, 0.03])
def test_a_model_without_doubt_gets_bounds_as_wide_as_the_noise_of_observation(shock, monkeypatch):
    def certain(self, horizon, paths, rng):
        return self.forecast(horizon)[None].repeat(paths, axis=0)

    monkeypatch.setattr(Naive, "simulate", certain)
    monkeypatch.setattr(Naive, "period_noise", lambda self: shock)
    rates, rng = gompertz_rates(1, 12, improvement=0), np.random.default_rng(1)
    windows = cut_windows(panel_of(rates, exposure=2000), horizons=(1, 1))
    errors = backtest_tables("naive", windows, ModelOptions(), 4000)["backtest_errors"]
    shocked = rates[0, 0] * np.exp(rng.normal(0, shock, (4000, 1)))
    observed = life_expectancy(rng.poisson(2000 * shocked) / 2000, np.arange(50, 91), "male")
    width = np.ptp(np.quantile(observed[:, [0, 15]], [0.1, 0.9], axis=0), axis=0)
    assert_allclose(errors["upper80"] - errors["lower80"], width, rtol=0.07)


@pytest.mark.parametrize(("noise", "in_the_gap"), [("period_noise", 0), ("group_noise", 2**0.5)])
def test_a_bad_year_for_all_cancels_in_the_gap_and_one_for_a_group_does_not(
    noise, in_the_gap, monkeypatch
):
    monkeypatch.setattr(Naive, noise, lambda self: 0.03)
    windows = cut_windows(panel_of(gompertz_rates(2, 12), exposure=1e12), horizons=(1, 1))
    tables = backtest_tables("naive", windows, ModelOptions(), 4000)
    level, gap = (
        tables[name].query("age == 50").eval("upper80 - lower80").mean()
        for name in ("backtest_errors", "backtest_gap")
    )
    assert level > 0.5 and gap / level == pytest.approx(in_the_gap, abs=0.1)
