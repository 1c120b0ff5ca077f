"""The `health:` section of the study file."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._errors import InputError
from lifegap._settings.common import Common
from lifegap._settings.plain_file import PlainFile
from lifegap._settings.section import AnalysisSection, Label, Outline

if TYPE_CHECKING:
    from lifegap._core.panel import Panel

Role = Literal["population", "sex", "group", "year", "age", "prevalence", "sample"]


class PrevalenceFile(PlainFile):
    """A survey's share in ill health by sex, group, year and age."""

    columns: dict[Role, Label] = Field(
        default_factory=dict,
        description="The headings of columns that have other names: `{age: band, sample: n}`.",
    )
    unit: Literal["share", "percent"] | None = Field(
        None, description="What the prevalence is given as. Default: what the file shows."
    )


class HealthSettings(AnalysisSection):
    """Healthy life expectancy. Its ages, pooling and order of groups are those of `inequality`."""

    needs_life_tables = True
    needs_counts = False

    prevalence: PrevalenceFile | None = Field(
        None,
        description="A table with `sex,group,year,age,prevalence`, and `sample` for bounds. "
        "Prevalence is the share in ill health. See [Healthy life expectancy](health.md).",
    )

    def survey_file(self) -> PrevalenceFile:
        if not self.prevalence:
            raise InputError(
                "it needs `health.prevalence`: a table with the columns sex, group, year, age and "
                "prevalence."
            )
        return self.prevalence

    def check(self, study: Outline, panels: list[Panel]) -> None:
        from lifegap._analyses.health.observed import observed_health
        from lifegap._analyses.health.survey import Survey

        survey, inequality = Survey(self.survey_file()), study.inequality
        assert isinstance(inequality, InequalitySettings)
        inequality.check(Outline(), [replace(panel, cause_fault=None) for panel in panels])
        observed_health(panels, survey, Common.model_validate({}), inequality)
