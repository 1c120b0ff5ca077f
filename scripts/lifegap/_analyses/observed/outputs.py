"""The tables of what was observed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import AGE, ARITHMETIC, BOTTOM, GROUP, TOP, YEAR, Column, Part, Table

if TYPE_CHECKING:
    from lifegap._study.schema import Study
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population", "sex")

TABLES = (
    Table(
        "life_expectancy",
        "Observed period life expectancy, in excluded years too.",
        key=(GROUP, YEAR, AGE),
        values=(Column("e", "the years left to live", ARITHMETIC),),
    ),
    Table(
        "life_expectancy_gap",
        "The observed gap between the groups that live longest and shortest.",
        key=(TOP, BOTTOM, YEAR, AGE),
        values=(Column("gap", "life expectancy of `top` less that of `bottom`, in years"),),
    ),
    Table(
        "shocks",
        "National life expectancy against its trend.",
        key=(YEAR,),
        values=(
            Column("e", "life expectancy at the first age"),
            Column("deviation", "its distance from what the years before suggest"),
            Column("shock", "whether that is more than an ordinary year's"),
            Column("excluded", "whether the year is in `exclude_years`"),
        ),
    ),
)


def parts(study: Study, plan: Plan) -> list[Part]:
    """A nation by itself gets no figure here if an analysis shows it."""
    results = ["life_tables.pickle"]
    drawn = [one for one in plan.series_of("observed") if one.groups > 1 or not one.analyses]
    return [Part(None, results), *(Part(one.key, results) for one in drawn)]
