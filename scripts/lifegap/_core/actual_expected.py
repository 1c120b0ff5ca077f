"""Actual against expected deaths: exact bounds, credibility, and a place among ordered groups."""

import numpy as np

from lifegap._core.arrays import Floats, Ints, ratio
from lifegap._core.expected import poisson_bound
from lifegap._core.oldest_ages import LAST_AGE

FULL_CREDIBILITY = 1082  # deaths, with which a ratio is within 5% of the truth 9 times in 10


def age_groups(starts: Ints, end_age: int | None, ages: Ints) -> Floats:
    """Mark, over (age group, single age), which ages each group holds."""
    ends = np.append(starts[1:], LAST_AGE + 1 if end_age is None else end_age)
    return ((ages >= starts[:, None]) & (ages < ends[:, None])).astype(float)


def at_single_ages(exposure: Floats, marks: Floats, people: Floats) -> Floats:
    """Spread exposure over (..., year, age group) as the `people` over (year, age) are spread."""
    return (
        (exposure * ratio(np.ones((len(people), len(marks))), people @ marks.T, 0)) @ marks * people
    )


def ratio_bound(actual: Floats, expected: Floats, dispersion: Floats, level: float) -> Floats:
    """Garwood's exact Poisson bound of actual / expected, on the deaths over their dispersion."""
    return ratio(poisson_bound(actual / dispersion, level) * dispersion, expected)


def credibility(deaths: Floats) -> Floats:
    """The limited-fluctuation weight of so many deaths: 1 from 1,082."""
    return np.minimum(np.sqrt(deaths / FULL_CREDIBILITY), 1)


def places(gradient: Floats, central: float, lower: float, upper: float) -> tuple[float, ...]:
    """Where a ratio and its bounds lie among the ratios of ordered groups, counted from 1.

    Neighbours that are out of order are pooled, and a bound takes the outer of equal groups. A
    ratio beyond the first or the last group gets that group's place.
    """
    from scipy.optimize import isotonic_regression

    sign = 1 if gradient[-1] > gradient[0] else -1
    steady = isotonic_regression(sign * gradient).x
    rising = steady + 1e-9 * np.arange(len(steady))
    low, high = sorted([sign * lower, sign * upper])
    return tuple(np.interp([sign * central, low, high], rising, 1 + np.arange(len(steady))))
