"""The keys at the top of a study file that reach every analysis."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from pydantic import Field, NonNegativeInt

from lifegap._settings.section import Section, Span

if TYPE_CHECKING:
    from lifegap._core.panel import Panel


class Common(Section):
    """The settings that all analyses share."""

    years: Span | None = Field(None, description="The first and the last year. Default: all.")
    exclude_years: list[int] = Field(
        [],
        description="Years to leave out. They show as observed, but are neither fitted nor scored.",
    )
    detect_shocks: bool = Field(
        True,
        description="Find shock years, such as a pandemic's, and keep them out of the trend.",
    )
    seed: int = Field(1, ge=0, description="All random numbers derive from it.")
    report_ages: list[NonNegativeInt] | None = Field(
        None,
        min_length=1,
        description="The ages at which life expectancy is reported. Default: the first of "
        "`forecast.ages`, and 65. Forecasts give those that lie within `forecast.ages`.",
    )
    open_interval: Literal["auto", "stationary"] = Field(
        "auto",
        description="`auto` corrects an open age below 90 for the growing number of the old. "
        "`stationary` keeps L = l/m, to match an office's figures.",
    )

    def applied_to(self, panel: Panel) -> Panel:
        """Give a panel the keys that its life tables follow."""
        ages = tuple(self.report_ages) if self.report_ages else None
        return replace(panel, report_ages=ages, open_interval=self.open_interval)

    def without_excluded(self, panel: Panel) -> Panel:
        """The years of a panel that are fitted, with the study's keys."""
        return self.applied_to(panel).without_years(self.exclude_years)
