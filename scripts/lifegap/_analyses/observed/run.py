"""Observed life expectancy, the gap between groups, and years that look like shocks."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.observed.expectancy import expectancy_at, extreme_groups, reported_ages
from lifegap._core.closure import select_ages
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import Panel
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy

_BASELINE_YEARS = 3
_MIN_YEARS_FOR_SHOCKS = 8
_SHOCK_DEVIATIONS = 3.5
_SMALLEST_SHOCK = 0.3  # years of life expectancy


def run(panels: Sequence[Panel], common: Common, forecast: ForecastSettings) -> Tables:
    """The observed tables of each panel, at the ages of its forecasts."""
    return merge(
        observed_tables(panel, forecast.ages_of(panel.population), common.exclude_years)
        for panel in panels
    )


def observed_tables(
    panel: Panel, ages: tuple[int, int] | None, excluded: Collection[int]
) -> Tables:
    """One panel's tables. Excluded years show, but do not decide which groups are the extremes."""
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
