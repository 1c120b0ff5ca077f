"""The tables of the health analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._analyses.observed.outputs import GAP_VALUES, SCOPE
from lifegap._tables.declare import (
    AGE,
    BOTTOM,
    BOUNDS,
    GROUP,
    MODEL,
    TOP,
    YEAR,
    Column,
    Part,
    Table,
    label,
)

if TYPE_CHECKING:
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population", "sex")

_YEAR = YEAR.means("the calendar year, or the middle of the pooled years")
_SURVEY_YEAR = Column("survey_year", "the middle of the survey's years that were used")
_BOUNDS = {
    one.name: Column(one.name, f"{one.meaning}, from survey and deaths; empty without `sample`")
    for one in BOUNDS
}
_GAP = {"gap": Column("gap", "healthy years of `top` less those of `bottom`"), **_BOUNDS}

TABLES = (
    Table(
        "healthy_life_expectancy",
        "Period life expectancy, and the part of it in good health, by Sullivan's method.",
        key=(GROUP, _YEAR, AGE),
        values=(
            Column("e", "the years left to live"),
            Column("healthy", "those in good health"),
            *_BOUNDS.values(),
            _SURVEY_YEAR,
            *SCOPE,
        ),
    ),
    Table(
        "healthy_gap",
        "The gap in healthy years between the two groups of `inequality_gap`.",
        key=(TOP, BOTTOM, _YEAR, AGE),
        values=[_GAP.get(column.name, column) for column in GAP_VALUES],
    ),
    Table(
        "healthy_index",
        "The slope index of inequality in healthy years, for ordered groups.",
        key=(_YEAR, AGE),
        values=(
            Column("sii", "the line's end at the last group, less its end at the first"),
            *_BOUNDS.values(),
            *SCOPE,
        ),
    ),
    Table(
        "healthy_pension_years",
        "Each birth year's healthy years of pension, if prevalence stays as it is. It has rows "
        "where `pension` runs too.",
        key=(
            label("rule", "the pension rule's name"),
            MODEL,
            label("measure", "`cohort_years` or `expected_years`, as in `pension_cohorts`"),
            GROUP,
            Column("birth_year", "the year of birth"),
        ),
        values=(
            Column("from_age", "the age from which the cohort is followed"),
            Column("pension_age", "the cohort's pension age under the central forecast"),
            Column("years", "all years of pension"),
            Column("healthy", "those in good health"),
            *(one.means(f"{one.meaning}, from survey and forecast") for one in BOUNDS),
            _SURVEY_YEAR,
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [
        Part(one.key, [f"run_health/{one.population_key}.pickle"])
        for one in plan.series_of("health")
    ]
