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
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population",)
BRIEF_FIGURES = ("pension_by_group",)

_RULE = label("rule", "the pension rule's name")
_PENSION_AGE = Column("pension_age", "the age in force under the central forecast")
_YEARS = Column("years_with_pension", "period life expectancy at the pension age")
_BIRTH_YEAR = Column("birth_year", "the year of birth")
_YEAR_OR_BIRTH = YEAR.means("the calendar year for `period_years`, otherwise the year of birth")
_PROBABILITY = Column("probability", "the share of paths below the target", monte_carlo(0.08))
_TRANSFER = Column("transfer", "`annuity` / `common_annuity` − 1: −0.2 is 20% less than average")
_ASSUMED = (
    _PENSION_AGE.means("the cohort's pension age under this assumption"),
    Column("cohort_years", "the years of pension of those who reach that age"),
    Column("expected_years", "the same, counting those who die before it"),
    _TRANSFER,
)

TABLES = (
    Table(
        "pension",
        "Years with pension under each calendar year's death rates.",
        key=(_RULE, MODEL, GROUP, YEAR),
        values=(
            _PENSION_AGE,
            _YEARS,
            *BOUNDS,
            Column("observed", "whether the year's rates are those of the data, not of the model"),
        ),
    ),
    Table(
        "pension_ages",
        "The pension age of each year, until the last cohort is 70 and a link has acted. The "
        "sex is `total`, unless the sexes' ages differ in these years.",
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
        "The gap in each measure between the study's two `ends`.",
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
        "The risk that a group's life expectancy at the pension age is below a target or "
        "yardstick.",
        key=(
            _RULE,
            MODEL,
            label("measure", "`period_years` or `cohort_years`"),
            GROUP,
            _YEAR_OR_BIRTH,
        ),
        values=(
            Column("target", "the rule's `target`, or else that of its link"),
            _PROBABILITY,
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
        "Years with pension if some groups' death rates stop falling, up to the horizon or "
        "until a link has acted for ten years.",
        key=(_RULE, MODEL, label("scenario", "`stalled`"), GROUP, YEAR),
        values=(
            _PENSION_AGE.means("the age in force in the scenario"),
            _YEARS,
            *BOUNDS,
            Column("change", "`years_with_pension` less that of the forecast"),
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
        "pension_transfers",
        "The value of each group's pension against the common one, for the same yearly amount.",
        key=(_RULE, MODEL, GROUP, _BIRTH_YEAR),
        values=(
            Column("annuity", "the value at the group's pension age of 1 a year for life"),
            Column("common_annuity", "the mean of `annuity` over groups and sexes, by `weight`"),
            _TRANSFER,
            *BOUNDS,
            Column("weight", "the group's share of all of that birth year who reach their pension"),
        ),
    ),
    Table(
        "pension_rise_cost",
        "What one more year of pension age takes from each group.",
        key=(_RULE, MODEL, GROUP, _BIRTH_YEAR),
        values=(
            _PENSION_AGE.means("the cohort's pension age before the rise"),
            Column("years_lost", "the fall in `expected_years`"),
            Column("share_lost", "the same as a share of `expected_years`: 0.05 is 5%"),
            *BOUNDS,
        ),
    ),
    Table(
        "pension_assumptions",
        "The central cohort values under each of `pension.long_term_rates`.",
        key=(
            _RULE,
            MODEL,
            Column("long_term_rate", "the yearly fall in death rates that the model converges to"),
            GROUP,
            _BIRTH_YEAR,
        ),
        values=_ASSUMED,
    ),
    Table(
        "pension_gap_assumptions",
        "The central cohort values if the groups' leads in life expectancy stay, or keep their "
        "trends. The nation keeps its forecast.",
        key=(_RULE, MODEL, label("assumption", "`gap_stays` or `gap_trend`"), GROUP, _BIRTH_YEAR),
        values=_ASSUMED,
    ),
    Table(
        "pension_link_target",
        "Each group against the target of a link, counted as the link counts it for the nation.",
        key=(_RULE, MODEL, GROUP, YEAR),
        values=(
            Column("target", "the years that the link aims at"),
            Column("years", "x + e(x) − pension age, with x the link's `life_expectancy_at`"),
            *BOUNDS,
            _PROBABILITY,
        ),
    ),
    Table(
        "cohort_life_tables",
        "The central life table of each group and birth year. The last age, 120, is open.",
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


def parts(plan: Plan) -> list[Part]:
    return [
        Part(
            population,
            [f"ungroup/{one.key}.notes.pickle" for one in series]
            + [
                f"apply_pension_rules/{population}/{model}.pickle"
                for model in series[0].models["pension"]
            ],
        )
        for population, series in plan.populations_of("pension").items()
    ]
