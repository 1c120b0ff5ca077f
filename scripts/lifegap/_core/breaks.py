"""Years in which the data change their footing: groups redefined, or a population rebased.

Both show as a leap in a series that otherwise moves gently. A new definition moves a group's death
rate against that of all groups, and the leap lasts. A new census moves its number of people.
"""

from typing import Literal, NamedTuple

import numpy as np

from lifegap._core.arrays import Floats, ratio
from lifegap._core.expected import expected_deaths
from lifegap._core.panel import CountGrid

_LEAST_CHANGES = 4  # with fewer, nothing is known of an ordinary year's change
_NEIGHBOURS = 3  # years on either side that show the usual change, and whether a leap lasts
_DEVIATIONS = (
    6.0  # the scale comes from few years, so chance reaches further than a normal law says
)
_SMALLEST_LEAP = 0.05
# People who move between groups take their deaths along, but a recount of all changes every rate.
_SMALLEST_RECOUNT = 0.02  # worth about 0.2 years of life expectancy
_LASTING = 0.6  # the share of a leap that must be left in the years after it
_MAD_TO_SD = 1.4826
Kind = Literal["rates", "people"]


class Break(NamedTuple):
    year: int  # the first on the new footing
    kind: Kind
    leaps: dict[str, float]  # by group: the change in logarithms, beyond the usual one


def find_breaks(panel: CountGrid) -> list[Break]:
    """The breaks in a panel, by year. Its shock years are no evidence of a leap in the rates."""
    found = _breaks("people", panel, *_changes_in_people(panel))
    ordinary = panel.without_years(panel.shock_years)
    if len(panel.groups) > 1:
        found += _breaks("rates", ordinary, *_changes_in_relative_rates(ordinary))
    return sorted(found, key=lambda one: one.year)


def _changes_in_people(panel: CountGrid) -> tuple[Floats, Floats]:
    """Each year's change in log exposure over (group, change), and its variance by chance.

    Ages count by their deaths, so this is about the error that a leap puts into the death rates.
    Those who died in between are put back, or the toll of a pandemic would pass for a break.
    """
    before = panel.exposure[:, :-1]
    died = (panel.deaths[:, :-1] + panel.deaths[:, 1:]) / 2 * np.diff(panel.years)[:, None]
    after = panel.exposure[:, 1:] + died
    rates = ratio(panel.deaths.sum(axis=(0, 1)), panel.exposure.sum(axis=(0, 1)), otherwise=0)
    weighted_before, weighted_after = before @ rates, after @ rates
    change = np.log(ratio(weighted_after, weighted_before, otherwise=1).clip(1e-9))
    return change, ratio(2 * before @ rates**2, weighted_before**2, otherwise=0)


def _changes_in_relative_rates(panel: CountGrid) -> tuple[Floats, Floats]:
    """Each year's change in a group's log deaths over those at the rates of all groups."""
    deaths = panel.deaths.sum(axis=-1) + 0.5
    expected = expected_deaths(panel.deaths, panel.exposure).sum(axis=-1) + 0.5
    variance = 1 / np.minimum(deaths, expected)
    return np.diff(np.log(deaths / expected)), variance[:, 1:] + variance[:, :-1]


def _breaks(kind: Kind, panel: CountGrid, changes: Floats, chance: Floats) -> list[Break]:
    if changes.shape[1] < _LEAST_CHANGES:
        return []
    elapsed = np.diff(panel.years)
    leaps = changes - _usual(changes / elapsed) * elapsed
    spread = _MAD_TO_SD * np.median(np.abs(leaps), axis=1, keepdims=True)
    # A group that happens to be steady is not held to a stricter standard than the typical one.
    spread = np.maximum(spread, np.median(spread))
    scale = np.sqrt(np.maximum(spread**2, chance) * elapsed)
    smallest = np.full(len(elapsed), _SMALLEST_LEAP)
    if kind == "people":
        of_all = np.average(leaps, axis=0, weights=panel.deaths.sum(axis=(1, 2)) + 1)
        smallest[np.abs(of_all) > _SMALLEST_RECOUNT / 2] = _SMALLEST_RECOUNT
    is_leap = np.abs(leaps) > np.maximum(_DEVIATIONS * scale, smallest * elapsed)
    is_leap &= _lasts(leaps)
    return [
        Break(
            int(panel.years[step + 1]),
            kind,
            {panel.groups[g]: float(leaps[g, step]) for g in np.flatnonzero(is_leap[:, step])},
        )
        for step in np.flatnonzero(is_leap.any(axis=0))
    ]


def _usual(changes: Floats) -> Floats:
    """For each change, the median of its neighbours."""
    steps = np.arange(changes.shape[1])
    neighbours = [(np.abs(steps - step) <= _NEIGHBOURS) & (steps != step) for step in steps]
    return np.column_stack([np.median(changes[:, near], axis=1) for near in neighbours])


def _lasts(leaps: Floats) -> np.ndarray:
    """Whether the years after each leap stay apart from those before: one odd year is no break."""
    level = np.pad(leaps.cumsum(axis=1), [(0, 0), (1, 0)])
    shifts = [
        np.median(level[:, first : first + _NEIGHBOURS], axis=1)
        - np.median(level[:, max(first - _NEIGHBOURS, 0) : first], axis=1)
        for first in range(1, level.shape[1])
    ]
    return np.column_stack(shifts) * np.sign(leaps) > _LASTING * np.abs(leaps)
