"""The keys at the top of a study file that reach every analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import Field

from lifegap._settings.section import Section, Span

if TYPE_CHECKING:
    from lifegap._core.panel import Panel


class Common(Section):
    """The settings that all analyses share."""

    years: Span | None = Field(None, description="The first and the last year. Default: all.")
    exclude_years: list[int] = Field(
        [], description="Shock years. They show as observed, but are neither fitted nor scored."
    )
    seed: int = Field(1, ge=0, description="All random numbers derive from it.")

    def without_excluded(self, panel: Panel) -> Panel:
        return panel.without_years(self.exclude_years)
