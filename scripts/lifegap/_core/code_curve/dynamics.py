"""The yearly parameters of CoDe as time series. A is projected in logarithms, as in the paper."""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.code_curve.curve import YEARLY

_A, _BETA3 = YEARLY.index("A"), YEARLY.index("beta3")


def to_series(yearly: Floats) -> Floats:
    """The parameters, along the last axis, on the scale of their ARIMA models."""
    series = yearly.copy()
    series[..., _A] = np.log(yearly[..., _A])
    return series


def from_series(series: Floats) -> Floats:
    """The inverse of `to_series`. The curve is not defined for A above 1 or a negative slope."""
    yearly = series.copy()
    yearly[..., _A] = np.exp(np.minimum(series[..., _A], 0))
    yearly[..., _BETA3] = np.maximum(series[..., _BETA3], 0)
    return yearly
