"""The chance of when each member dies, which no knowledge of the death rates removes."""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import linear_survivors

_OUTCOMES = 1000
_ONE_BY_ONE = 300  # the largest pensions; the sum of the others is near enough to normal


def lifetimes(rates: Floats) -> Floats:
    """Equally likely years to live, over (cohort, outcome), from rates over (cohort, year)."""
    shares = (np.arange(_OUTCOMES) + 0.5) / _OUTCOMES
    years = np.arange(rates.shape[-1])
    return np.array([np.interp(shares, 1 - alive, years) for alive in linear_survivors(rates)])


def annuity_certain(years: Floats, discount: float) -> Floats:
    """The value of 1 a year, paid continuously for so many years, at a force of `discount`."""
    return -np.expm1(-discount * years) / discount if discount else years


def chance_of_sum(
    values: Floats,
    cohort: Ints,
    amount: Floats,
    count: Floats,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """Draw how far the cost of all members' pensions falls from its mean.

    `values` are the equally likely costs of 1 a year, over (cohort, outcome). Each row of the next
    three stands for `count` members, of whom each gets `amount` and dies independently.
    """
    values = values - values.mean(axis=1, keepdims=True)
    variance = amount**2 * values.var(axis=1)[cohort]
    order = np.argsort(-variance, kind="stable")
    singled = np.diff(np.minimum(np.floor(count[order]).cumsum(), _ONE_BY_ONE), prepend=0)
    total = np.sqrt((count[order] - singled) @ variance[order]) * rng.standard_normal(draws)
    for row in np.repeat(order, singled.astype(int)):
        total += amount[row] * values[cohort[row], (rng.random(draws) * _OUTCOMES).astype(int)]
    return total
