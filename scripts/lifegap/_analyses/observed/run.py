"""Observed life expectancy, the gap between groups, and years that look like shocks."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifegap._analyses.observed.doubts import doubts
from lifegap._analyses.observed.gaps import (
    gap_table,
    normal_bounds,
    trend_table,
    trend_years,
    with_scope,
)
from lifegap._core.closure import age_range, detailed_ages, start_of_band
from lifegap._core.estimates import observed_expectancy, quotable_expectancy
from lifegap._core.panel import ClosedPanel, Panel
from lifegap._notes import Note
from lifegap._prepare.cautions import breaks_of
from lifegap._prepare.expectancy import reported_ages
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy
from lifegap._words import listing


def run(panels: Sequence[Panel], common: Common) -> Tables:
    """The observed tables of each panel, at the ages of its forecasts."""
    return merge(observed_tables(panel.all_years, common.exclude_years) for panel in panels)


def observed_tables(panel: Panel, excluded: Collection[int] = ()) -> Tables:
    """One panel's tables. Excluded years show, but are no part of the gap's trend."""
    first, open_age = age_range(panel, panel.usual_ages)
    selected, notes = detailed_ages(panel, _with_report_ages(panel, first, open_age))
    # Forecasts are drawn beside these values, so their first reported age must be among them.
    forecast_range = selected.between_ages(first, open_age)
    at = sorted({*reported_ages(selected, first), reported_ages(forecast_range)[0]})
    e = quotable_expectancy(selected)[..., np.searchsorted(selected.ages, at)]
    notes += doubts(selected, e)
    cells = {"group": panel.groups, "year": panel.years, "age": at}
    levels = tidy(
        panel, cells, e=e.value, **normal_bounds(e), reliable=selected.is_reliable[:, None, None]
    )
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
    tables["life_expectancy_gap"] = with_scope(gap_table(selected, e, at), selected)
    breaks = {one.year for one in breaks_of(panel)}
    unknown = panel.years[np.isnan(e.value[list(selected.ends), :, 0]).any(axis=0)]
    left_out = [*excluded, *shocks["year"][shocks["shock"]], *unknown]
    ordinary = trend_years(panel.years, left_out, breaks)
    if ordinary.any():
        tables["life_expectancy_gap_trend"] = trend_table(selected, e, at, ordinary)
    return tables


def _with_report_ages(panel: Panel, first: int, open_age: int) -> tuple[int, int]:
    """Widen a range of ages, so that it holds all of `report_ages`."""
    starts, asked = panel.age_starts, panel.report_ages or (first,)
    above = starts[starts >= max(asked)]
    return (
        min(first, start_of_band(starts, min(asked))),
        max(open_age, int(above[0] if len(above) else starts[-1])),
    )


def _extent(panel: Panel, selected: ClosedPanel) -> Note:
    """A note on the groups, years, ages and deaths as read, before any repair."""
    groups = f"{len(panel.groups)} {'group' if len(panel.groups) == 1 else 'groups'}"
    years = " to ".join(dict.fromkeys(map(str, panel.years[[0, -1]])))
    last = panel.end_age - 1 if panel.end_age else f"{selected.ages[-1]}+"
    deaths = panel.deaths[..., panel.ages >= selected.ages[0]].sum()
    source = f"with {deaths:,.0f} deaths" if panel.has_counts else "from life tables without counts"
    return Note(f"{groups}, {years}, ages {selected.ages[0]} to {last}, {source}.")


def _shocks(nation: ClosedPanel, excluded: Collection[int]) -> pd.DataFrame:
    """The table `shocks`: each year's excess deaths, and their effect on life expectancy."""
    found = {}
    if context := nation.context:
        # The search for shocks skips excluded years, so a second one, of all years, measures them.
        found = {
            one.year: one for one in (*replace(context, excluded=()).excess(), *context.excess())
        }
    years = nation.years.tolist()
    excess = np.array([found[year].share if year in found else 0 for year in years], float)
    usual = replace(nation, deaths=nation.deaths / (1 + excess[:, None]))
    e, expected = (observed_expectancy(one).value[0, :, 0] for one in (nation, usual))
    return tidy(
        nation,
        {"year": nation.years},
        e=e,
        deviation=e - expected,
        shock=[year in found and found[year].shock for year in years],
        excluded=np.isin(years, list(excluded)),
        excess=excess,
    )
