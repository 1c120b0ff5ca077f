"""Which analyses and models run on which populations: the shape of the DAG."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING

from lifegap._analyses.registry import ANALYSES
from lifegap._errors import InputError
from lifegap._notes import Note, NoteRow
from lifegap._settings.faults import unknown
from lifegap._workflow.keys import population_keys, series_key

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._study.schema import Study

_FEWEST_BATCHES = 16  # to keep that many cores at work
_GROUPS_IN_A_BATCH = 100


@dataclass
class SeriesPlan:
    """One population and sex."""

    population: str
    sex: str
    population_key: str
    groups: int
    last_year: int  # of the data, even if the study excludes it
    registers: list[int]  # the places under `data` of those that give it
    has_life_tables: bool = True
    detail: str = "full"
    analyses: list[str] = field(default_factory=list)
    models: dict[str, list[str]] = field(default_factory=dict)  # by analysis
    notes: list[NoteRow] = field(default_factory=list)

    @property
    def key(self) -> str:
        return series_key(self.population_key, self.sex)

    def add_notes(self, *notes: Note, topic: str = "plan") -> None:
        self.notes += NoteRow.of(self.population, self.sex, topic, notes)


class Plan:
    """The series of a study by their keys, each with what is to be done to it."""

    def __init__(self, series: list[SeriesPlan]) -> None:
        self.series = {one.key: one for one in series}
        self._populations: dict[str, list[SeriesPlan]] = {}
        for one in series:
            self._populations.setdefault(one.population_key, []).append(one)
        self._batches: dict[str, dict[str, list[SeriesPlan]]] = {}

    def series_of(self, analysis: str) -> list[SeriesPlan]:
        """The series that an analysis runs on. Those of every study need life tables."""
        name = ANALYSES[analysis].chosen_by
        if name is None:
            return [one for one in self.series.values() if one.has_life_tables]
        return [one for one in self.series.values() if name in one.analyses]

    def keys_of(self, analysis: str) -> list[str]:
        return [one.key for one in self.series_of(analysis)]

    def populations_of(self, analysis: str) -> dict[str, list[SeriesPlan]]:
        """The same series, by the key of their population."""
        populations: dict[str, list[SeriesPlan]] = {}
        for one in self.series_of(analysis):
            populations.setdefault(one.population_key, []).append(one)
        return populations

    def sexes_of(self, population_key: str) -> list[SeriesPlan]:
        return self._populations[population_key]

    def batches(self, analysis: str) -> dict[str, list[SeriesPlan]]:
        """The series of an analysis that share their jobs, by the key of the first of them.

        Only a large study has several in a batch. Planning and starting a job for each would take
        about as long as the work.
        """
        if analysis not in self._batches:
            series, batches = self.series_of(analysis), []
            for (groups, _), run in groupby(series, lambda s: (s.groups, s.models.get("forecast"))):
                alike = list(run)
                size = max(min(len(series) // _FEWEST_BATCHES, _GROUPS_IN_A_BATCH // groups), 1)
                batches += [alike[start : start + size] for start in range(0, len(alike), size)]
            self._batches[analysis] = {batch[0].key: batch for batch in batches}
        return self._batches[analysis]

    def batched(self, analysis: str) -> list[tuple[SeriesPlan, str]]:
        """Each series of an analysis, with the key of its batch."""
        return [(one, key) for key, batch in self.batches(analysis).items() for one in batch]

    def identity_of(self, key: str) -> tuple[str, str] | None:
        """The population and sex that a key stands for, if it is that of a series."""
        return (self.series[key].population, self.series[key].sex) if key in self.series else None

    def analyses(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.series.values() for name in one.analyses))

    def notes(self) -> list[NoteRow]:
        return [row for one in self.series.values() for row in one.notes]

    def to_json(self) -> str:
        return json.dumps([asdict(one) for one in self.series.values()])

    @classmethod
    def from_json(cls, text: str) -> Plan:
        series = [SeriesPlan(**keys) for keys in json.loads(text)]
        for one in series:
            one.notes = [NoteRow(*row) for row in one.notes]
        return cls(series)


def make_plan(study: Study, panels: list[Panel]) -> Plan:
    """Decide what runs on each prepared panel. Raises `InputError` if the study cannot run."""
    from lifegap._prepare.cautions import cautions

    keys = population_keys(panel.population for panel in panels)
    _check_group_labels(study, panels)
    planned = []
    for population, key in keys.items():
        own = [panel for panel in panels if panel.population == population]
        registers = [n for n, one in study.registers().items() if one.population_name == population]
        series = [
            SeriesPlan(
                population, one.sex, key, len(one.groups), int(one.all_years.years[-1]), registers
            )
            for one in own
        ]
        for analysis in study.chosen_analyses():
            if population in _populations(study, analysis, list(keys)):
                _admit(study, analysis, own, series)
        for one, panel in zip(series, own, strict=True):
            one.detail = study.detail
            _check_life_tables(study, panel.all_years, one)
            left_out = any(study.section(name).leaves_out_shocks for name in one.analyses)
            one.notes += cautions(panel.all_years, shocks_are_left_out=left_out)
        planned += series
    for analysis in study.chosen_analyses():
        names = {one.population for one in planned if analysis in one.analyses}
        study.section(analysis).check_together(study, [p for p in panels if p.population in names])
    return Plan(planned)


def _populations(study: Study, analysis: str, known: list[str]) -> list[str]:
    """The populations of an analysis, once every name in its section is found to be known."""
    named = study.section(analysis).populations
    if ANALYSES[analysis].reads_registers and not (known := study.register_populations()):
        raise InputError(f"The analysis `{analysis}` needs a `register` entry under `data`.")
    for name in named or []:
        if name not in known:
            raise InputError(f"{analysis}.populations: {unknown('population', name, known)}")
    analysed = named or known
    for key, names in study.section(analysis).named_populations().items():
        for name in names:
            if name in known and name not in analysed:
                raise InputError(f"{analysis}.{key}: add `{name}` to `{analysis}.populations`.")
            if name not in known:
                raise InputError(f"{analysis}.{key}: {unknown('population', name, analysed)}")
    return analysed


def _admit(study: Study, analysis: str, panels: list[Panel], series: list[SeriesPlan]) -> None:
    """Add an analysis to the series of one population, or a note on why it is left out."""
    from lifegap._prepare.cautions import refuse_missing_deaths

    section, outline = study.section(analysis), study.outline(analysis)
    try:
        if section.needs_counts and not panels[0].has_counts:
            raise InputError("it needs deaths and populations, and the data are life tables.")
        for panel in panels if section.leaves_out_shocks else ():  # as those that fit trends do
            refuse_missing_deaths(panel)
        section.check(outline, panels)
    except InputError as error:
        if outline.insists:
            message = f"`{analysis}` cannot run on {panels[0].population}: {error}"
            raise InputError(message) from None
        for one in series:
            one.add_notes(Note(f"`{analysis}` is left out: {error}"))
        return
    for one, panel in zip(series, panels, strict=True):
        one.analyses.append(analysis)
        one.models[analysis], notes = section.models_for(panel)
        one.add_notes(*notes)
        one.add_notes(*section.alerts_on(outline, panel), topic=analysis)


def _check_life_tables(study: Study, panel: Panel, series: SeriesPlan) -> None:
    """Refuse data too thin for life tables, unless they serve an analysis that needs none."""
    from lifegap._core.closure import select_ages

    try:
        select_ages(panel, panel.usual_ages)
    except InputError as error:
        needed = any(study.section(name).needs_life_tables for name in series.analyses)
        if needed or not series.analyses:
            raise
        series.has_life_tables = False
        series.add_notes(Note(f"Observed life expectancy is left out. {error}"))


def _check_group_labels(study: Study, panels: list[Panel]) -> None:
    groups = list(dict.fromkeys(group for panel in panels for group in panel.groups))
    for group in study.group_labels:
        # A study may name groups that its `groups` leaves out.
        if group not in groups and not study.groups:
            raise InputError(f"group_labels: {unknown('group', group, groups)}")
    for panel in panels:
        names = [study.group_labels.get(group, group) for group in panel.groups]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"group_labels: two groups would be `{twice[0]}`. Rename one.")
