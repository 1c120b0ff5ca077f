"""The age range of a panel's life tables: where they start, and how they are closed."""

from dataclasses import replace

import numpy as np

from lifegap._core.composition import replace_zeros
from lifegap._core.kannisto import fit_kannisto
from lifegap._core.lifetable import life_table
from lifegap._core.panel import Panel
from lifegap._errors import FitError, InputError
from lifegap._notes import Note

SECOND_REPORTED_AGE = 65  # life expectancy is given here, and at the first age
_FIRST_AGE = 50
_HIGHEST_OPEN_AGE = 100
_MIN_INTERVALS = 3
_KANNISTO_AGES = 15


def select_ages(panel: Panel, ages: tuple[int, int] | None) -> tuple[Panel, list[Note]]:
    """The panel from the first to the open age in `ages`, or from 50 to at most 100.

    The open age is lowered until every life table can be calculated. The notes say what was done.
    """
    panel, notes = with_open_age(panel)
    first, wanted = ages or _default_ages(panel)
    if first not in panel.ages or wanted not in panel.ages:
        raise InputError(
            f"{panel.name}: ages [{first}, {wanted}] must both begin an age group of the data, "
            f"which begin at {_listing(panel.ages)}. Change `forecast.ages` in the study file."
        )
    candidates = panel.ages[(panel.ages >= first) & (panel.ages <= wanted)][_MIN_INTERVALS - 1 :]
    if not len(candidates):
        raise InputError(
            f"{panel.name}: ages {first} to {wanted}+ hold fewer than {_MIN_INTERVALS} age "
            "groups. Widen `forecast.ages`, or supply data with finer ages."
        )
    for open_age in candidates[::-1].tolist():
        selected = panel.between_ages(first, open_age)
        if not _unusable(selected).any():
            if open_age < wanted:
                notes.append(
                    Note(
                        f"The open age is {open_age}+, not {wanted}+: above it, some group and "
                        "year has no exposure, more deaths than exposure, or no deaths in the open "
                        "interval."
                    )
                )
            return selected, notes
    group, year, age = np.argwhere(_unusable(selected))[0]
    raise InputError(
        f"{panel.name}: no life table exists for group {panel.groups[group]} in "
        f"{panel.years[year]}, which has {selected.deaths[group, year, age]:g} deaths and an "
        f"exposure of {selected.exposure[group, year, age]:g} at age {selected.age_labels()[age]}. "
        "Check that deaths and exposure are not swapped, or leave it out with `groups` or `years`."
    )


def with_open_age(panel: Panel) -> tuple[Panel, list[Note]]:
    """Add an open interval by Kannisto's law, where the data end with a closed one."""
    if panel.end_age is None:
        return panel, []
    ends = np.append(panel.ages[1:], panel.end_age)
    oldest = panel.ages >= min(panel.end_age - _KANNISTO_AGES, panel.ages[-2:][0])
    try:
        law = fit_kannisto(
            replace_zeros(panel.deaths)[..., oldest],
            panel.exposure[..., oldest],
            ((panel.ages + ends) / 2)[oldest],
        )
    except FitError as error:
        raise InputError(
            f"{panel.name}: the data end at age {panel.end_age - 1} without an open interval, "
            f"and {error}. Add the open age group to the data."
        ) from error
    ages = np.arange(panel.ages[-1], max(panel.end_age, 120) + 1)
    table = life_table(law.rates(ages + 0.5), ages, panel.sex)
    beyond = ages >= panel.end_age
    # The people above the last age are those whom the last age group would leave, were it steady.
    scale = panel.exposure[..., -1] / table.person_years[..., ~beyond].sum(axis=-1)
    closed = replace(
        panel,
        ages=np.append(panel.ages, panel.end_age),
        deaths=np.dstack([panel.deaths, scale * table.deaths[..., beyond].sum(axis=-1)]),
        exposure=np.dstack([panel.exposure, scale * table.person_years[..., beyond].sum(axis=-1)]),
        end_age=None,
    )
    return closed, [
        Note(
            f"The data have no open age interval. The tables are closed at {panel.end_age}+ by "
            f"Kannisto's law, fitted to ages {panel.ages[oldest][0]} to {panel.end_age - 1}."
        )
    ]


def _default_ages(panel: Panel) -> tuple[int, int]:
    ages = panel.ages
    up_to_highest = ages[: max((ages <= _HIGHEST_OPEN_AGE).sum(), _MIN_INTERVALS)]
    possible_starts = up_to_highest[: max(len(up_to_highest) - _MIN_INTERVALS + 1, 1)]
    first = possible_starts[np.abs(possible_starts - _FIRST_AGE).argmin()]
    return int(first), int(up_to_highest[-1])


def _unusable(panel: Panel) -> np.ndarray:
    unusable = (panel.exposure <= 0) | (panel.deaths > panel.exposure)
    unusable[..., -1] |= panel.deaths[..., -1] <= 0
    return unusable


def _listing(ages: np.ndarray) -> str:
    shown = ages.tolist() if len(ages) <= 8 else [*ages[:4].tolist(), "…", *ages[-2:].tolist()]
    return ", ".join(map(str, shown))
