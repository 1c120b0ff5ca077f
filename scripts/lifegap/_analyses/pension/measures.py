"""What a life table says about a pension that starts at a given age.

Age is the last axis, in single years and with the last one open. Between whole ages, life
expectancy, annuity values and survivors are interpolated linearly.
"""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import life_expectancy
from lifegap._errors import FitError

ADULT_AGE = 20


def age_by_age(column: Floats) -> Floats:
    """The same column, stored one whole age after another. It is then read without a copy."""
    return np.moveaxis(_age_first(column), 0, -1)


def _age_first(column: Floats) -> Floats:
    return np.ascontiguousarray(np.moveaxis(column, -1, 0))


def at_age(column: Floats, ages: Ints, age: Floats) -> Floats:
    """A life table's column at fractional ages, which broadcast against its leading axes."""
    position = np.clip(age - ages[0], 0, len(ages) - 1)
    whole = np.minimum(position.astype(int), len(ages) - 2)
    below, above = _at_and_after(column, whole)
    return below + (position - whole) * (above - below)


def _at_and_after(column: Floats, index: Ints) -> tuple[Floats, Floats]:
    """Each table's values at its own index of age, and at the next."""
    # One flat index is several times faster than an index for each axis.
    values, tables = _age_first(column).ravel(), column[..., 0].size
    flat = index * tables + np.arange(tables).reshape(column.shape[:-1])
    return values.take(flat), values[tables:].take(flat)


def age_where(falling: Floats, ages: Ints, level: Floats) -> Floats:
    """The first age at which a column has fallen to `level`; at most the table's ends."""
    still_above = falling[..., 0] > level
    before = np.zeros(still_above.shape, np.int16)
    for index in range(1, len(ages) - 1):
        still_above &= falling[..., index] > level
        if not still_above.any():
            break
        before += still_above
    high, low = _at_and_after(falling, before.astype(int))
    part_of_a_year = np.clip((high - level) / np.maximum(high - low, 1e-300), 0, 1)
    return part_of_a_year + ages[before]


def annuity(
    rates: Floats,
    ages: Ints,
    sex: str,
    discount: float,
    payments: int | None = None,
    in_advance: bool = True,
) -> Floats:
    """The value at each age of 1 a year for life, in so many `payments` a year, or continuously.

    The force of `discount` acts like one more cause of death. Instalments follow from the
    continuous value by Woolhouse's formula with three terms.
    """
    force = rates + discount
    if (force[..., -1] <= 0).any():
        raise FitError("at this `interest` and `indexation`, its annuities have no finite value")
    value = life_expectancy(force, ages, sex)
    if payments is None:
        return value
    half_a_payment = 1 / (2 * payments)
    return value + (half_a_payment if in_advance else -half_a_payment) + force / (12 * payments**2)


def share_of_adult_life(expectancy: Floats, ages: Ints) -> Floats:
    """The part of adult life that one who retires at each age can expect to spend retired."""
    return expectancy / (ages + expectancy - ADULT_AGE)


def equal_ages(column: Floats, ages: Ints, age: Floats, shares: Floats) -> Floats:
    """The age at which each group has what the groups have on average at the common `age`.

    `column` runs over (path, group, year, age), the common `age` over (path, 1, year), and the
    groups' `shares` over (group, age).
    """
    weights = np.concatenate([np.interp(age, ages[: len(own)], own) for own in shares], axis=1)
    level = (weights * at_age(column, ages, age)).sum(axis=1, keepdims=True)
    return age_where(column, ages, level)


def cohort_rates(rates: Floats, years: Ints, ages: Ints, birth_years: Ints) -> Floats:
    """Turn rates over (..., year, age) into rates over (..., birth year, age).

    Those born in year c spend, on average, half of age x in year c + x and half in the next.
    Outside `years`, the rates of the nearest one hold.
    """
    year, age = birth_years[:, None] + ages - years[0], np.arange(len(ages))
    first, second = (np.clip(one, 0, len(years) - 1) for one in (year, year + 1))
    return (rates[..., first, age] + rates[..., second, age]) / 2


def cohort_expectancy(rates: Floats, years: Ints, ages: Ints, sex: str) -> Floats:
    """From rates over (..., year, age): the years left to those who reach each age in each year."""
    births = np.arange(years[0] - ages[-1], years[-1] - ages[0] + 1)
    e = life_expectancy(cohort_rates(rates, years, ages, births), ages, sex)
    return e[..., years[:, None] - ages - births[0], np.arange(len(ages))]
