"""The keys at the top of a study file that reach every analysis."""

from typing import Literal

from pydantic import Field, NonNegativeInt, field_validator

from lifegap._settings.data_file import Labels, OfficialTable
from lifegap._settings.regroup import Regroup
from lifegap._settings.section import Label, Section, Span, Year


class Common(Section):
    """The settings that all analyses share."""

    sexes: list[Literal["female", "male", "total"]] | None = Field(
        None, min_length=1, description="The sexes to study. Default: those in the data."
    )
    groups: list[Label] | None = Field(
        None, min_length=1, description="The groups to study, in order. Default: all."
    )
    leave_out: Labels = Field([], description="Groups to drop, before `regroup`.")
    regroup: Regroup | None = Field(
        None, description="Sums the groups that `groups` and `leave_out` keep into others."
    )
    years: Span | None = Field(None, description="The first and the last year. Default: all.")
    exclude_years: list[Year] = Field(
        [],
        description="Years to leave out. They show as observed, but are neither fitted nor scored.",
    )
    detect_shocks: bool = Field(
        True,
        description="Find shock years, such as a pandemic's, and keep them out of the trend.",
    )
    detail: Literal["full", "brief"] = Field(
        "full",
        description="`brief` runs a few forecasting models unless `forecast.models` names others, "
        "and leaves out `forecast_rates`, the diagnostics and most figures. A later run with "
        "`full` reuses what was computed.",
    )
    seed: int = Field(1, ge=0, description="All random numbers derive from it.")
    report_ages: list[NonNegativeInt] | None = Field(
        None,
        min_length=1,
        description="The ages at which life expectancy is reported. Default: the first of "
        "`forecast.ages`, and 65. Forecasts give those that lie within `forecast.ages`.",
    )
    ends: Literal["auto", "extremes"] | tuple[Label, Label] = Field(
        "auto",
        description="The two groups of the gap. `auto`: the first and the last of ordered groups, "
        "and else the extremes among the well measured. `extremes`: those that live longest and "
        "shortest, however small. Or two labels.",
    )
    open_interval: Literal["auto", "stationary"] = Field(
        "auto",
        description="`auto` corrects an open age below 90 for the growing number of the old. "
        "`stationary` keeps L = l/m, to match an office's figures.",
    )

    @field_validator("ends", mode="before")
    @classmethod
    def _rule_or_pair(cls, ends: object) -> object:
        is_pair = isinstance(ends, list | tuple) and len(ends) == len(set(map(str, ends))) == 2
        if not is_pair and ends not in ("auto", "extremes"):
            raise ValueError("give `auto`, `extremes`, or two different groups, such as [1, 10]")
        return ends


class Focus(Section):
    """The keys of the `forecast` section that `prepare` depends on."""

    ages: Span | None = None
    populations: list[str] | None = None
    reference: list[str] = Field(default_factory=list)
    official: list[OfficialTable] = Field(default_factory=list)

    def ages_of(self, population: str) -> tuple[int, int] | None:
        """`ages`, for a population that is forecast."""
        is_forecast = population in (self.populations or [population])
        return self.ages if is_forecast else None
