"""What all parts of the study file have in common."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._notes import Note
    from lifegap._settings.common import Common


def _as_label(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _beside_study_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).resolve()


def _ascending(limits: tuple[int, int]) -> tuple[int, int]:
    if limits[0] > limits[1]:
        raise ValueError(f"put the smaller number first: [{limits[1]}, {limits[0]}]")
    return limits


def _a_year(year: int) -> int:
    if year > _LAST_YEAR:
        raise ValueError(f"{year} is no year of any data: give one up to {_LAST_YEAR}")
    return year


_LAST_YEAR = 2500
Year = Annotated[int, AfterValidator(_a_year)]
Label = Annotated[str, BeforeValidator(_as_label)]
StudyPath = Annotated[Path, AfterValidator(_beside_study_file)]
Span = Annotated[tuple[int, int], AfterValidator(_ascending)]
Unasked = Literal["yes", "where possible", "no"]


class Section(BaseModel):
    """A mapping in the study file. The fields' descriptions become docs/study-file.md."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def only(self, *keys: str) -> Self:
        """These settings with all other keys at their defaults, for a job that uses no more."""
        return self.model_validate(self.model_dump(include=set(keys)))

    def without(self, *keys: str) -> Self:
        """These settings with `keys` at their defaults, so that a change in one reruns no job."""
        return self.model_validate(self.model_dump(exclude=set(keys)))


class Outline(NamedTuple):
    """What the settings of one analysis may know of the study around them."""

    insists: bool = True  # whether the study asked for the analysis
    forecast_ages: tuple[int, int] | None = None
    forecast_horizon: int = 20
    inequality: Section | None = None  # for the analyses that use its life tables
    pension: Section | None = None  # for the analyses that build on that section


class AnalysisSection(Section):
    """The settings of one analysis, and what they ask of the data."""

    needs_life_tables: ClassVar[bool] = False  # whether it shows observed life expectancy
    leaves_out_shocks: ClassVar[bool] = False  # if so, the plan alerts to them
    needs_counts: ClassVar[bool] = True  # if not, published life tables will do
    # Whether it runs in a study that neither lists `analyses` nor has its keys.
    unasked: ClassVar[Unasked] = "no"

    populations: list[Label] | None = Field(
        None, min_length=1, description="The populations to analyse. Default: all."
    )

    def named_populations(self) -> dict[str, list[str]]:
        """Further keys that choose among the analysed populations, with the names in each."""
        return {}

    def check(self, study: Outline, panels: list[Panel]) -> None:
        """Hold the settings against one population's data, before any job.

        `panels` has one panel for each sex, without the excluded years. If they cannot be analysed,
        this raises an `InputError` that says why, and what to do.
        """

    def check_together(self, common: Common, panels: list[Panel]) -> None:
        """As `check`, for an analysis that sets populations against each other: it gets all."""

    def alerts_on(self, study: Outline, panel: Panel) -> list[Note]:
        """The analysis's own alerts that follow from the data alone, and so need no job."""
        return []

    def models_for(self, panel: Panel) -> tuple[list[str], list[Note]]:
        """The models that get a job each on this panel, and a note on each one left out."""
        return [], []
