"""Which analyses and models run on which populations: the shape of the DAG."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._settings.spelling import unknown
from lifegap._workflow.keys import population_keys, series_key

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._study.schema import Study


@dataclass
class Series:
    """One population and sex."""

    population: str
    sex: str
    population_key: str
    groups: int
    last_year: int  # excluded or not
    has_life_tables: bool = True
    analyses: list[str] = field(default_factory=list)
    models: list[str] = field(default_factory=list)  # those of the `forecast` analysis
    notes: list[Note] = field(default_factory=list)

    @property
    def key(self) -> str:
        return series_key(self.population_key, self.sex)


class Plan:
    def __init__(self, series: list[Series]) -> None:
        self.series = {one.key: one for one in series}

    def with_life_tables(self) -> list[Series]:
        return [one for one in self.series.values() if one.has_life_tables]

    def series_of(self, analysis: str) -> list[Series]:
        return [one for one in self.series.values() if analysis in one.analyses]

    def populations_of(self, analysis: str) -> dict[str, list[Series]]:
        """The same series, by the key of their population."""
        populations: dict[str, list[Series]] = {}
        for one in self.series_of(analysis):
            populations.setdefault(one.population_key, []).append(one)
        return populations

    def identity_of(self, key: str) -> tuple[str, str] | None:
        """The population and sex that a key stands for, if it is that of a series."""
        return (self.series[key].population, self.series[key].sex) if key in self.series else None

    def analyses(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.series.values() for name in one.analyses))

    def notes(self) -> list[dict[str, str]]:
        """Rows of the `notes` table."""
        return [
            {
                "population": one.population,
                "sex": one.sex,
                "topic": "plan",
                "note": str(note),
                "level": note.level,
            }
            for one in self.series.values()
            for note in one.notes
        ]

    def to_json(self) -> str:
        return json.dumps(
            [
                asdict(one) | {"notes": [(note, note.level) for note in one.notes]}
                for one in self.series.values()
            ]
        )

    @classmethod
    def from_json(cls, text: str) -> Plan:
        return cls(
            [
                Series(**keys | {"notes": [Note(*note) for note in keys["notes"]]})
                for keys in json.loads(text)
            ]
        )


def make_plan(study: Study, panels: list[Panel]) -> Plan:
    """Raises `InputError` if the data do not allow what the study asks."""
    keys = population_keys(panel.population for panel in panels)
    _check_excluded_years(study, panels)
    planned = []
    for population, key in keys.items():
        own = [panel for panel in panels if panel.population == population]
        series = [
            Series(population, panel.sex, key, len(panel.groups), int(panel.years[-1]))
            for panel in own
        ]
        kept = [panel.without_years(study.exclude_years) for panel in own]
        for analysis in study.chosen_analyses():
            if population in _populations(study, analysis, list(keys)):
                _admit(study, analysis, kept, series)
        _check_life_tables(study, own, series)
        planned += series
    return Plan(planned)


def _populations(study: Study, analysis: str, known: list[str]) -> list[str]:
    named = study.section(analysis).populations
    if analysis == "affluence":
        known = [entry.population_name for entry in study.registers().values()]
        if not known:
            raise InputError("The analysis `affluence` needs a `register` entry under `data`.")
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


def _admit(study: Study, analysis: str, panels: list[Panel], series: list[Series]) -> None:
    section = study.section(analysis)
    obstacle = section.obstacle(panels) or section.conflict(study, panels)
    if obstacle and study.insists_on(analysis):
        raise InputError(f"`{analysis}` cannot run on {panels[0].population}: {obstacle}")
    for one, panel in zip(series, panels, strict=True):
        if obstacle:
            one.notes.append(Note(f"`{analysis}` is left out: {obstacle}"))
            continue
        one.analyses.append(analysis)
        if analysis == "forecast":
            one.models, notes = study.forecast.applicable_models(panel)
            one.notes += notes


def _check_life_tables(study: Study, panels: list[Panel], series: list[Series]) -> None:
    """Data too thin for life tables may still serve an analysis that needs none."""
    from lifegap._core.closure import select_ages

    for one, panel in zip(series, panels, strict=True):
        try:
            select_ages(panel, observed_ages(study, one))
        except InputError as error:
            if not one.analyses or "forecast" in one.analyses:
                raise
            one.has_life_tables = False
            one.notes.append(Note(f"Observed life expectancy is left out. {error}"))


def observed_ages(study: Study, series: Series) -> tuple[int, int] | None:
    named = study.forecast.populations
    return study.forecast.ages if named is None or series.population in named else None


def _check_excluded_years(study: Study, panels: list[Panel]) -> None:
    for panel in panels:
        if not len(panel.without_years(study.exclude_years).years):
            raise InputError(f"`exclude_years` leaves no year of {panel.name}. Exclude fewer.")
