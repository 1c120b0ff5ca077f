"""The entry of `data` that names records with entry and exit."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, field_validator, model_validator

from lifegap._readers.request import FRAME, AgeRange
from lifegap._readers.spells.source import SpellsSource
from lifegap._settings.data_file import Ages, Labels
from lifegap._settings.input_file import is_frame
from lifegap._settings.section import Label, Section, StudyPath

if TYPE_CHECKING:
    from lifegap._readers.reading import Reading
    from lifegap._readers.spells.experience import Experience

SpellsRole = Literal[
    "person", "birth", "entry", "exit", "death", "sex", "group", "amount", "population"
]


class SpellsEntry(Section):
    """Records of persons with entry and exit, which are [counted](spells.md) by year and age."""

    spells: StudyPath = Field(description="The file, with a row for each spell.")
    columns: dict[SpellsRole, Labels] = Field(
        default_factory=dict,
        description="The headings of `person`, `birth`, `entry`, `exit`, `death`, `sex`, `group`, "
        "`amount` and `population`, where they are not the usual ones. Several columns may make "
        "up the group, and `[]` leaves a column unread.",
    )
    labels: dict[Literal["population", "sex", "group", "death"], dict[Label, Label | bool]] = Field(
        default_factory=dict,
        description="What the file's labels mean: `{sex: {0: male, 1: female}, death: {D: 1, "
        "A: 0}}`. Groups that get one label are added up.",
    )
    end: date | None = Field(
        None,
        description="The last day on which deaths were recorded, such as 2019-12-31. Spells "
        "without an exit last until then. Default: the end of the latest date's month.",
    )
    dates: Literal["day first", "month first"] | None = Field(
        None, description="How to read 03/04/2015, where no date of the file shows it."
    )
    by: Literal["lives", "amounts"] = Field(
        "lives", description="`amounts` weighs each death and each year lived by its `amount`."
    )
    population: Label | None = Field(
        None,
        min_length=1,
        description="The population's name. Default: its column, or the file's name.",
    )
    sex: Literal["female", "male", "total"] | None = Field(
        None, description="The sex of all rows. `total` counts women and men together."
    )
    year: int | None = Field(
        None,
        ge=1000,
        le=2999,
        description="The year of all spells, if they have ages but no birth.",
    )
    ages: Ages | None = Field(None, description="The ages to keep, as for a table.")
    sheet: Label | None = Field(None, description="A workbook's sheet, or a frame in an R file.")
    encoding: str | None = Field(None, description="As for a table.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark of the amounts.")
    frame: Any = Field(
        None, exclude=True, repr=False, description="In Python, a frame given as `spells`."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_a_path_or_frame(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        if is_frame(keys.get("spells")):
            return keys | {"spells": FRAME, "frame": keys["spells"]}
        # Pydantic's own message would show the start of whatever was given.
        if "frame" in keys or not isinstance(keys.get("spells", ""), str | Path):
            raise ValueError("give `spells` the path of one file, or in Python a pandas frame")
        return keys

    @field_validator("columns", mode="before")
    @classmethod
    def _none_is_no_column(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {role: [] if names is None else names for role, names in columns.items()}

    @field_validator("end", mode="before")
    @classmethod
    def _may_be_a_year(cls, end: Any) -> Any:
        return f"{end}-12-31" if str(end).isdecimal() and len(str(end)) == 4 else end

    def files(self) -> list[Path]:
        """The file that is read, unless it is a frame."""
        return [self.spells] if self.frame is None else []

    def experience(self, years: tuple[int, int] | None = None) -> Experience:
        """Deaths and exposure by lives and by amounts, and those who are alive at the end."""
        from lifegap._readers.spells.experience import experience_of

        keys = self.model_dump(include=set(SpellsEntry.model_fields) - {"spells", "ages"})
        path = self.spells if self.frame is None else Path(FRAME)
        ages = AgeRange.of(*self.ages) if self.ages else None
        return experience_of(SpellsSource(path, self.frame, ages=ages, years=years, **keys))

    def reading(self, years: tuple[int, int] | None = None) -> Reading:
        """The canonical table."""
        return self.experience(years).reading(self.by)
