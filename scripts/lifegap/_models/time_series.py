"""The time series model that a study's options give to each time index."""

from typing import Literal

from lifegap._core.arrays import Floats, Ints
from lifegap._core.timeseries.arima import Arima, fit_arima
from lifegap._core.timeseries.selection import Criterion, fit_ar1, select_arima, select_arma
from lifegap._models.options import ModelOptions

Dynamics = Literal["trend", "stationary", "ar1"]


def fit_indices(
    years: Ints,
    series: Floats,
    options: ModelOptions,
    dynamics: Dynamics = "trend",
    criterion: Criterion = "aic",
) -> list[Arima]:
    """Fit a model to each row of (series, year).

    With `time_series: simple`, a trend is a random walk with drift, and any other index an AR(1).
    """
    simple, terms = options.time_series == "simple", options.max_arma_terms
    if dynamics == "trend" and simple:
        return fit_arima(years, series, (0, 1, 0))
    if dynamics == "trend":
        most = options.max_differences
        return select_arima(years, series, max_d=most, max_terms=terms, criterion=criterion)
    if dynamics == "ar1" or simple:
        return fit_ar1(years, series)
    return select_arma(years, series, 0, drift=False, max_terms=terms, criterion=criterion)
