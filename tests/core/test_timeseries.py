import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._core.timeseries import arma
from lifegap._core.timeseries.arima import fit_arima, sample_of, simulate_jointly
from lifegap._core.timeseries.selection import fit_ar1, select_arima, select_arma
from lifegap._core.timeseries.unit_roots import adf_statistic, johansen, rejects_unit_root
from support import reference

YEARS = np.arange(1985, 2013)
KT = {
    f"{model}_{sex}": rows["value"].to_numpy()
    for (model, sex), rows in reference("models_parameters")
    .query("parameter == 'kt'")
    .groupby(["model", "sex"])
}


def rows_of(name):
    return [row for _, row in reference(name).iterrows()]


@pytest.mark.parametrize("row", rows_of("arima_fits"))
def test_arima_agrees_with_r(row):
    values, drift = KT[row.series][None], row.constant == "drift"
    ar, ma = (row.filter(regex=rf"^{kind}\d").dropna().to_numpy(float) for kind in ("ar", "ma"))
    sample = sample_of(YEARS, values, row.d, drift)
    at_stored = arma.log_likelihoods(ar[None], ma[None], sample.values[None], sample)[0, 0]
    assert at_stored == pytest.approx(row.loglik, abs=1e-4)
    (fit,) = fit_arima(YEARS, values, (row.p, row.d, row.q), drift=drift)
    assert fit.log_likelihood >= row.loglik - 1e-3
    if fit.log_likelihood < row.loglik + 1e-3 and not row.min_root <= 1.01:
        constant = row[["mean", "drift"]].dropna()
        assert_allclose(
            [*fit.ar, *fit.ma, *fit.mean_coefficients], [*ar, *ma, *constant], atol=1e-2
        )
        assert_allclose([fit.aic, fit.aicc], [row.aic, row.aicc], atol=2e-3)


@pytest.mark.parametrize("row", [r for r in rows_of("arima_auto") if r.search == "exhaustive_aicc"])
def test_the_search_does_as_well_as_auto_arima(row):
    options = {"drift": row.constant == "drift", "max_terms": 3, "criterion": "aicc"}
    (fit,) = select_arma(YEARS, KT[row.series][None], row.d, **options)
    # auto.arima may also drop the constant, which saves it one parameter.
    assert fit.log_likelihood >= row.loglik - 1e-3 or fit.aicc <= row.aicc


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("order", "trend"), [((1, 1, 1), "t"), ((2, 0, 0), "ct"), ((0, 2, 1), "n")]
)
def test_forecasts_across_gaps_agree_with_statsmodels(order, trend):
    from statsmodels.tsa.arima.model import ARIMA

    values, present = KT["lee_carter_female"], ~np.isin(YEARS, [1995, 2009, 2010])
    (fit,) = fit_arima(YEARS[present], values[None, present], order)
    mean = fit.mean_coefficients.copy()
    if trend == "ct":
        mean[0] -= mean[1]  # statsmodels counts time from 1
    theirs = ARIMA(np.where(present, values, np.nan), order=order, trend=trend)
    expected = theirs.filter([*mean, *fit.ar, *fit.ma, fit.sigma**2]).get_forecast(8)
    forecast, errors = fit.distribution(8)
    assert_allclose(forecast[1:], expected.predicted_mean, atol=1e-4)
    if trend == "n":
        assert_allclose(np.linalg.norm(errors[1:], axis=1), expected.se_mean, rtol=1e-4)


def test_drift_is_per_calendar_year():
    (fit,) = fit_arima(np.array([2000, 2005, 2010, 2015]), np.array([[0, 4, 11, 15.0]]), (0, 1, 0))
    assert_allclose(fit.forecast(2), [15, 16, 17])


@pytest.mark.slow
def test_simulated_random_walks_have_the_closed_form_spread_and_correlation():
    series = np.array([KT["lee_carter_male"], KT["lee_carter_female"]])
    paths = simulate_jointly(
        fit_arima(YEARS, series, (0, 1, 0)), 20, 40000, np.random.default_rng(1)
    )
    steps, changes = np.arange(21), np.diff(series)
    variance = changes[0].var(ddof=1) * (steps + steps**2 / 27) * 26 / 24
    assert_allclose(paths[..., 0].var(axis=0), variance, rtol=0.03, atol=1e-12)
    assert np.corrcoef(paths[:, -1].T)[0, 1] == pytest.approx(np.corrcoef(changes)[0, 1], abs=0.02)


@pytest.mark.slow
def test_selection_finds_known_orders():
    noise = np.random.default_rng(3).standard_normal((2, 150))
    years, trend = np.arange(150), 0.3 * np.arange(150)
    moving = np.convolve(noise[1], [1, 0.7])[:150].cumsum()
    steady, walking = select_arima(years, trend + np.array([noise[0], moving]), criterion="aicc")
    assert steady.d == 0 and walking.order == (0, 1, 1)


@pytest.mark.parametrize("row", [row for row in rows_of("adf") if row.type == "trend"])
def test_adf_agrees_with_r(row):
    values = np.diff(KT[row.series], row.differences)
    statistic, count = adf_statistic(np.arange(len(values)), values, row.lags)
    assert (statistic, count) == (pytest.approx(row.tau, abs=1e-8), row.nobs)


@pytest.mark.filterwarnings("ignore")
def test_adf_decides_as_statsmodels_does():
    from statsmodels.tsa.stattools import adfuller

    noise = np.random.default_rng(2).standard_normal((150, 28))
    results = [adfuller(values, maxlag=1, regression="ct", autolag=None) for values in noise]
    expected = [result[0] < result[4]["5%"] for result in results]
    assert [rejects_unit_root(YEARS, values) for values in noise] == expected
    assert 0 < sum(expected) < len(expected)


@pytest.mark.parametrize("row", [row for row in rows_of("johansen") if row.ecdet == "none"])
def test_johansen_agrees_with_r(row):
    series = np.column_stack([KT["lee_carter_male"], KT["lee_carter_female"]])
    test, rank = johansen(series, row.var_lags), row.null_rank
    ours = test.eigenvalues[rank], test.trace[rank]
    assert_allclose(ours, (row.eigenvalue, row.trace), atol=1e-7, rtol=0)


def test_a_prescribed_ar1_with_a_root_near_the_unit_circle_gets_a_remark():
    years, noise = np.arange(30), np.random.default_rng(1).normal(0, 0.1, 30)
    trending, level = fit_ar1(years, np.array([years + noise, noise]))
    assert (trending.remark, level.remark) == ("kept despite a root near the unit circle", "")
