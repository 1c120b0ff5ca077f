"""Alerts that follow from a panel alone: shock years, breaks, and a low open age."""

from dataclasses import replace
from itertools import compress
from math import expm1

from lifegap._core.breaks import Break, find_breaks
from lifegap._core.closure import select_ages
from lifegap._core.context import ordinary_years
from lifegap._core.expected import deaths_are_missing
from lifegap._core.panel import CountGrid, Panel
from lifegap._core.repair import repair_cells, years_beyond_repair
from lifegap._errors import InputError
from lifegap._notes import Note, NoteRow, alert
from lifegap._prepare.size import alerts_on_size
from lifegap._words import group_words, listing, year_spans

_LOWEST_OPEN_AGE = 80
_MOST_NAMED = 4


def cautions(panel: Panel, *, shocks_are_left_out: bool) -> list[NoteRow]:
    """The notes on a screened panel's shock years, and the alerts on its breaks and size."""
    notes = {"shocks": _shock_notes(panel, shocks_are_left_out), "breaks": _break_alerts(panel)}
    notes |= alerts_on_size(panel, is_forecast=shocks_are_left_out)
    return [
        row
        for topic, own in notes.items()
        for row in NoteRow.of(panel.population, panel.sex, topic, own)
    ]


def refuse_missing_deaths(panel: Panel) -> None:
    """A model would let a large group without any death live almost for ever."""
    if lacking := list(compress(panel.groups, deaths_are_missing(panel))):
        raise InputError(
            f"no death is recorded in {listing(map(group_words, lacking), _MOST_NAMED)} "
            f"({panel.sex}), so no model can be fitted. Check the deaths, or use `leave_out`."
        )


def alerts_on_kept_shocks(panel: Panel) -> list[Note]:
    """For an analysis that keeps its paper's years: name the shocks among those of a panel."""
    found = [year for year in panel.shock_years if year in panel.years]
    kept = alert(
        "shock_years_kept",
        "Shock years may bend the trends and the errors of an analysis that keeps all years, as "
        "its paper does.",
        "To leave them out, list them under `exclude_years`.",
        years=found,
    )
    return [kept] if found else []


def open_age_alerts(panel: Panel, ages: tuple[int, int] | None) -> list[Note]:
    """Alert if the open age is low: life beyond it lasts 1/m, so a steady fall in m compounds."""
    closed = select_ages(panel, ages)[0]
    if closed.ages[-1] >= _LOWEST_OPEN_AGE or closed.extrapolated_from is not None:
        return []
    effect = (
        "Forecasts over decades, and so for cohorts, can overstate life expectancy by several "
        "years, most of all in Lee-Carter and its kin."
    )
    advice = "Raise the open age in `forecast.ages`, or supply older age groups."
    evidence = f"The forecasts carry on one death rate for all ages from {closed.ages[-1]}."
    return [alert("low_forecast_open_age", effect, advice, evidence)]


def breaks_of(panel: CountGrid) -> list[Break]:
    """The breaks within a screened panel's fitted years, at the ages where shocks were sought."""
    if not (panel.context and panel.context.sexes):
        return []
    first = min(int(one.ages[0]) for one in panel.context.sexes)
    ages = min(first, int(panel.ages[-1])), int(panel.ages[-1])
    shocks = tuple(one.year for one in panel.context.excess() if one.shock)
    excluded = panel.context.excluded
    counts = panel.between_ages(*ages)
    # An empty cell is no fall in the number of people. A whole empty year may be an excluded one.
    repaired, _ = repair_cells(counts.without_years(years_beyond_repair(counts)))
    found = find_breaks(replace(repaired, shock_years=(*shocks, *excluded)))
    kept = panel.without_years(excluded).years
    return [one for one in found if kept[0] < one.year <= kept[-1]]


def _shock_notes(panel: Panel, are_left_out: bool) -> list[Note]:
    """Name a panel's shock years. That is an alert if some analysis fits a trend without them."""
    context = panel.context
    shocks = [one for one in context.excess() if one.shock] if context else []
    if context is None or not shocks:
        return []
    peak = max(shocks, key=lambda one: one.share)
    found = (
        f"Mortality was far above its trend in {year_spans(one.year for one in shocks)}, with "
        f"{peak.share:.0%} more deaths than expected{f' in {peak.year}' if shocks[1:] else ''}."
    )
    if not are_left_out:
        return [Note(found)]
    kept = panel.without_years(context.excluded)
    if not context.detects_shocks:
        effect = "Forecasts may promise too short a life: shock years are fitted like any other."
        advice = "Remove `detect_shocks: false`, or list the years under `exclude_years`."
    elif ordinary_years(kept) is kept:
        effect = (
            "Forecasts may promise too short a life: too few other years are left to fit without "
            "a shock, and only the model lifegap lets it fade."
        )
        advice = "Add earlier years."
    else:
        effect = "Forecasts assume that a shock passes, and promise too long a life if it lasts."
        advice = "With `detect_shocks: false` it would be fitted like any other year."
    return [alert("shock_years", effect, advice, found, years=(one.year for one in shocks))]


def _break_alerts(panel: Panel) -> list[Note]:
    """An alert for each year in which the groups or the population count seem to be redefined."""
    # Where both leap, the leap in the rates is the one that misleads.
    by_kind = sorted(breaks_of(panel), key=lambda one: one.kind == "rates")
    return [_break_alert(panel, one) for _, one in sorted({b.year: b for b in by_kind}.items())]


def _break_alert(panel: Panel, found: Break) -> Note:
    by_size = sorted(found.leaps, key=lambda group: -abs(found.leaps[group]))
    leap = f"{'up to ' if by_size[1:] else ''}{expm1(found.leaps[by_size[0]]):+.0%}"
    has_groups = len(panel.groups) > 1
    if found.kind == "rates":
        evidence = (
            f"Death rates leap by {leap} against those of all groups, as if the groups were "
            "redefined."
        )
    else:
        evidence = (
            f"The number of people leaps by {leap}, as if the population was rebased on a census"
            f"{', or the groups were redefined' if has_groups else ''}."
        )
    return alert(
        "data_break",
        "Changes across a break in the data are no trend, but forecasts may take them for one.",
        "Use one series throughout, or keep to one side of the break with `years`.",
        f"The data break in {found.year}. {evidence}",
        by_size if has_groups else (),
        [found.year],
    )
