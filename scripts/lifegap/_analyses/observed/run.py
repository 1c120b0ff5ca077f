"""Observed life expectancy, the gap between groups, and years that look like shocks."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.observed.expectancy import extreme_groups, reported_ages
from lifegap._analyses.observed.gaps import (
    gap_table,
    normal_bounds,
    trend_table,
    trend_years,
    with_scope,
)
from lifegap._core.closure import age_range, detailed_ages, start_of_band
from lifegap._core.estimates import noise_alerts, observed_expectancy
from lifegap._core.panel import Panel
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy
from lifegap._words import listing

_BASELINE_YEARS = 3
_MIN_YEARS_FOR_SHOCKS = 8
_SHOCK_DEVIATIONS = 3.5
_SMALLEST_SHOCK = 0.3  # years of life expectancy


def run(panels: Sequence[Panel], common: Common, forecast: ForecastSettings) -> Tables:
    """The observed tables of each panel, at the ages of its forecasts."""
    return merge(
        observed_tables(
            common.applied_to(panel), forecast.ages_of(panel.population), common.exclude_years
        )
        for panel in panels
    )


def observed_tables(
    panel: Panel, ages: tuple[int, int] | None, excluded: Collection[int]
) -> Tables:
    """One panel's tables. Excluded years show, but do not decide which groups are the extremes."""
    first, open_age = age_range(panel, ages)
    selected, notes = detailed_ages(panel, _with_report_ages(panel, first, open_age))
    # Forecasts are drawn beside these values, so their first reported age must be among them.
    forecast_range = selected.between_ages(first, open_age)
    at = sorted({*reported_ages(selected, first), reported_ages(forecast_range)[0]})
    e = observed_expectancy(selected)[..., np.searchsorted(selected.ages, at)]
    notes += noise_alerts(selected, e)
    cells = {"group": panel.groups, "year": panel.years, "age": at}
    levels = tidy(panel, cells, e=e.value, **normal_bounds(e))
    shocks = _shocks(selected.between_ages(first, int(selected.ages[-1])).total(), excluded)
    if lost := sorted(set(panel.report_ages or ()) - set(at)):
        notes.append(Note(f"No result is given above the open age, at {listing(lost)}."))
    tables = {
        "life_expectancy": with_scope(levels, selected),
        "shocks": shocks,
        "notes": notes_table(panel, "data", [_extent(panel, selected), *notes]),
    }
    if len(panel.groups) == 1:
        return tables
    pair = extreme_groups(selected.without_years(excluded), first)
    tables["life_expectancy_gap"] = with_scope(gap_table(selected, e, at, pair), selected)
    ordinary = trend_years(panel.years, [*excluded, *shocks["year"][shocks["shock"]]], breaks=[])
    if ordinary.any():
        tables["life_expectancy_gap_trend"] = trend_table(selected, e, at, pair, ordinary)
    return tables


def _with_report_ages(panel: Panel, first: int, open_age: int) -> tuple[int, int]:
    """Widen a range of ages, so that it holds all of `report_ages`."""
    starts, asked = panel.age_starts, panel.report_ages or (first,)
    above = starts[starts >= max(asked)]
    return (
        min(first, start_of_band(starts, min(asked))),
        max(open_age, int(above[0] if len(above) else starts[-1])),
    )


def _extent(panel: Panel, selected: Panel) -> Note:
    """Say what the data hold. Repaired and extrapolated deaths are not data."""
    groups = f"{len(panel.groups)} {'group' if len(panel.groups) == 1 else 'groups'}"
    years = " to ".join(dict.fromkeys(map(str, panel.years[[0, -1]])))
    last = panel.end_age - 1 if panel.end_age else f"{selected.ages[-1]}+"
    deaths = panel.deaths[..., panel.ages >= selected.ages[0]].sum()
    source = f"with {deaths:,.0f} deaths" if panel.has_counts else "from life tables without counts"
    return Note(f"{groups}, {years}, ages {selected.ages[0]} to {last}, {source}.")


def _shocks(nation: Panel, excluded: Collection[int]) -> pd.DataFrame:
    """Set each year against the level that the ordinary years before it and the trend suggest."""
    years = nation.years
    e = observed_expectancy(nation).value[0, :, 0]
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
