"""The standard models against the R packages StMoMo and demography."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._analyses.forecast.estimates import diagnostic_tables, parameter_table
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._core.history import prepare_history
from lifegap._core.poisson.likelihood import log_likelihoods
from lifegap._models.options import ModelOptions
from lifegap._models.poisson_lee_carter import PoissonLeeCarter
from support import panel_of, reference

NAMES = {"lc_unclipped": "poisson_lee_carter", "rh": "renshaw_haberman"}
COUNTS = ("deaths", "exposure")
STMOMO = ["lc_unclipped", "lc", "apc", "cbd", "m6", "m7", "plat", "rh"]


class ClippedLeeCarter(PoissonLeeCarter):
    name, clipped_cohorts = "lc", 3


def history_of(table, groups):
    """The ages 55 to 89, and a made-up open interval, which the formulas do not see."""
    deaths, exposure = (table[c].to_numpy(float).reshape(groups, 19, 35) for c in COUNTS)
    deaths = np.dstack([deaths, 4 * deaths[..., -1]])
    exposure = np.dstack([exposure, 3 * exposure[..., -1]])
    panel = panel_of(deaths / exposure, exposure, first_age=55, years=range(2001, 2020))
    return prepare_history(replace(panel, deaths=deaths), (55, 90))


@cache
def fitted_as(name):
    history = history_of(reference("stmomo_input"), 1)
    if name == "lc":
        return ClippedLeeCarter(history, ModelOptions())
    return fit_model(NAMES.get(name, name), history, ModelOptions())


def theirs(table, name):
    return reference(f"stmomo_{table}").query("model == @name")


@pytest.mark.parametrize("name", STMOMO)
def test_the_likelihood_is_stmomos(name):
    model, expected = fitted_as(name), theirs("summary", name).iloc[0]
    row = diagnostic_tables(model)["in_sample_fit"].iloc[0]
    assert row["deviance"] == pytest.approx(expected["deviance"], abs=1e-6)
    assert (row["parameters"], row["cells"]) == (expected["npar"], expected["nobs"])
    if name != "lc_unclipped":  # our BIC always leaves out the clipped cohorts
        assert row["bic"] == pytest.approx(expected["bic"], abs=2e-6)
    counts = model.fit.likelihood
    seen = counts.exposure > 0
    ours = log_likelihoods(counts.deaths[seen], counts.expected(model.fit.theta)[seen]).sum()
    assert ours == pytest.approx(expected["loglik"], abs=1e-6)


@pytest.mark.parametrize("name", STMOMO)
def test_fitted_and_forecast_rates_are_stmomos(name):
    model, fitted = fitted_as(name), theirs("fitted", name).dropna()
    ours = model.fitted()[0, fitted["year"] - 2001, fitted["age"] - 55]
    assert_allclose(ours, fitted["rate"], rtol=1e-6)
    forecast = model.forecast(10)[0, 1:, :-1].ravel()
    assert_allclose(forecast, theirs("forecast", name)["rate"], rtol=1e-3)


@pytest.mark.parametrize("name", STMOMO)
def test_parameters_are_stmomos(name):
    ours = parameter_table(fitted_as(name), horizon=13)
    symbols = {"alpha": "ax", "beta": "bx", "kappa": "kt", "cohort_effect": "gc"}
    ours["symbol"] = ours["parameter"].map(symbols)
    ours.loc[ours["symbol"] == "kt", "symbol"] += ours["rank"].astype(str)
    ours.loc[ours["forecast"], "symbol"] += "_forecast"
    values = ours.set_index(["symbol", ours["year"].fillna(ours["age"])])["value"]
    for symbol, rows in theirs("parameters", name).dropna().groupby("parameter"):
        tolerance = 1e-3 if name == "rh" or symbol == "gc_forecast" else 1e-6
        assert_allclose(values[symbol][rows["index"]], rows["value"], rtol=0, atol=tolerance)


def test_the_product_ratio_model_is_that_of_demography():
    table = reference("product_ratio_fitted")
    model = fit_model("product_ratio", history_of(table, 3), ModelOptions())
    assert_allclose(model.fitted()[..., :-1].ravel(), table["fitted"], rtol=1e-9)
    # The time series differ, so the forecast is only near theirs.
    ratios = model.forecast(10)[:, 1:, :-1].ravel() / reference("product_ratio_forecast")["rate"]
    assert np.abs(np.log(ratios)).mean() == pytest.approx(0.032, abs=0.005)


@pytest.mark.parametrize("name", ["apc", "m6", "m7", "plat", "rh"])
def test_the_cohort_effect_has_stmomos_order(name):
    (effect,) = (p for p in fitted_as(name).parameters() if p.name == "cohort_effect")
    assert effect.series.order == tuple(theirs("cohort_arima", name).iloc[0][["p", "d", "q"]])
