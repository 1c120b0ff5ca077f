"""Period life tables after Preston, Heuveline and Guillot (2001).

Age is the last axis of every array, `ages` holds the lower limits, and the last age is open.

Two conventions lead from a rate to survivors. Life tables use the *linear* one: those who die live
half of a closed interval (infants follow Coale and Demeny), so q = m / (1 + m / 2) at single ages.
The gravity and CoDe papers use the *exponential* one: the rate is constant, so q = 1 − exp(−m).
In a band of ages the linear q would reach 1, so it stops at 8/9 until the exponential q is higher.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Floats, Ints

# a(0) is intercept + slope * m(0), or the constant from the threshold on.
_INFANT_RULE = {
    "male": (0.045, 2.684, 0.33),
    "female": (0.053, 2.8, 0.35),
    "total": (0.049, 2.742, 0.34),
}
_INFANT_THRESHOLD = 0.107
_HIGHEST_LINEAR_Q = 8 / 9
_MANY_TABLES = 5000  # from which a loop over the ages beats NumPy's, which goes table by table
_SUDDEN_DEATH = 1e30  # a rate that leaves no time to live, yet keeps the arithmetic finite


@dataclass(frozen=True, eq=False)
class LifeTable:
    """The usual columns, with a radix of 1."""

    a: Floats
    q: Floats
    survivors: Floats
    deaths: Floats
    person_years: Floats
    e: Floats


def life_table(rates: Floats, ages: Ints, sex: str) -> LifeTable:
    """Build life tables for any first age and band width. The open age needs a positive rate."""
    a = _years_lived_by_the_dying(rates, ages, sex)
    widths = np.diff(ages)
    closed = rates[..., :-1]
    q = np.ones(rates.shape)
    q[..., :-1] = np.minimum(widths * closed / (1 + (widths - a[..., :-1]) * closed), 1)
    survivors = np.ones(rates.shape)
    survivors[..., 1:] = np.cumprod(1 - q[..., :-1], axis=-1)
    lived = a * q
    lived[..., :-1] += widths * (1 - q[..., :-1])
    e = life_expectancy(rates, ages, sex)
    return LifeTable(a, q, survivors, survivors * q, survivors * lived, e)


def life_expectancy(rates: Floats, ages: Ints, sex: str) -> Floats:
    """Remaining life at every age, by a backward recursion that holds even where l(x) = 0."""
    # Simulated paths spend most of their time here: each age's rates become its e, in place.
    e = np.array(np.moveaxis(rates, -1, 0), dtype=float, order="C").reshape(rates.shape[-1], -1)
    e[-1] = 1 / e[-1]
    for index, width in reversed(list(enumerate(np.diff(ages).tolist()))):
        m = e[index]
        a = _infant_years(m, sex) if index == 0 and _has_infants(ages) else _years_in(m, width)
        # Where the formula would give q > 1, everyone dies within the interval, after 1/m years.
        staying = -a * m
        staying += 1
        np.maximum(staying, 0, out=staying)
        if width > 1:
            staying /= width
        m += staying  # those who enter the interval, for each year that is lived in it
        staying *= e[index + 1]
        staying += 1
        np.divide(staying, m, out=m)
    return e.T.reshape(rates.shape)


def linear_survivors(rates: Floats) -> Floats:
    """Survivors to the start of each single adult age, at a fraction of the cost of a table."""
    alive = np.ones_like(rates, dtype=float)
    closed = rates[..., :-1]
    staying = np.subtract(2, closed, out=alive[..., 1:])
    np.maximum(staying, 0, out=staying)
    staying /= 2 + closed
    if rates[..., 0].size < _MANY_TABLES:
        return alive.cumprod(axis=-1)
    for index in range(2, rates.shape[-1]):
        alive[..., index] *= alive[..., index - 1]
    return alive


def exponential_survivors(rates: Floats) -> Floats:
    """Survivors to the end of each single age, if the rate is constant within it."""
    return np.exp(-rates.cumsum(axis=-1))


def exponential_probabilities(rates: Floats) -> Floats:
    """The probability of dying within a year at a constant rate: q = 1 − exp(−m)."""
    return -np.expm1(-rates)


def exponential_rates(probabilities: Floats) -> Floats:
    """Invert `exponential_probabilities`."""
    return -np.log1p(-probabilities)


def partial_expectancy(
    rates_at: Callable[[int], Floats], ages: Sequence[int], end_age: int
) -> dict[int, Floats]:
    """Years lived before `end_age`: ½ + S(x + 1) + ... + ½ S(end), with exponential survivors."""
    results, remaining = {}, np.zeros(())
    for age in range(end_age - 1, min(ages) - 1, -1):
        remaining = 0.5 + np.exp(-rates_at(age)) * (0.5 + remaining)
        if age in ages:
            results[age] = remaining
    return {age: results[age] for age in ages}


def rates_from_probabilities(q: Floats, open_rate: Floats, ages: Ints, sex: str) -> Floats:
    """Invert `life_table` at single ages. `q` covers the closed ages only."""
    rates = np.empty((*q.shape[:-1], len(ages)))
    rates[..., :-1] = q / (1 - q / 2)
    rates[..., -1] = open_rate
    if _has_infants(ages):
        for _ in range(12):  # a(0) depends on m(0); each pass gains about two digits
            infant_years = _infant_years(rates[..., 0], sex)
            rates[..., 0] = q[..., 0] / (1 - (1 - infant_years) * q[..., 0])
    return rates


def rates_from_deaths(deaths: Floats, open_rate: Floats, ages: Ints, sex: str) -> Floats:
    """Rates at single ages from a distribution of deaths. The open rate must be given."""
    # A product with a triangle is several times as fast as a cumulative sum along a short axis.
    from_age_on = np.tri(len(ages))
    flat = deaths.reshape(-1, len(ages))
    if _has_infants(ages):
        q = (flat / (flat @ from_age_on)).reshape(deaths.shape)
        return rates_from_probabilities(q[..., :-1], open_rate, ages, sex)
    lived = flat @ (from_age_on - np.eye(len(ages)) / 2)
    rates = np.divide(flat, lived, out=lived).reshape(deaths.shape)
    rates[..., -1] = open_rate
    return rates


def ending_at(rates: Floats, ages: Ints, end_age: int | None) -> Floats:
    """Rates under which all die at `end_age`: life expectancy is then the years lived before it."""
    return rates if end_age is None else np.where(ages < end_age, rates, _SUDDEN_DEATH)


def expectancy_variance(rates: Floats, exposure: Floats, ages: Ints, sex: str) -> Floats:
    """The sampling variance of life expectancy at every age, by the delta method.

    Deaths are binomial in the closed intervals (Chiang 1984), and Poisson in the open one
    (Silcocks, Jenner and Reza 2001).
    """
    table = life_table(rates, ages, sex)
    deaths, q = rates * exposure, table.q[..., :-1]
    q_variance = q**2 * (1 - q) / np.where(q > 0, deaths[..., :-1], 1)
    own = (np.diff(ages) - table.a[..., :-1] + table.e[..., 1:]) ** 2 * q_variance
    variance = np.empty(rates.shape)
    variance[..., -1] = table.e[..., -1] ** 2 / deaths[..., -1]
    for index in reversed(range(len(ages) - 1)):
        variance[..., index] = own[..., index] + (1 - q[..., index]) ** 2 * variance[..., index + 1]
    return variance


def partial_sampling_variance(rates: Floats, exposure: Floats) -> Floats:
    """The variance of `partial_expectancy` over all these single ages, from the first."""
    count = rates.shape[-1]
    remaining = partial_expectancy(lambda age: rates[..., age], range(count), count)
    after = np.zeros(rates.shape)
    for age in range(1, count):
        after[..., age - 1] = remaining[age]
    slope = exponential_survivors(rates) * (0.5 + after)
    return (slope**2 * rates / exposure).sum(axis=-1)


def _years_lived_by_the_dying(rates: Floats, ages: Ints, sex: str) -> Floats:
    a = np.empty(rates.shape)
    for index, width in enumerate(np.diff(ages).tolist()):
        a[..., index] = _years_in(rates[..., index], width)
    if _has_infants(ages):
        a[..., 0] = _infant_years(rates[..., 0], sex)
    a[..., :-1] /= np.maximum(a[..., :-1] * rates[..., :-1], 1)  # a <= 1/m keeps q <= 1
    a[..., -1] = 1 / rates[..., -1]
    return a


def _years_in(rate: Floats, width: int) -> Floats | float:
    """The years lived in a closed interval by those who die in it."""
    highest = _HIGHEST_LINEAR_Q / (1 - _HIGHEST_LINEAR_Q / 2)
    if width == 1 or not np.any(is_high := width * rate > highest):
        return width / 2
    q = np.maximum(exponential_probabilities(width * rate), _HIGHEST_LINEAR_Q)
    return np.where(is_high, 1 / np.where(is_high, rate, 1) - width * (1 - q) / q, width / 2)


def _has_infants(ages: Ints) -> bool:
    return len(ages) > 1 and ages[0] == 0 and ages[1] == 1


def _infant_years(rate: Floats, sex: str) -> Floats:
    intercept, slope, constant = _INFANT_RULE[sex]
    return np.where(rate < _INFANT_THRESHOLD, intercept + slope * rate, constant)
