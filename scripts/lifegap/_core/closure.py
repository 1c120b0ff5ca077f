"""From counts as read to counts that give right life tables: their ages, repairs and closure.

Every life table of a study comes from a `ClosedPanel`, which is made here. Deaths over exposure is
then the life table's rate in each cell, so that no later step needs to know what was done.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from lifegap._core import open_interval
from lifegap._core.arrays import Floats
from lifegap._core.context import ordinary_years
from lifegap._core.expected import well_measured, without_deaths
from lifegap._core.lifetable import ending_at, life_expectancy
from lifegap._core.panel import ClosedPanel, CountGrid, Panel
from lifegap._core.repair import FEW_DEATHS, THIN_ABOVE, repair_cells
from lifegap._core.wide_bands import split_wide_bands
from lifegap._errors import InputError
from lifegap._notes import Note

SECOND_REPORTED_AGE = 65  # by default life expectancy is given here, and at the first age
_FIRST_AGE = 50
_HIGHEST_OPEN_AGE = 100
_MIN_INTERVALS = 3


def select_ages(panel: Panel, ages: tuple[int, int] | None) -> tuple[ClosedPanel, list[Note]]:
    """Make a panel ready for life tables from the first to the open age in `ages`.

    The default is from 50, or a lower one of `report_ages`, to at most 100. The notes say what was
    done.
    """
    first, open_age = age_range(panel, ages)
    detailed, notes = detailed_ages(panel, (first, open_age))
    if detailed.partial_end:
        return detailed, notes
    pooled = detailed.between_ages(first, open_age)

    def open_expectancy(panel: ClosedPanel) -> Floats:
        return life_expectancy(panel.rates, panel.ages, panel.sex)[..., len(pooled.ages) - 1]

    if detailed.ages[-1] > open_age:
        pooled.exposure[..., -1] = pooled.deaths[..., -1] * open_expectancy(detailed)
    is_counted = panel.open_interval == "auto" and panel.has_counts and panel.end_age is None
    if is_counted and detailed.ages[-1] >= open_interval.STATIONARY_FROM:
        growth = open_interval.open_growth(panel.between_ages(first, int(detailed.ages[-1])))
        steady = open_interval.correct_for_growth(detailed, growth)
        factor = open_expectancy(detailed) / open_expectancy(steady)
        pooled = replace(pooled, growth_factor=factor[:, -1])
    return pooled, notes


def detailed_ages(
    panel: Panel, ages: tuple[int, int], pool_years: int = 1
) -> tuple[ClosedPanel, list[Note]]:
    """Do as `select_ages`, but keep the ages that the data have between the open age and 90.

    `ages` come from `age_range`. With `pool_years`, each table sums that many years.
    """
    first, wanted = ages
    yearly = panel.between_ages(first, _pooling_age(panel, wanted, panel.open_interval))
    yearly, notes = _lower_open_age(yearly, pool_years)
    counted = yearly.pooled(pool_years)
    repaired, repairs = repair_cells(counted)
    result, closing = open_interval.with_open_age(repaired)
    if result.ages[-1] > (pooling_age := _pooling_age(result, wanted, panel.open_interval)):
        result = result.between_ages(first, pooling_age)
    result, splitting = split_wide_bands(result)
    notes += [*repairs, *closing, *splitting]
    if panel.open_interval == "auto" and open_interval.needs_correction(yearly):
        growth = open_interval.open_growth(yearly) @ yearly.pools(pool_years).T / pool_years
        result = open_interval.correct_for_growth(result, growth)
        notes.append(open_interval.growth_note(int(result.ages[-1]), len(yearly.years)))
    empty = np.argwhere(without_deaths(counted)).tolist()
    result = replace(
        result,
        poorly_measured=frozenset(compress(panel.groups, ~well_measured(counted))),
        deathless=frozenset((panel.groups[row], int(counted.years[year])) for row, year in empty),
    )
    return replace(result, ends=panel.ends or extreme_groups(result)), notes


def extreme_groups(panel: ClosedPanel) -> tuple[int, int]:
    """The rows of the longest- and shortest-lived groups in ordinary years, from the first age."""
    panel = ordinary_years(panel)
    e = life_expectancy(
        ending_at(panel.rates, panel.ages, panel.partial_end), panel.ages, panel.sex
    )
    order = e[..., 0].mean(axis=1).argsort()
    return int(order[-1]), int(order[0])


def age_range(
    panel: Panel, ages: tuple[int, int] | None, key: str = "forecast.ages"
) -> tuple[int, int]:
    """Check the first and the open age against the data, or choose them. `key` is their setting."""
    starts = panel.age_starts
    first, open_age = ages or _default_ages(starts, panel.report_ages)
    if first not in starts or open_age not in starts:
        raise InputError(
            f"{panel.name}: ages [{first}, {open_age}] must both begin an age group of the data, "
            f"which begin at {_listing(starts)}. Change `{key}` in the study file."
        )
    if ((starts >= first) & (starts <= open_age)).sum() < _MIN_INTERVALS:
        raise InputError(
            f"{panel.name}: ages {first} to {open_age}+ hold fewer than {_MIN_INTERVALS} age "
            f"groups. Widen `{key}`, or supply data with finer ages."
        )
    return first, open_age


def check_report_ages(panel: Panel) -> None:
    """Refuse `report_ages` of which the data, as read, say nothing."""
    first = panel.ages[0]
    last = panel.partial_end - 1 if panel.partial_end else panel.age_starts[-1]
    for age in panel.report_ages or ():
        if not first <= age <= last:
            raise InputError(
                f"{panel.name}: `report_ages` has {age}, but the data give results only at ages "
                f"{first} to {last}. Choose among those."
            )


def start_of_band(starts: np.ndarray, age: int) -> int:
    """The first age of the band that holds `age`; for an age below all, that of the first band."""
    return int(starts[max(int(np.searchsorted(starts, age, side="right")) - 1, 0)])


def _default_ages(ages: np.ndarray, reported: tuple[int, ...] | None) -> tuple[int, int]:
    up_to_highest = ages[: max((ages <= _HIGHEST_OPEN_AGE).sum(), _MIN_INTERVALS)]
    possible_starts = up_to_highest[: max(len(up_to_highest) - _MIN_INTERVALS + 1, 1)]
    first = possible_starts[np.abs(possible_starts - _FIRST_AGE).argmin()]
    if reported:
        first = min(first, start_of_band(ages, min(reported)))
    return int(first), int(up_to_highest[-1])


def _pooling_age(panel: CountGrid, wanted: int, treatment: str) -> int:
    """The age from which counts are simply summed: not below 90, if the data go on."""
    if panel.end_age is not None or panel.partial_end:
        return int(panel.ages[-1])
    if treatment == "stationary":
        return wanted
    high_enough = panel.ages[panel.ages >= max(wanted, open_interval.STATIONARY_FROM)]
    return int(high_enough[0] if len(high_enough) else panel.ages[-1])


def _lower_open_age(panel: Panel, pool_years: int) -> tuple[Panel, list[Note]]:
    """Pool the ages above 90 in which even the largest group has hardly a death in most years."""
    if panel.end_age is not None or not panel.has_counts:
        return panel, []
    from_each_age = panel.deaths[..., ::-1].cumsum(axis=-1)[..., ::-1]
    usual = pool_years * np.median(from_each_age, axis=1).max(axis=0)
    lowest = max(int(np.searchsorted(panel.ages, THIN_ABOVE)), _MIN_INTERVALS - 1)
    kept = (usual >= FEW_DEATHS) | (np.arange(len(usual)) <= lowest)
    if kept.all():
        return panel, []
    open_age = int(panel.ages[kept][-1])
    note = Note(
        f"The open age is {open_age}+, not {panel.ages[-1]}+: above it, no group usually has "
        f"{FEW_DEATHS} deaths a year."
    )
    return panel.between_ages(int(panel.ages[0]), open_age), [note]


def _listing(ages: np.ndarray) -> str:
    shown = ages.tolist() if len(ages) <= 8 else [*ages[:4].tolist(), "…", *ages[-2:].tolist()]
    return ", ".join(map(str, shown))
