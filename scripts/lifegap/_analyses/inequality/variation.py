"""How much lifespans differ within a group, among those who reach the table's first age.

As in the R package LifeIneq, all who die in an interval do so at its mean age at death.
"""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import LifeTable, life_table


def lifespan_variation(rates: Floats, ages: Ints, sex: str) -> dict[str, Floats]:
    """Measure the spread of the ages at death in five ways, by the measure's name."""
    table = life_table(rates, ages, sex)
    e, years_left = table.e[..., 0], ages + table.a - ages[0]
    # Of a pair's two deaths, the later adds its age to their difference and the earlier takes it.
    earlier_less_later = 1 - 2 * table.survivors + table.deaths
    half_mean_difference = (table.deaths * years_left * earlier_less_later).sum(axis=-1)
    return {
        "sd": np.sqrt((table.deaths * (years_left - e[..., None]) ** 2).sum(axis=-1)),
        "years_lost": (table.deaths * _expectancy_at_death(table, ages)).sum(axis=-1),
        "gini": half_mean_difference / (ages[0] + e),
        "gini_remaining": half_mean_difference / e,
        "iqr": _age_with_survivors(table, ages, 0.25) - _age_with_survivors(table, ages, 0.75),
    }


def _expectancy_at_death(table: LifeTable, ages: Ints) -> Floats:
    lost = table.e.copy()
    lost[..., :-1] += table.a[..., :-1] / np.diff(ages) * np.diff(table.e)
    return lost


def _age_with_survivors(table: LifeTable, ages: Ints, level: float) -> Floats:
    """The age at which `level` of the people are still alive."""
    interval = (table.survivors > level).sum(axis=-1) - 1
    alive, dying = (
        np.take_along_axis(column, interval[..., None], axis=-1)[..., 0]
        for column in (table.survivors, table.deaths)
    )
    in_closed = np.append(np.diff(ages), 0)[interval] * (alive - level) / dying
    # Old-age deaths fall about linearly with age: to none at three times the life expectancy.
    in_open = 3 * table.e[..., -1] * (1 - np.sqrt(level / alive))
    return ages[interval] + np.where(interval == len(ages) - 1, in_open, in_closed)
