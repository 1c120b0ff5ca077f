"""What a reader must know of a panel's years: which were shocks, and where the data break."""

from dataclasses import replace
from math import expm1

from lifegap._core.breaks import Break, find_breaks
from lifegap._core.context import ordinary_years
from lifegap._core.panel import Panel
from lifegap._core.repair import repair_cells, years_beyond_repair
from lifegap._notes import Note, NoteRow, alert
from lifegap._words import listing, year_spans

_GROUPS_NAMED = 5


def cautions(panel: Panel, *, shocks_are_left_out: bool) -> list[NoteRow]:
    """The notes on a screened panel's shock years, and the alerts on its breaks."""
    notes = {"shocks": _shock_notes(panel, shocks_are_left_out), "breaks": _break_alerts(panel)}
    return [
        row
        for topic, own in notes.items()
        for row in NoteRow.of(panel.population, panel.sex, topic, own)
    ]


def alerts_on_kept_shocks(panel: Panel) -> list[Note]:
    """For an analysis that keeps its paper's years: name the shocks among those of a panel."""
    found = [year for year in panel.shock_years if year in panel.years]
    text = (
        f"Mortality was far above its trend in {year_spans(found)}. This analysis keeps all "
        "years, as its paper does, so that may bend its trends and its errors. To leave such "
        "years out, list them under `exclude_years`."
    )
    return [alert(text)] if found else []


def breaks_of(panel: Panel) -> list[Break]:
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
        treatment = (
            "As `detect_shocks` is false, that is fitted like any other year, and may pass for the "
            "trend. Remove that key, or list the years under `exclude_years`."
        )
    elif ordinary_years(kept) is kept:
        treatment = (
            "That is taken for a shock, but too few other years are left to fit without it. The "
            "model lifegap lets it fade; in the others it may pass for the trend, as it would in "
            "all with `detect_shocks: false`. Add earlier years."
        )
    else:
        treatment = (
            "That is taken for a shock, not for the trend: the model lifegap lets it fade, with "
            "wider bounds since part of it may last, and the other models, pensions and gravity "
            "leave it out. If it lasts in full, the forecasts are too high. With `detect_shocks: "
            "false` it would be fitted like any other year."
        )
    return [alert(f"{found} {treatment}")]


def _break_alerts(panel: Panel) -> list[Note]:
    """An alert for each year in which the data change their footing."""
    # Where both leap, the leap in the rates is the one that misleads.
    by_kind = sorted(breaks_of(panel), key=lambda one: one.kind == "rates")
    return [_break_alert(panel, one) for _, one in sorted({b.year: b for b in by_kind}.items())]


def _break_alert(panel: Panel, found: Break) -> Note:
    by_size = sorted(found.leaps, key=lambda group: -abs(found.leaps[group]))
    leaps = listing(
        (f"{group} ({expm1(found.leaps[group]):+.0%})" for group in by_size), _GROUPS_NAMED
    )
    groups = f"group{'s' if by_size[1:] else ''} {leaps}"
    if found.kind == "rates":
        leap = f"death rates leap in {groups} against those of all groups"
        cause = "the groups were redefined"
    elif len(panel.groups) > 1:
        leap = f"the number of people leaps in {groups}"
        cause = "the population was rebased on a census, or the groups were redefined"
    else:
        leap = f"the number of people leaps by {expm1(found.leaps[by_size[0]]):+.0%}"
        cause = "the population was rebased on a census"
    return alert(
        f"The data break in {found.year}: {leap}, as if {cause}. Changes across that year are no "
        "trend, but forecasts may take them for one. Use one series throughout, or keep to one "
        "side of the break with `years`."
    )
