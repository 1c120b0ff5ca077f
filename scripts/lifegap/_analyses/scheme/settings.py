"""The `scheme:` section of the study file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from lifegap._analyses.forecast.settings import ModelName
from lifegap._models.registry import RECOMMENDED
from lifegap._settings.data_file import OfficialTable
from lifegap._settings.input_file import InputFile
from lifegap._settings.plain_file import PlainFile
from lifegap._settings.section import AnalysisSection, Label
from lifegap._settings.spells import SpellsEntry
from lifegap._settings.table_entry import TableEntry

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._settings.common import Common

_FILE_NAME = r"(?i).*\.(csv|tsv|txt|xls[xmb]?|ods|json|zip|gz|rd[as]|dta|px)"


class SchemeCounts(TableEntry, InputFile):
    """A scheme's deaths and exposures, by lives or by amounts."""

    @model_validator(mode="after")
    def _is_at_hand(self) -> Self:
        if any(part.url for part in self.parts()) or self.simulate_groups:
            raise ValueError("give files that you have saved, without `url` or `simulate_groups`")
        return self


def _kind_of_experience(entry: Any) -> str:
    is_spells = isinstance(entry, SpellsEntry) or (isinstance(entry, dict) and "spells" in entry)
    return "(spells)" if is_spells else "(counts)"


ExperienceEntry = Annotated[
    Annotated[SchemeCounts, Tag("(counts)")] | Annotated[SpellsEntry, Tag("(spells)")],
    Discriminator(_kind_of_experience),
]
NameOrTables = Annotated[
    Annotated[Label, Tag("(name)")] | Annotated[list[OfficialTable], Tag("(tables)")],
    Discriminator(lambda given: "(tables)" if isinstance(given, list | tuple) else "(name)"),
]


class SchemeSettings(AnalysisSection):
    """A pension scheme's deaths against those of a reference, and the value of its pensions."""

    needs_counts = False

    experience: ExperienceEntry | None = Field(
        None,
        description="The scheme's counts or `spells`, given like an entry of `data`, or in Python "
        "a frame of counts. Default: the study's populations other than the reference.",
    )
    reference: NameOrTables | None = Field(
        None,
        description="What the scheme leans on: a population of the study, or the file of a "
        "published table, or a list of such files. Default: the only population.",
    )
    members: PlainFile | None = Field(
        None,
        description="Whom to value: a table of `sex,group,age,amount,count`, with the exact age "
        "and the yearly pension of each. Default: those alive at the end of the spells; for "
        "counts, the last year's exposure, at 1 each.",
    )
    fit_to: Literal["amounts", "lives"] = Field(
        "amounts", description="What the basis is fitted to, where spells have amounts."
    )
    pension_age: int | None = Field(
        None,
        ge=0,
        le=100,
        description="The age for which younger members wait. Default: all pensions are in payment.",
    )
    model: ModelName = Field(RECOMMENDED, description="The model that forecasts the reference.")

    @field_validator("reference", mode="before")
    @classmethod
    def _a_file_is_a_list_of_one(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str):
            folder: Path = (info.context or {}).get("folder", Path())
            is_file = re.fullmatch(_FILE_NAME, given) or (folder / given).is_file()
            return [given] if is_file else given
        return given if given is None or isinstance(given, int | list | tuple) else [given]

    def check_together(self, common: Common, panels: list[Panel]) -> None:
        from lifegap._analyses.scheme.inputs import gather

        gather(panels, common, self)
