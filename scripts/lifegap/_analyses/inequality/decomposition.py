"""The gap in life expectancy between two groups, by age and by cause. Age is the last axis."""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import life_table

_TIE = 1e-7  # rates that agree to this share are too close to divide by their difference


def gap_by_age(top: Floats, bottom: Floats, ages: Ints, sex: str) -> Floats:
    """Split the gap between two sets of rates by Arriaga's (1984) method, in its symmetric form."""
    upper, lower = life_table(top, ages, sex), life_table(bottom, ages, sex)
    from_each_age = (upper.survivors + lower.survivors) / 2 * (upper.e - lower.e)
    return -np.diff(from_each_age, append=0)


def years_per_rate(top: Floats, bottom: Floats, ages: Ints, sex: str) -> Floats:
    """The years of gap that each age makes of one unit of difference in its rate.

    Times the difference in a cause's rate, it is that cause's part. Where the total rates agree,
    causes may still differ and cancel, so the rates are moved apart a little to get the slope.
    """
    tied = np.abs(bottom - top) <= _TIE * top
    bottom = np.where(tied, top + _TIE * (top + 1e-3), bottom)
    return gap_by_age(top, bottom, ages, sex) / (bottom - top)
