"""The tables of the analysis of reforms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import (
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

FIGURES_BY = ("population",)

_REFORM = label("reform", "the option's name")
_BIRTH_YEAR = Column("birth_year", "the year of birth")
_LAW = Column("law", "the measure under the law")

TABLES = (
    Table(
        "reform_effects",
        "What each group gains or loses, as seen from the age at which cohorts are first followed.",
        key=(
            _REFORM,
            label(
                "measure",
                "`expected_years` of pension, or their `value`: the benefits discounted to that "
                "age, in yearly pensions of the law",
            ),
            GROUP,
            _BIRTH_YEAR,
        ),
        values=(
            Column("pension_age", "the option's central age, for those who take it up"),
            _LAW,
            Column("value", "the group's mean under the option"),
            Column("change", "`value` less `law`"),
            *BOUNDS,
            Column("law_age", "the central pension age under the law"),
            Column("benefit", "the yearly pension of those who take it up; 1 is the law's"),
            Column("take_up", "the share of the group who have `pension_age` and `benefit`"),
            Column("weight", "the group's share of its birth year at that age, over both sexes"),
        ),
    ),
    Table(
        "reform_costs",
        "What each birth year's pensions cost. The sex is `total`: all that were studied.",
        key=(_REFORM, _BIRTH_YEAR),
        values=(
            Column("change", "the cost less the law's, as a share of that: 0.05 is 5% more"),
            *BOUNDS,
            Column(
                "balance",
                "the years added to every age, or the factor on every benefit; empty if none was "
                "asked for, or none exists",
            ),
        ),
    ),
    Table(
        "reform_spending",
        "Pensioners and spending under the central forecast, without migration. The sex is "
        "`total`.",
        key=(_REFORM, YEAR),
        values=(
            Column("pensioners", "their mean number in the year, under the option"),
            Column("change", "`spending` less `law`, as a share of that"),
            Column("law", "the pensioners under the law, and so its spending"),
            Column("spending", "what the option pays, in yearly pensions of the law"),
            Column("counted", "false once some pensioners are younger than anybody in the data"),
        ),
    ),
    Table(
        "reform_fairness",
        "How far the groups' pensions differ in value, under the central forecast.",
        key=(
            _REFORM,
            label(
                "measure",
                "`gap`: `top` less `bottom`; `ratio`: `top` over `bottom`; `mean_deviation`: the "
                "groups' mean distance from their mean, as a share of it",
            ),
            _BIRTH_YEAR,
        ),
        values=(
            _LAW,
            Column("value", "the measure under the option; empty if it would divide by 0"),
            TOP,
            BOTTOM,
        ),
    ),
    Table(
        "reform_options",
        "The options that were compared, and on what basis.",
        key=(_REFORM,),
        values=(
            label("label", "what the report calls the option"),
            label("law", "what it calls the first of `pension.rules`"),
            Column("what_if", "whether the study names no rule, so that the law is a stand-in"),
            MODEL,
            Column("from_age", "the age from which cohorts are followed"),
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [Part(key, [f"compare_reforms/{key}.pickle"]) for key in plan.populations_of("reforms")]
