"""What a life table says about a pension that starts at a given age.

Age is the last axis, in single years and with the last one open. Between whole ages, life
expectancy, annuity values and survivors are interpolated linearly.
"""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import life_expectancy

ADULT_AGE = 20


def at_age(column: Floats, ages: Ints, age: Floats) -> Floats:
    """A life table's column at fractional ages, which broadcast against its leading axes."""
    position = np.clip(np.broadcast_to(age, column.shape[:-1]) - ages[0], 0, len(ages) - 1)
    whole = np.minimum(position.astype(int), len(ages) - 2)
    below, above = (
        np.take_along_axis(column, (whole + offset)[..., None], axis=-1)[..., 0]
        for offset in (0, 1)
    )
    return below + (position - whole) * (above - below)


def age_where(falling: Floats, ages: Ints, level: Floats) -> Floats:
    """The first age at which a column has fallen to `level`; at most the table's ends."""
    reached = falling <= level[..., None]
    after = np.where(reached.any(axis=-1), reached.argmax(axis=-1), len(ages) - 1).clip(1)
    high, low = (at_age(falling, ages, ages[after - offset]) for offset in (1, 0))
    return ages[after - 1] + np.clip((high - level) / np.maximum(high - low, 1e-300), 0, 1)


def annuity(rates: Floats, ages: Ints, sex: str, interest: float) -> Floats:
    """The value at each age of 1 a year for life, paid continuously.

    Discounting acts like one more cause of death, with the force log(1 + interest).
    """
    return life_expectancy(rates + np.log1p(interest), ages, sex)


def share_of_adult_life(expectancy: Floats, ages: Ints) -> Floats:
    """The part of adult life that one who retires at each age can expect to spend retired."""
    return expectancy / (ages + expectancy - ADULT_AGE)


def equal_ages(column: Floats, ages: Ints, age: Floats, shares: Floats) -> Floats:
    """The age at which each group has what the groups have on average at the common `age`.

    `column` runs over (path, group, year, age), and the groups' `shares` over (group, age).
    """
    weights = at_age(np.broadcast_to(shares[:, None], column.shape), ages, age)
    level = (weights * at_age(column, ages, age)).sum(axis=1, keepdims=True)
    return age_where(column, ages, level)


def cohort_rates(rates: Floats, years: Ints, ages: Ints, birth_years: Ints) -> Floats:
    """Turn rates over (..., year, age) into rates over (..., birth year, age).

    Those born in year c spend, on average, half of age x in year c + x and half in the next.
    """
    year, age = birth_years[:, None] + ages - years[0], np.arange(len(ages))
    return (rates[..., year, age] + rates[..., year + 1, age]) / 2
