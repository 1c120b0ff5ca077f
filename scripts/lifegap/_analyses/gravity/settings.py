"""The `gravity:` section of the study file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat

from lifegap._errors import InputError
from lifegap._settings.section import AnalysisSection, Label, Outline, Span

if TYPE_CHECKING:
    from lifegap._core.panel import Panel


def _has_members(weights: dict[str, float]) -> dict[str, float]:
    if not any(weights.values()):
        raise ValueError("give at least one group a weight above 0")
    return weights


Members = Annotated[dict[Label, NonNegativeFloat], AfterValidator(_has_members)]


def plan_size(keys: Mapping[str, Any]) -> str:
    """The plan that the hedges are for, in words."""
    members = keys.get("members")
    return f"a plan of {members:,} member{'s' * (members > 1)}" if members else "an endless plan"


class GravitySettings(AnalysisSection):
    """The Bayesian gravity model: projections, forward correlations and hedges."""

    leaves_out_shocks = True

    ages: Span = Field(
        (55, 94),
        description="The first and the last age to fit. Only closed age intervals are used, and "
        "only as far as every group has deaths.",
    )
    rate_ages: list[int] | None = Field(
        None,
        min_length=1,
        description="The ages of the fans, ratios, correlations and hedges of death rates. "
        "Default: 65 and 75, as far as they are fitted.",
    )
    expectancy_ages: list[int] | None = Field(
        None,
        min_length=1,
        description="The ages of partial life expectancy. Survivor indices start at the first. "
        "Default: 67 and 73, as far as they are fitted.",
    )
    horizon: int = Field(25, ge=1, le=100, description="How many years to project.")
    plans: dict[Label, Members] | None = Field(
        None,
        description="Pension plans, as weights by group: `{managers: {9: 1, 10: 3}}`. Default: the "
        "paper's blue-collar, white-collar and mixed plans for 5 or 10 groups, and else none.",
    )
    members: int | None = Field(
        None,
        ge=1,
        description="A plan's number of members of one sex and age, whose own deaths add chance "
        "that no hedge removes. It applies to each plan, and to each group as a plan. Default: an "
        "endless plan.",
    )
    windows: list[Span] | None = Field(
        None,
        description="Shorter periods to refit, each as [first year, last year]. One that ends "
        "before the data do is also tested out of sample. Default: one from Booth's start year to "
        "the end, and one that holds out the last two sevenths of the years.",
    )
    covariance: Literal["estimated", "national"] = Field(
        "estimated",
        description="The covariance of the yearly shocks to level and slope: `estimated` from all "
        "the groups, or the paper's multiple of the `national` one, whose intervals are too "
        "narrow.",
    )
    draws: int = Field(
        500,
        ge=50,
        le=20_000,
        description="Draws in each of the four chains. Chains that have not converged run on, to "
        "at most four times as many.",
    )

    def check(self, study: Outline, panels: list[Panel]) -> None:
        from lifegap._analyses.gravity.design import choose_design

        for panel in panels:
            try:
                choose_design(panel, self)
            except InputError as error:
                raise InputError(f"{panel.sex}: {error}") from None
