"""The study file as a whole."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from lifegap._analyses.affluence.settings import AffluenceSettings, RegisterEntry
from lifegap._analyses.delay.settings import DelaySettings
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._analyses.health.settings import HealthSettings
from lifegap._analyses.indicators.settings import IndicatorsSettings
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.reforms.settings import ReformsSettings
from lifegap._analyses.registry import ANALYSES, CHOICES, tables_of
from lifegap._analyses.scheme.settings import SchemeSettings
from lifegap._settings.common import Common
from lifegap._settings.faults import unknown
from lifegap._settings.input_file import files_in
from lifegap._settings.section import AnalysisSection, Label, Outline, StudyPath, Unasked
from lifegap._settings.spells import SpellsEntry
from lifegap._settings.table_entry import TableEntry
from lifegap._study.hmd import HmdEntry
from lifegap._tables.declare import Table

if TYPE_CHECKING:
    from lifegap._prepare.panels import Prepared
    from lifegap._readers.reading import Reading


def _known(analysis: str) -> str:
    if analysis not in CHOICES:
        raise ValueError(unknown("analysis", analysis, CHOICES))
    return analysis


def _kind_of_entry(entry: Any) -> str:
    keys = entry if isinstance(entry, dict) else {}
    if "register" in keys or isinstance(entry, RegisterEntry):
        return "(register)"
    if "spells" in keys or isinstance(entry, SpellsEntry):
        return "(spells)"
    return "(hmd)" if "hmd" in keys or isinstance(entry, HmdEntry) else "(table)"


def _as_entries(data: Any) -> Any:
    entries = data if isinstance(data, list) else [data]
    return [{"path": entry} if isinstance(entry, str) else entry for entry in entries]


def _defaults_of(section: type[AnalysisSection]) -> Any:
    return Field(default_factory=lambda: section.model_validate({}))


Entry = Annotated[
    Annotated[TableEntry, Tag("(table)")]
    | Annotated[HmdEntry, Tag("(hmd)")]
    | Annotated[RegisterEntry, Tag("(register)")]
    | Annotated[SpellsEntry, Tag("(spells)")],
    Discriminator(_kind_of_entry),
]


class Study(Common):
    """Only `name` and `data` are required. Paths are relative to the study file."""

    name: Label = Field(description="Names the results folder and the report.")
    title: Label | None = Field(None, description="The report's heading. Default: the name.")
    about: Label | None = Field(
        None,
        description="A paragraph for the report's first screen: what the groups are, and what is "
        "known to be wrong with the data.",
    )
    author: Label | None = Field(None, description="Who publishes the report.")
    credit: Label | None = Field(None, description="The data's source, shown in the report.")
    data: Annotated[list[Entry], BeforeValidator(_as_entries)] = Field(
        min_length=1, description="Tables, HMD countries, registers and spells: see below."
    )
    hmd_folder: StudyPath | None = Field(
        None,
        description="The folder of HMD files. Default: the variable `LIFEGAP_HMD`. With neither, "
        "18 countries are downloaded, in the edition of February 2022.",
    )
    analyses: list[Annotated[str, AfterValidator(_known)]] | None = Field(
        None,
        description=f"Any of `{'`, `'.join(CHOICES)}`. Default: `inequality`, `forecast` and "
        "`pension` where the data allow them, "
        "`affluence` with a register, and any whose section is in the file.",
    )
    group_labels: dict[Label, Label] = Field(
        {},
        description="Names for figures and sentences: `{1: most deprived}`. Tables keep the "
        "data's labels.",
    )
    figure_formats: list[Literal["svg", "png", "pdf"]] = Field(
        ["svg", "png"], min_length=1, description="The formats in which figures are saved."
    )
    paper: Literal["kjaergaard", "cairns", "indicators", "delay"] | None = Field(
        None,
        description="Also write this paper's [numbered tables and figures](exhibits.md), as far as "
        "the study's data and analyses give them.",
    )
    inequality: InequalitySettings = _defaults_of(InequalitySettings)
    health: HealthSettings = _defaults_of(HealthSettings)
    forecast: ForecastSettings = _defaults_of(ForecastSettings)
    pension: PensionSettings = _defaults_of(PensionSettings)
    reforms: ReformsSettings = _defaults_of(ReformsSettings)
    scheme: SchemeSettings = _defaults_of(SchemeSettings)
    affluence: AffluenceSettings = _defaults_of(AffluenceSettings)
    gravity: GravitySettings = _defaults_of(GravitySettings)
    indicators: IndicatorsSettings = _defaults_of(IndicatorsSettings)
    delay: DelaySettings = _defaults_of(DelaySettings)

    @field_validator("name")
    @classmethod
    def _names_a_folder(cls, name: str) -> str:
        plain = name[:1].isalnum() and all(c.isalnum() or c in "_-. " for c in name)
        if not plain or len(name) > 80 or name != name.strip() or name.lower() == "expected":
            raise ValueError(
                "the name becomes a folder: use up to 80 letters, digits, spaces and `_-.`, "
                "beginning with a letter or digit, and not `expected`"
            )
        return name

    @model_validator(mode="after")
    def _apply_detail(self) -> Self:
        if self.detail == "brief":
            if self.paper:
                raise ValueError("a `paper`'s exhibits need all results: set `detail: full`")
            # Setting the field itself would count as asking for the analysis.
            vars(self)["forecast"] = self.forecast.in_brief()
        return self

    def section(self, analysis: str) -> AnalysisSection:
        section: AnalysisSection = getattr(self, analysis)
        return section

    def keys_of(self, analysis: str) -> dict[str, Any]:
        """An analysis's own section as plain data, for its figures; empty if it has none."""
        return self.section(analysis).model_dump(mode="json") if analysis in CHOICES else {}

    def register_populations(self) -> list[str]:
        return [entry.population_name for entry in self.registers().values()]

    def registers(self) -> dict[int, RegisterEntry]:
        """The register entries, by their position in `data`."""
        return {i: entry for i, entry in enumerate(self.data) if isinstance(entry, RegisterEntry)}

    def spells_entries(self) -> list[SpellsEntry]:
        return [entry for entry in self.data if isinstance(entry, SpellsEntry)]

    def table_entries(self) -> list[TableEntry]:
        """The entries that name tables of counts, with HMD codes turned into files."""
        tables = []
        for entry in self.data:
            if isinstance(entry, HmdEntry):
                tables += entry.tables(self.hmd_folder)
            elif isinstance(entry, TableEntry):
                tables.append(entry)
        return tables

    def data_files(self) -> list[Path]:
        """Every file that the study reads, each once."""
        tables = [path for entry in self.table_entries() for path in entry.files()]
        registers = [path for entry in self.registers().values() for path in entry.files()]
        tables += [path for entry in self.spells_entries() for path in entry.files()]
        return list(dict.fromkeys([*tables, *registers, *self.named_files()]))

    def named_files(self) -> list[Path]:
        """The files that keys outside `data` name."""
        return files_in([value for key, value in self if key not in ("data", "hmd_folder")])

    def common(self) -> Common:
        return Common(**{key: getattr(self, key) for key in Common.model_fields})

    def prepared(self, reading: Reading) -> Prepared:
        """`prepare`, with this study's keys."""
        from lifegap._prepare.panels import prepare

        registers = self.register_populations()
        return prepare(reading, self, self.forecast.focus(), registers, self.inequality.ordered)

    def outline(self, analysis: str) -> Outline:
        """What the settings of one analysis may know of the study."""
        forecast = self.forecast
        others = self.inequality, self.pension
        return Outline(self.insists_on(analysis), forecast.ages, forecast.horizon, *others)

    def chosen_analyses(self) -> list[str]:
        """The names under `analyses`, or else those that the study has keys for or usually gets."""
        if self.analyses is not None:
            return [name for name in CHOICES if name in self.analyses]
        return [
            name for name in CHOICES if name in self.model_fields_set or self._unasked(name) != "no"
        ]

    def active_analyses(self) -> list[str]:
        """The chosen analyses, those that come with them, and those of every study."""
        chosen = [None, *self.chosen_analyses()]
        return [name for name, analysis in ANALYSES.items() if analysis.chosen_by in chosen]

    def insists_on(self, analysis: str) -> bool:
        """Whether data that do not suit an analysis are an error, or only worth a note."""
        asked = self.analyses is not None or analysis in self.model_fields_set
        return asked or self._unasked(analysis) == "yes"

    def _unasked(self, analysis: str) -> Unasked:
        if ANALYSES[analysis].reads_registers and self.registers():
            return "yes"
        return self.section(analysis).unasked

    def tables_of(self, analysis: str) -> list[Table]:
        """The tables that an analysis writes with these settings."""
        return [
            table
            for table in tables_of(analysis)
            if (table.only_with is None or getattr(self.section(analysis), table.only_with))
            and (table.in_brief or self.detail == "full")
        ]
