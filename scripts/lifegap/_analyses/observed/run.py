"""Observed life expectancy, the gap between groups, and years that look like shocks."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints
from lifegap._core.closure import SECOND_REPORTED_AGE, select_ages
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import Panel
from lifegap._notes import Note
from lifegap._tables.build import Tables, notes_table, tidy

_BASELINE_YEARS = 3
_MIN_YEARS_FOR_SHOCKS = 8
_SHOCK_DEVIATIONS = 3.5
_SMALLEST_SHOCK = 0.3  # years of life expectancy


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


def observed_tables(
    panel: Panel, ages: tuple[int, int] | None, excluded: Collection[int]
) -> Tables:
    """Excluded years show like all others, but do not decide which groups are top and bottom."""
    panel, notes = select_ages(panel, ages)
    at = reported_ages(panel)
    e = expectancy_at(panel.rates, panel.ages, panel.sex, at)
    top, bottom = extreme_groups(panel.without_years(excluded))
    pair = {"top": panel.groups[top], "bottom": panel.groups[bottom]}
    gap = tidy(panel, {**pair, "year": panel.years, "age": at}, gap=e[top] - e[bottom])
    extent = (
        f"{len(panel.groups)} {'group' if len(panel.groups) == 1 else 'groups'}, {panel.years[0]} "
        f"to {panel.years[-1]}, ages {panel.ages[0]} to {panel.ages[-1]}+, with "
        f"{panel.deaths.sum():,.0f} deaths."
    )
    return {
        "life_expectancy": tidy(
            panel, {"group": panel.groups, "year": panel.years, "age": at}, e=e
        ),
        "life_expectancy_gap": gap if top != bottom else gap[:0],
        "shocks": _shocks(panel.total(), excluded),
        "notes": notes_table(panel, "data", [Note(extent), *notes]),
    }


def _shocks(nation: Panel, excluded: Collection[int]) -> pd.DataFrame:
    """Set each year against the level that the ordinary years before it and the trend suggest."""
    years = nation.years
    e = life_expectancy(nation.rates, nation.ages, nation.sex)[0, :, 0]
    left_out = np.isin(years, list(excluded))
    deviation, shock = np.zeros(len(years)), np.zeros(len(years), bool)
    if len(years) >= _MIN_YEARS_FOR_SHOCKS:
        gains = np.diff(e) / np.diff(years)
        detrended = e - np.median(gains) * (years - years[0])
        noise = 1.4826 * np.median(np.abs(gains - np.median(gains)))
        threshold = max(_SHOCK_DEVIATIONS * noise, _SMALLEST_SHOCK)
        for index in range(1, len(years)):
            recent = slice(max(index - _BASELINE_YEARS, 0), index)
            ordinary = detrended[recent][~(shock | left_out)[recent]]
            # After several odd years in a row, their level is the new normal.
            baseline = np.median(ordinary) if len(ordinary) else detrended[index - 1]
            deviation[index] = detrended[index] - baseline
            shock[index] = abs(deviation[index]) > threshold
    return tidy(nation, {"year": years}, e=e, deviation=deviation, shock=shock, excluded=left_out)
