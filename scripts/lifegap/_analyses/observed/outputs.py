"""The tables of what was observed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import (
    AGE,
    ARITHMETIC,
    BOTTOM,
    BOUNDS,
    GROUP,
    TOP,
    UNTIL,
    YEAR,
    Column,
    Part,
    Table,
)

if TYPE_CHECKING:
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population", "sex")

ERROR_BOUNDS = tuple(
    Column(bound.name, f"{bound.meaning} of the sampling error; empty without counts")
    for bound in BOUNDS
)
PERIOD_YEARS = Column("period_years", "how many calendar years are pooled around `year`")
SCOPE = (UNTIL, PERIOD_YEARS)  # the columns that `gaps.with_scope` adds
RELIABLE = Column("reliable", "false for a group that is poorly measured")
GAP_VALUES = (
    Column("gap", "life expectancy of `top` less that of `bottom`, in years"),
    *ERROR_BOUNDS,
    Column("within_noise", "whether chance could give it, the choice of the two groups included"),
    *SCOPE,
    Column(
        "ends",
        "how the two were chosen: `rising` or `falling`, as the first and last of ordered groups; "
        "`fixed` beforehand in another way; or as the `extremes`",
    ),
    Column("distinct", "whether all years together show that the groups differ"),
)

TABLES = (
    Table(
        "life_expectancy",
        "Observed period life expectancy, in excluded years too.",
        key=(GROUP, YEAR, AGE),
        values=(
            Column("e", "the years left to live; empty where nobody died", ARITHMETIC),
            *ERROR_BOUNDS,
            *SCOPE,
            RELIABLE,
        ),
    ),
    Table(
        "life_expectancy_gap",
        "The observed gap between the two `ends`.",
        key=(TOP, BOTTOM, YEAR, AGE),
        values=GAP_VALUES,
    ),
    Table(
        "life_expectancy_gap_trend",
        "A straight line through that gap, without shock years and excluded years, and not across "
        "a break. It takes three years.",
        key=(TOP, BOTTOM, AGE),
        values=(
            Column("first_year", "the first year of the line"),
            Column("last_year", "its last year"),
            Column("years", "how many years it is fitted to"),
            Column("change", "the years by which the gap grows in a decade"),
            *(Column(bound.name, bound.meaning) for bound in BOUNDS),
        ),
    ),
    Table(
        "shocks",
        "National life expectancy against its trend.",
        key=(YEAR,),
        values=(
            Column("e", "life expectancy at the first age"),
            Column("deviation", "its distance from what the years before suggest"),
            Column("shock", "whether the year is a shock, for the population as a whole"),
            Column("excluded", "whether the year is in `exclude_years`"),
            Column("excess", "deaths of both sexes beyond the expected ones, as a share of those"),
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    """A series without groups gets this figure only if no other analysis runs on it."""
    results = ["life_tables.pickle"]
    drawn = [one for one in plan.series_of("observed") if one.groups > 1 or not one.analyses]
    return [Part(None, results), *(Part(one.key, results) for one in drawn)]
