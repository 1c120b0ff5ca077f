"""`prepare`: the one way from a reading and a study's keys to the panels of the analyses."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifegap._core.closure import check_report_ages, select_ages
from lifegap._core.context import ShockContext
from lifegap._core.ends import Ordered, with_ends
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._notes import OFFICIAL, Note, NoteRow
from lifegap._prepare.exact_ages import at_exact_ages
from lifegap._prepare.official import with_official
from lifegap._prepare.regrouping import by_population, regrouped
from lifegap._readers.reading import Reading, joined
from lifegap._settings.common import Common, Focus
from lifegap._settings.faults import unknown

_USUAL_FIRST_AGE = 50


class Prepared(NamedTuple):
    """A panel for each population and sex, without the excluded years, and the notes so far."""

    panels: list[Panel]
    notes: list[NoteRow]

    def mortality(self) -> pd.DataFrame:
        """The counts that were selected, as they were read. Life tables are no counts."""
        counted = ((one.as_counted or one).all_years for one in self.panels)
        return joined([panel.to_frame() for panel in counted if panel.has_counts])


def prepare(
    reading: Reading,
    common: Common,
    focus: Focus,
    registers: Collection[str] = (),
    ordered: Ordered = None,
) -> Prepared:
    """Select the study's part of the data, find its shock years, and choose the ends of its gaps.

    `registers` names the populations that are counted by age on 1 January, and `ordered` is the
    key of `inequality`.
    """
    offered = reading.panels()
    selected, group_notes = regrouped(_selected(offered, common), common)
    selected, official_notes = with_official(screened(selected, common, focus), focus)
    panels = []
    for panel in selected:
        ready = _with_keys(panel, common, focus)
        if panel.population in registers:
            ready = replace(_with_keys(at_exact_ages(panel), common, focus), as_counted=ready)
        panels.append(_with_ends(ready, common, ordered))
    _check_named_ends(panels, common)
    kept = {panel.population for panel in panels}
    left_out = [
        Note(f"{name} is left out: it has none of the `sexes`, `groups` or `years`.")
        for name in dict.fromkeys(panel.population for panel in offered)
        if name not in kept
    ]
    notes = NoteRow.of("", "", "reading", [*reading.notes, *group_notes, *left_out])
    return Prepared(panels, notes + NoteRow.of("", "", OFFICIAL, official_notes))


def _selected(panels: list[Panel], common: Common) -> list[Panel]:
    """Apply `sexes`, `groups` and `years`. A study's reader has done so, but not a frame's."""
    if "total" in (common.sexes or ()):
        panels = [*panels, *_totals_of_sexes(panels)]
    known = {
        "sexes": [panel.sex for panel in panels],
        "groups": [group for panel in panels for group in panel.groups],
    }
    for key, labels in known.items():
        if absent := [label for label in getattr(common, key) or [] if label not in labels]:
            raise InputError(f"{key}: {unknown('label', absent[0], dict.fromkeys(labels))}")
    selected = []
    for panel in panels:
        if common.groups:
            panel = panel.of_groups([g for g in dict.fromkeys(common.groups) if g in panel.groups])
        panel = panel.between_years(*common.years) if common.years else panel
        if panel.deaths.size and (not common.sexes or panel.sex in common.sexes):
            selected.append(panel)
    if not selected:
        raise InputError("`sexes`, `groups` and `years` leave no data. Widen them.")
    return selected


def _totals_of_sexes(panels: list[Panel]) -> list[Panel]:
    """The sum of women and men, for each population that has both on one grid and no total."""
    by_series, totals = {(panel.population, panel.sex): panel for panel in panels}, []
    for (population, sex), women in by_series.items():
        men = by_series.get((population, "male"))
        if sex != "female" or not men or (population, "total") in by_series or not men.has_counts:
            continue
        cells = [(one.groups, one.years.tolist(), one.age_labels()) for one in (women, men)]
        if cells[0] == cells[1]:
            causes = {
                cause: np.add(women.causes.get(cause, 0), men.causes.get(cause, 0))
                for cause in {**women.causes, **men.causes}
            }
            deaths, exposure = women.deaths + men.deaths, women.exposure + men.exposure
            totals.append(
                replace(men, sex="total", deaths=deaths, exposure=exposure, causes=causes)
            )
    return totals


def _with_keys(panel: Panel, common: Common, focus: Focus) -> Panel:
    """Give a panel the keys that its life tables follow, and set the excluded years aside."""
    whole = replace(
        panel,
        report_ages=tuple(common.report_ages) if common.report_ages else None,
        open_interval=common.open_interval,
        usual_ages=focus.ages_of(panel.population),
    )
    check_report_ages(whole)
    kept = whole.without_years(common.exclude_years)
    if not len(kept.years):
        raise InputError(f"`exclude_years` leaves no year of {panel.name}. Exclude fewer.")
    return replace(kept, with_excluded=whole) if len(kept.years) < len(whole.years) else whole


def _with_ends(panel: Panel, common: Common, ordered: Ordered) -> Panel:
    """Choose the top and the bottom group, for every analysis and window alike."""
    ends, kind = (0, 0), panel.ends_kind
    if panel.groups[1:]:
        try:
            closed = with_ends(select_ages(panel, panel.usual_ages)[0], common.ends, ordered)
        except InputError:
            return panel  # the plan refuses it, or notes that it has no life tables
        ends, kind = closed.ends, closed.ends_kind
    whole = panel.with_excluded and replace(panel.with_excluded, ends=ends, ends_kind=kind)
    return replace(panel, ends=ends, ends_kind=kind, with_excluded=whole)


def _check_named_ends(panels: list[Panel], common: Common) -> None:
    """Named ends must be groups of some population. The others choose their own."""
    if isinstance(common.ends, str) or any(set(common.ends) <= set(p.groups) for p in panels):
        return
    groups = dict.fromkeys(group for panel in panels for group in panel.groups)
    if absent := [label for label in common.ends if label not in groups]:
        raise InputError(f"ends: {unknown('group', absent[0], groups)}")
    raise InputError("ends: no population has both groups. Name two of the same population.")


def screened(panels: Sequence[Panel], common: Common, focus: Focus) -> list[Panel]:
    """The same panels, each with its population's shock years and its context."""
    populations = by_population(panels)
    for name in focus.reference:
        if name not in populations:
            raise InputError(
                f"forecast.reference: {unknown('population', name, populations)} A reference "
                "must be among the study's `data`."
            )
    contexts = {name: _context(own, common, focus) for name, own in populations.items()}
    shocks = {
        name: contexts[name].shock_years(max(int(panel.years[-1]) for panel in own))
        for name, own in populations.items()
    }
    references = [
        replace(panel.total(), context=contexts[panel.population])
        for panel in panels
        if panel.population in focus.reference
    ]

    def in_context(panel: Panel) -> Panel:
        name = panel.population
        others = [one for one in references if one.sex == panel.sex and one.population != name]
        context = replace(contexts[name], references=others)
        return replace(panel, shock_years=shocks[name], context=context)

    return list(map(in_context, panels))


def _context(panels: list[Panel], common: Common, focus: Focus) -> ShockContext:
    """Seek shocks at the ages that are forecast: a war, say, shows at young ages alone."""
    first_age = (focus.ages_of(panels[0].population) or [_USUAL_FIRST_AGE])[0]
    by_sex = [panel for panel in panels if panel.sex != "total"]
    totals = [
        panel.total().between_ages(min(first_age, int(panel.ages[-1])), int(panel.ages[-1]))
        for panel in (by_sex if len(by_sex) == 2 else panels)
    ]
    # Life tables without counts, and pooled periods, cannot tell a shock from chance.
    can_tell = all(panel.has_counts and panel.period_years == 1 for panel in panels)
    return ShockContext(totals if can_tell else [], common.exclude_years, common.detect_shocks)
