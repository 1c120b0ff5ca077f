"""Where life expectancy is reported, and between which groups the gap is taken."""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.closure import SECOND_REPORTED_AGE
from lifegap._core.context import ordinary_years
from lifegap._core.lifetable import ending_at, life_expectancy
from lifegap._core.panel import Panel
from lifegap._tables.declare import DEATH


def reported_ages(panel: Panel, first: int | None = None) -> list[int]:
    """The ages at which life expectancy is reported: `report_ages`, or else `first` and 65.

    Only those that the panel has count. `first` is by default its first age, which also stands in
    if it has none of them.
    """
    lowest = int(panel.ages[0])
    wanted = panel.report_ages or (lowest if first is None else first, SECOND_REPORTED_AGE)
    available = panel.ages[panel.ages < (panel.partial_end or np.inf)].tolist()
    return sorted(set(wanted) & set(available)) or [lowest]


def until(panel: Panel) -> str:
    """The value of the column `until`, which tells years lived from a whole life expectancy."""
    return str(panel.partial_end or DEATH)


def expectancy_at(
    rates: Floats, ages: Ints, sex: str, at: list[int], end_age: int | None = None
) -> Floats:
    """Life expectancy at the ages `at`, along the last axis; or years lived before `end_age`."""
    e = life_expectancy(ending_at(rates, ages, end_age), ages, sex)
    return e[..., np.searchsorted(ages, at)]


def extreme_groups(panel: Panel, age: int | None = None) -> tuple[int, int]:
    """The rows of the longest- and shortest-lived groups in ordinary years, from the first age."""
    panel, at = ordinary_years(panel), [int(panel.ages[0]) if age is None else age]
    e = expectancy_at(panel.rates, panel.ages, panel.sex, at, panel.partial_end)
    order = e[..., 0].mean(axis=1).argsort()
    return int(order[-1]), int(order[0])
