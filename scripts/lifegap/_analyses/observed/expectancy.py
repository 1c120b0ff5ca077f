"""Where life expectancy is reported, and between which groups the gap is taken."""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.closure import SECOND_REPORTED_AGE
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import Panel


def reported_ages(panel: Panel) -> list[int]:
    """The ages at which life expectancy is reported: the first, and 65."""
    return sorted({int(panel.ages[0])} | ({SECOND_REPORTED_AGE} & set(panel.ages.tolist())))


def expectancy_at(rates: Floats, ages: Ints, sex: str, at: list[int]) -> Floats:
    """Life expectancy at the ages `at`, along the last axis."""
    return life_expectancy(rates, ages, sex)[..., np.searchsorted(ages, at)]


def extreme_groups(panel: Panel) -> tuple[int, int]:
    """The rows of the groups with the highest and the lowest life expectancy over all years."""
    order = life_expectancy(panel.rates, panel.ages, panel.sex)[..., 0].mean(axis=1).argsort()
    return int(order[-1]), int(order[0])
