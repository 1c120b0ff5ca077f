import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifegap
from lifegap._models.registry import MODELS
from support import DENMARK, ROOT, gompertz_rates, panel_of


@pytest.fixture(scope="module")
def table():
    return panel_of(gompertz_rates(3, 20), 2e4, rng=np.random.default_rng(1)).to_frame()


def test_the_public_surface():
    assert lifegap.__all__ == [
        "Fit",
        "FitError",
        "InputError",
        "Results",
        "analyse",
        "backtest",
        "fit",
        "load",
        "read",
        "run",
    ]
    methods = {name for name in dir(lifegap.Fit) if not name.startswith("_")}
    assert methods == {
        *("forecast", "rates", "life_tables", "simulate", "paths"),
        *("fitted", "residuals", "parameters", "notes", "plot"),
    }


def test_the_command_starts_without_heavy_libraries():
    code = "import sys, lifegap._cli.main; print({'numpy', 'pydantic'} & set(sys.modules))"
    ran = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "scripts", capture_output=True)
    assert ran.stdout.strip() == b"set()"


def test_a_file_is_read_and_forecast_for_both_sexes():
    forecast = lifegap.fit(lifegap.read(DENMARK), "lee_carter", paths=100).forecast(3)
    assert list(forecast)[:7] == ["population", "sex", "model", "group", "year", "age", "e"]
    assert set(forecast["year"]) == {2013, 2014, 2015} and set(forecast["sex"]) == {
        "female",
        "male",
    }
    assert (np.diff(forecast[["lower95", "lower80", "e", "upper80", "upper95"]]) > 0).all()


def test_a_fit_draws_its_fan_chart(table):
    fit = lifegap.fit(table, "naive", paths=100)
    observed, forecast = fit.plot(4).axes[0].lines
    assert observed.get_xdata()[-1] == 2009
    assert_allclose(forecast.get_ydata(), fit.forecast(4).query("group == 'G1' and age == 50")["e"])


def test_a_fit_gives_its_parts_as_frames(table):
    fit = lifegap.fit(table, "dynam_coda", ages=(60, 85))
    assert set(fit.forecast(0)["year"]) == {2009}
    assert fit.rates(2)["age"].agg(["min", "max"]).tolist() == [60, 105]
    assert len(fit.fitted()) == 3 * 20 * 46 and len(fit.simulate(2, paths=5)) == 5 * 3 * 2 * 2
    assert {"alpha", "beta", "kappa", "P1"} <= set(fit.parameters()["parameter"])
    assert fit.notes()["note"].str.contains("global").any()


@pytest.mark.parametrize("model", [name for name, entry in MODELS.items() if entry.by_default])
def test_excluding_a_shocked_last_year_is_like_ending_a_year_earlier(table, model):
    shocked = table.assign(deaths=table["deaths"] * np.where(table["year"] == 2009, 1.15, 1))
    excluded = lifegap.fit(shocked, model, exclude_years=[2009], paths=100).forecast(5)
    assert excluded.equals(lifegap.fit(table.query("year < 2009"), model, paths=100).forecast(5))


@pytest.mark.parametrize("model", ["lee_carter", "rela_coda", "lifegap", "naive"])
def test_calendar_time_runs_on_through_excluded_years(model):
    steady = panel_of(gompertz_rates(3, 20)).to_frame()
    shocked = steady.assign(deaths=steady["deaths"] * np.where(steady["year"] == 2007, 1.15, 1))
    options = {"time_series": "simple", "paths": 100}
    forecast = lifegap.fit(shocked, model, exclude_years=[2007], **options).forecast(5)
    assert_allclose(
        forecast["e"], lifegap.fit(steady, model, **options).forecast(5)["e"], atol=0.02
    )


def test_the_backtest_gives_the_table_asked_for(table):
    options = {"backtest_horizons": (3, 4), "paths": 100}
    assert lifegap.backtest(table, "naive", **options)["group"].tolist() == [
        "G1",
        "G2",
        "G3",
        "mean",
    ]
    assert set(lifegap.backtest(table, ["naive"], table="errors", **options)["origin"]) == {
        2005,
        2006,
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: lifegap.fit(t, "rela"), "unknown model `rela`"),
        (lambda t: lifegap.fit(t, horizn=3), "Did you mean `horizon`"),
        (lambda t: lifegap.fit(t.drop(index=7)), "no row for group G1, year 1990, age 57"),
        (lambda t: lifegap.fit(t.assign(deaths=-t["deaths"])), "Row 0 of the frame needs numbers"),
        (lambda t: lifegap.fit(t.query("age != '60'")), "leave a gap"),
        (lambda t: lifegap.fit(t.query("year % 5 == 0")), "1990, 1995, 2000, 2005, with gaps"),
        (lambda t: lifegap.fit(t.query("group == 'G1'"), "li_lee"), "at least 2 groups"),
        (lambda t: lifegap.fit(t, "naive").forecast(-1), "from 0 to 100"),
        (lambda t: lifegap.backtest(t, backtest_horizons=(5, 18)), "at most 15"),
    ],
)
def test_bad_calls_are_explained(table, call, message):
    with pytest.raises(lifegap.InputError, match=message):
        call(table)


@pytest.mark.parametrize("held", [10**8, 1])
def test_the_bounds_of_rates_are_the_quantiles_of_the_paths(table, monkeypatch, held):
    monkeypatch.setattr("lifegap._api.fitted._HELD_RATES", held)
    fit = lifegap.fit(table, "lee_carter", paths=100, time_series="simple")
    paths = fit.paths(3, paths=100).sel(age=70).quantile([0.1, 0.975], "path")
    rates = fit.rates(3).query("age == 70")
    assert_allclose(rates[["lower80", "upper95"]].T, paths.to_numpy().reshape(2, -1))
    assert list(fit.rates(3, with_bounds=False))[-2:] == ["m", "open"]


def test_residuals_are_pearsons_at_a_variance_of_one(table):
    fit = lifegap.fit(table, "poisson_lee_carter", paths=100)
    rows = fit.residuals().merge(fit.fitted()).astype({"age": str}).merge(table)
    expected = rows["m"] * rows["exposure"]
    pearson = (rows["deaths"] - expected) / np.sqrt(expected)
    scale = np.sqrt((pearson**2).groupby(rows["group"]).transform("mean"))
    assert len(rows) == 3 * 20 * 40
    assert_allclose(rows["residual"], pearson / scale, atol=1e-9)
