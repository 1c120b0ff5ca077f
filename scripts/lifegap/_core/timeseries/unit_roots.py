"""The augmented Dickey-Fuller test, and Johansen's trace test for cointegration."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifegap._core.arrays import Floats, Ints

# MacKinnon (2010), table 2: the 5% point with constant and trend, as a polynomial in 1/n.
_CRITICAL_VALUE = (-3.41049, -4.3904, -9.036, -45.374)
_MIN_OBSERVATIONS = 8


def adf_statistic(years: Ints, values: Floats, lags: int, terms: int = 2) -> tuple[float, int]:
    """The t statistic of the lagged level, and the number of observations behind it.

    `terms` is 0 for no constant, 1 for a constant, 2 for a trend as well. A year counts only if
    the years that it looks back to are present.
    """
    rows = np.flatnonzero(years[lags + 1 :] - years[: -lags - 1] == lags + 1) + lags + 1
    if len(rows) < _MIN_OBSERVATIONS:
        return np.nan, len(rows)
    changes = np.diff(values, prepend=np.nan)
    design = np.column_stack(
        [values[rows - 1]]
        + [changes[rows - lag] for lag in range(1, lags + 1)]
        + [(years[rows] - years[0]) ** power for power in range(terms)]
    )
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ changes[rows]
    variance = ((changes[rows] - design @ coefficients) ** 2).sum() / (len(rows) - len(inverse))
    if variance <= 1e-20 * (values**2).mean():
        return np.nan, len(rows)
    return float(coefficients[0] / np.sqrt(variance * (inverse[0] ** 2).sum())), len(rows)


def rejects_unit_root(years: Ints, values: Floats) -> bool | None:
    """The test at 5%, with constant, trend and one lag; None if the series cannot be tested."""
    statistic, count = adf_statistic(years, values, lags=1)
    if np.isnan(statistic):
        return None
    return bool(statistic < np.polynomial.polynomial.polyval(1 / count, _CRITICAL_VALUE))


@dataclass(frozen=True, eq=False)
class Johansen:
    """Entry r tests the hypothesis of at most r cointegrating relations."""

    eigenvalues: Floats
    trace: Floats
    vectors: Floats  # as columns


def johansen(
    series: Floats, lags: int = 2, inside: Literal["none", "const", "trend"] = "none"
) -> Johansen:
    """The trace test on (year, series) with a VAR of order `lags`.

    `inside` is the deterministic term within the relations; unless it is the constant, the model
    has a free one. statsmodels' version offers neither restricted term.
    """
    count, width = len(series) - lags, series.shape[1]
    changes = np.diff(series, axis=0)
    constant, trend = np.ones((count, 1)), np.arange(lags, len(series), dtype=float)[:, None]
    restricted = {"none": [], "const": [constant], "trend": [trend]}[inside]
    levels = np.hstack([series[lags - 1 : -1], *restricted])
    free = constant[:, :0] if inside == "const" else constant
    short_run = np.hstack([free, *(changes[lags - 1 - lag : -lag] for lag in range(1, lags))])
    remove = np.eye(count) - short_run @ np.linalg.pinv(short_run)
    change_basis = np.linalg.qr(remove @ changes[lags - 1 :])[0]
    level_basis, triangle = np.linalg.qr(remove @ levels)
    directions, correlations, _ = np.linalg.svd(level_basis.T @ change_basis)
    eigenvalues = np.minimum(correlations**2, 1 - 1e-15)
    trace = -count * np.log1p(-eigenvalues)[::-1].cumsum()[::-1]
    return Johansen(eigenvalues, trace, np.linalg.pinv(triangle) @ directions[:, :width])
