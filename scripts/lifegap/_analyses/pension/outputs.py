"""The tables of the pension analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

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
    monte_carlo,
)

if TYPE_CHECKING:
    from lifegap._study.schema import Study
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population",)

_RULE = label("rule", "the pension rule's name")
_PENSION_AGE = Column("pension_age", "the age in force under the central forecast")
_YEARS = Column("years_with_pension", "period life expectancy at the pension age")
_BIRTH_YEAR = Column("birth_year", "the year of birth")
_YEAR_OR_BIRTH = YEAR.means("the calendar year for `period_years`, otherwise the year of birth")

TABLES = (
    Table(
        "pension",
        "Years with pension under each calendar year's death rates.",
        key=(_RULE, MODEL, GROUP, YEAR),
        values=(_PENSION_AGE, _YEARS, *BOUNDS),
    ),
    Table(
        "pension_ages",
        "The pension age of each year, until the last cohort is 70.",
        key=(_RULE, MODEL, label("scenario", "`forecast` or `stalled`"), YEAR),
        values=(
            _PENSION_AGE,
            *BOUNDS,
            Column("given", "whether the rule gives the age; false where its link computes it"),
        ),
    ),
    Table(
        "pension_cohorts",
        "What those of one birth year can expect.",
        key=(
            _RULE,
            MODEL,
            label(
                "measure",
                "`cohort_years`, `survival`, `expected_years`, `annuity` or `short_pension`",
            ),
            GROUP,
            _BIRTH_YEAR,
        ),
        values=(
            Column("from_age", "the age from which the cohort is followed"),
            _PENSION_AGE.means("the cohort's pension age under the central forecast"),
            Column("value", "the measure's value"),
            *BOUNDS,
        ),
    ),
    Table(
        "pension_gaps",
        "The gap in each measure between the groups that live longest and shortest.",
        key=(
            _RULE,
            MODEL,
            label(
                "measure",
                "`period_years`, `cohort_years`, `survival`, `expected_years` or `annuity`",
            ),
            TOP,
            BOTTOM,
            _YEAR_OR_BIRTH,
        ),
        values=(Column("gap", "the measure of `top` less that of `bottom`"), *BOUNDS),
    ),
    Table(
        "pension_target",
        "The risk that a group's average falls below the rule's target, for rules that have one.",
        key=(
            _RULE,
            MODEL,
            label("measure", "`period_years` or `cohort_years`"),
            GROUP,
            _YEAR_OR_BIRTH,
        ),
        values=(
            Column("target", "the years with pension that the rule aims at"),
            Column("probability", "the share of paths below the target", monte_carlo(0.08)),
        ),
    ),
    Table(
        "pension_drivers",
        "Each group's part in the change of national life expectancy. The parts add up.",
        key=(
            MODEL,
            label("period", "`observed` or `forecast`"),
            Column("start", "the period's first year"),
            Column("end", "its last year"),
            AGE.means("the age of the life expectancy"),
            label("part", "`mortality` (a group's death rates) or `shares` (the groups' sizes)"),
            GROUP,
        ),
        values=(Column("contribution", "the part, in years"),),
    ),
    Table(
        "pension_scenarios",
        "Years with pension if some groups' death rates stop falling.",
        key=(_RULE, MODEL, label("scenario", "`stalled`"), GROUP, YEAR),
        values=(
            _PENSION_AGE.means("the age in force in the scenario"),
            _YEARS,
            *BOUNDS,
            Column("change", "`years_with_pension` less that in the table `pension`"),
            Column("stalled", "whether this group's rates stop falling"),
        ),
    ),
    Table(
        "pension_equal_ages",
        "The pension age by group that would treat all groups alike.",
        key=(_RULE, MODEL, label("principle", "`same_years` or `same_share`"), GROUP, YEAR),
        values=(
            _PENSION_AGE,
            Column("equal_age", "the age that gives this group the average of all groups"),
            *BOUNDS,
        ),
    ),
    Table(
        "cohort_life_tables",
        "The central life table of each group and birth year. The last age is open.",
        key=(MODEL, GROUP, _BIRTH_YEAR, AGE),
        values=(
            Column("m", "the death rate"),
            Column("q", "the chance of dying before the next age"),
            Column("l", "the share alive, which is 1 at the first age"),
            Column("e", "the years left to live"),
        ),
        only_with="export_life_tables",
    ),
)


def parts(study: Study, plan: Plan) -> list[Part]:
    models = study.pension.chosen_models()
    return [
        Part(
            population,
            [f"ungroup/{one.key}.notes.pickle" for one in series]
            + [f"apply_pension_rules/{population}/{model}.pickle" for model in models],
        )
        for population, series in plan.populations_of("pension").items()
    ]
