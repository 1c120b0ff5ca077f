"""Years in which a whole population died far more than its own past gave reason to expect.

The evidence is one index: the log death rate of all sexes and groups together, standardised for
age. In ordinary times it follows a trend that wanders, with good and bad winters around it. How
much it does either is learnt year by year, by a bank of Kalman filters, so that a surprise is
judged against this population's own volatility, and with more doubt where the past is short.

A shock is a run of high years that starts with a leap, and that ordinary variation cannot explain.
The filters skip it, so it neither sets the trend nor hides the next shock. Data that begin within a
shock have no past to judge it by: there the same test runs backwards in time.
"""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import reduce
from itertools import takewhile
from math import erfc

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.panel import Panel

LONGEST_SHOCK = 3  # years; what is left after these is the new level
_EXTRAORDINARY = 0.002  # the chance of so high a year in ordinary times: one in five centuries
_HIGH = 0.1  # beside an extraordinary year, this is evidence enough
_SMALLEST_SHOCK = 0.06  # a hard winter adds up to so much, even where none has been seen yet
_SMALLEST_LEAP = 0.04  # above the usual change; a slower rise is a turn of the trend
_OPENING_YEARS = 15  # the first years are judged by so many
_UNFADED = 0.75  # with this share of its peak left at the end, a shock was a change of level

# Standard deviations of the log rate. The first two are typical values, which the data revise.
_WINTER, _STEP = 0.013, 0.008
_MULTIPLES = 2.0 ** np.arange(-2, 3.5, 0.5)
_LOG_MULTIPLE_SD = 0.6
_VOLATILITY_MEMORY = 30  # years for the evidence on volatility to fade by a factor e
_USUAL_SLOPE, _SLOPE_SD, _SLOPE_STEP = -0.015, 0.015, 0.002


@dataclass(frozen=True)
class Excess:
    """A year's deaths, beside those expected from the ordinary years next to it."""

    year: int
    deaths: float
    expected: float
    shock: bool

    @property
    def share(self) -> float:
        """The excess as a share of the expected deaths: 0.15 is 15% more."""
        return self.deaths / self.expected - 1


def find_shocks(panels: Sequence[Panel], excluded: Collection[int] = ()) -> tuple[int, ...]:
    """The shock years of one population, from its panels. `excluded` years count as missing."""
    return tuple(excess.year for excess in yearly_excess(panels, excluded) if excess.shock)


def yearly_excess(panels: Sequence[Panel], excluded: Collection[int] = ()) -> list[Excess]:
    """Each year's excess deaths, but for the first ordinary year, of which nothing was expected."""
    years, deaths, index = _standardised_index(panels, excluded)
    if len(years) < 2:
        return []
    back = np.arange(min(len(years), _OPENING_YEARS))[::-1]
    backwards = _scan(-years[back], deaths[back], index[back], slope=-_USUAL_SLOPE)
    opening = [replace(e, year=-e.year) for e in takewhile(lambda e: e.shock, backwards[::-1])]
    rest = slice(len(opening), None)
    return opening + _scan(years[rest], deaths[rest], index[rest], slope=_USUAL_SLOPE)


def _scan(years: Ints, deaths: Floats, index: Floats, slope: float) -> list[Excess]:
    """Judge each year after the first by those before it, from a first guess at the slope."""
    noise = 1 / deaths
    leaps = np.diff(index - slope * years, prepend=np.nan)
    filters = _Filters(years[0], index[0], noise[0], slope)
    found: list[Excess] = []
    now = 1
    while now < len(years):
        # A shock's years, and the one after them that shows whether it has passed.
        ahead = slice(now, np.searchsorted(years, years[now] + LONGEST_SHOCK, side="right"))
        excess, chance = filters.surprise(years[ahead], index[ahead], noise[ahead])
        length = _shock_length(years[ahead], excess, chance) if leaps[now] > _SMALLEST_LEAP else 0
        for step in range(max(length, 1)):
            count = float(deaths[now + step])
            expected = count * float(np.exp(-excess[step]))
            found.append(Excess(int(years[now + step]), count, expected, shock=length > 0))
        if length == 0:
            filters.learn(years[now], index[now], noise[now])
        elif length < len(excess) and chance[length] < _HIGH:
            filters.allow_jump(excess[length])
        now += max(length, 1)
    return found


def _shock_length(years: Ints, excess: Floats, chance: Floats) -> int:
    """How many of these years, from the first on, are a shock."""
    high = np.logical_and.accumulate(chance < _HIGH)
    run = high & (years < years[0] + LONGEST_SHOCK)
    extraordinary = (chance < _EXTRAORDINARY) & (excess > _SMALLEST_SHOCK)
    if not extraordinary[run].any():
        return 0
    outlasts = high[-1] and not run[-1] and extraordinary[-1]
    if outlasts and excess[-1] > _UNFADED * excess[run].max():
        return int(extraordinary.argmax()) + 1  # the leap itself; the later years are ordinary
    return int(run.sum())


def _standardised_index(
    panels: Sequence[Panel], excluded: Collection[int]
) -> tuple[Ints, Floats, Floats]:
    """The years that can be compared, their deaths, and their log rate relative to the first.

    Each year is compared with the one before, at the ages and sexes that both have, by Mantel and
    Haenszel's rate ratio. Groups are pooled first, so that moving people between them is no shock.
    """
    all_years = reduce(np.union1d, (panel.years for panel in panels))
    years = all_years[~np.isin(all_years, list(excluded))]
    by_sex = []
    for panel in panels:
        counts = np.zeros((2, len(all_years), len(panel.ages)))
        counts[:, np.isin(all_years, panel.years)] = panel.deaths.sum(0), panel.exposure.sum(0)
        by_sex.append(counts[:, np.isin(all_years, years)])
    deaths, exposure = np.concatenate(by_sex, axis=-1)
    kept: list[int] = []
    index: list[float] = []
    for row in np.flatnonzero(deaths.sum(axis=1) > 0).tolist():
        if not kept:
            kept, index = [row], [0.0]
            continue
        before = kept[-1]
        both = np.maximum(exposure[row] + exposure[before], 1e-300)
        later, earlier = (
            deaths[row] @ (exposure[before] / both),
            deaths[before] @ (exposure[row] / both),
        )
        if later > 0 and earlier > 0:
            kept.append(row)
            index.append(index[-1] + np.log(later / earlier))
    return years[kept], deaths[kept].sum(axis=1), np.array(index)


class _Filters:
    """A level and a slope, filtered under many pairs of volatilities, each with its evidence."""

    def __init__(self, year: int, value: float, noise: float, slope: float) -> None:
        winter, step = (grid.ravel() for grid in np.meshgrid(_MULTIPLES, _MULTIPLES))
        self._winter, self._step = (_WINTER * winter) ** 2, (_STEP * step) ** 2
        self._log_prior = -(np.log(winter) ** 2 + np.log(step) ** 2) / (2 * _LOG_MULTIPLE_SD**2)
        self._evidence = np.zeros(len(winter))
        self._year = year
        self._level, self._slope = np.full(len(winter), value), np.full(len(winter), slope)
        self._level_variance = self._winter + noise
        self._slope_variance = np.full(len(winter), _SLOPE_SD**2)
        self._covariance = np.zeros(len(winter))

    def surprise(self, years: Ints, values: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """How far later values lie above their forecast, and the chance of lying so high."""
        weights = np.exp(self._log_prior + self._evidence)
        weights /= weights.sum()
        later, excess, chance = copy(self), [], []
        for year, value, poisson in zip(years, values, noise, strict=True):
            later._advance(year)
            errors = value - later._level
            scores = errors / np.sqrt(2 * (later._level_variance + self._winter + poisson))
            excess.append(weights @ errors)
            chance.append(weights @ [erfc(score) / 2 for score in scores.tolist()])
        return np.array(excess), np.array(chance)

    def learn(self, year: int, value: float, noise: float) -> None:
        """Take in an ordinary year."""
        self._advance(year)
        error, variance = value - self._level, self._level_variance + self._winter + noise
        evidence = self._evidence * np.exp(-1 / _VOLATILITY_MEMORY)
        evidence -= (error**2 / variance + np.log(variance)) / 2
        self._evidence = evidence - evidence.max()
        level_gain, slope_gain = self._level_variance / variance, self._covariance / variance
        self._level = self._level + level_gain * error
        self._slope = self._slope + slope_gain * error
        self._slope_variance = self._slope_variance - slope_gain * self._covariance
        self._covariance = (1 - level_gain) * self._covariance
        self._level_variance = (1 - level_gain) * self._level_variance

    def allow_jump(self, size: float) -> None:
        """Move the level by what a shock has left, which may also mean that the slope was wrong."""
        self._level = self._level + size
        self._level_variance = self._level_variance + size**2
        self._slope_variance = self._slope_variance + (size / (LONGEST_SHOCK + 1)) ** 2

    def _advance(self, year: int) -> None:
        for _ in range(self._year, year):
            self._level = self._level + self._slope
            self._level_variance = (
                self._level_variance + 2 * self._covariance + self._slope_variance + self._step
            )
            self._covariance = self._covariance + self._slope_variance
            self._slope_variance = self._slope_variance + _SLOPE_STEP**2
        self._year = year
