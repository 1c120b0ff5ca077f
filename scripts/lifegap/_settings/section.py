"""What all parts of the study file have in common."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._study.schema import Study


def _as_label(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _beside_study_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).resolve()


def _ascending(limits: tuple[int, int]) -> tuple[int, int]:
    if limits[0] > limits[1]:
        raise ValueError(f"put the smaller number first: [{limits[1]}, {limits[0]}]")
    return limits


Label = Annotated[str, BeforeValidator(_as_label)]
StudyPath = Annotated[Path, AfterValidator(_beside_study_file)]
Span = Annotated[tuple[int, int], AfterValidator(_ascending)]


class Section(BaseModel):
    """A mapping in the study file. The fields' descriptions become docs/study-file.md."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class AnalysisSection(Section):
    """The settings of one analysis."""

    populations: list[Label] | None = Field(
        None, min_length=1, description="The populations to analyse. Default: all."
    )

    def named_populations(self) -> dict[str, list[str]]:
        """Further keys that choose among the analysed populations, with the names in each."""
        return {}

    def obstacle(self, panels: list[Panel]) -> str | None:
        """Why one population cannot be analysed, with the remedy; None if it can.

        `panels` has one panel for each sex, without the excluded years. This runs before any job.
        """
        return None

    def conflict(self, study: Study, panels: list[Panel]) -> str | None:
        """Like `obstacle`, for what also depends on the rest of the study."""
        return None
