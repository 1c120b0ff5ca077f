"""The tables of the inequality analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._analyses.observed.outputs import (
    ERROR_BOUNDS,
    GAP_VALUES,
    PERIOD_YEARS,
    RELIABLE,
    SCOPE,
)
from lifegap._tables.declare import (
    AGE,
    BOTTOM,
    BOUNDS,
    GROUP,
    TOP,
    YEAR,
    Column,
    Part,
    Table,
    label,
    monte_carlo,
    within,
)

if TYPE_CHECKING:
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population", "sex")
BRIEF_FIGURES = ("inequality_gradient", "inequality_ranked")
LEVEL = "life_expectancy"  # a measure of `inequality_change`
ALL_CAUSES = "all"
NO_CAUSE = "(no cause recorded)"

_YEAR = YEAR.means("the calendar year, or the middle of the pooled years")
_INTERVAL = AGE.means("the first age of the interval")
_LIFE_TABLE = (
    Column("m", "the life table's death rate, after any repair or correction"),
    Column("q", "the probability of dying in the interval"),
    Column("l", "the survivors to its start, of 100,000"),
    Column("d", "the deaths in it"),
    Column("lived", "the years lived in it"),
    Column("e", "the years left to live at its start"),
    *ERROR_BOUNDS,
    label("interval", "its ages, such as `50`, `50-54` or `90+`"),
    Column("extrapolated", "whether the interval lies beyond the data"),
    *SCOPE,
)
_INDEX = Column("value", "the line's end at the last group, less or over its end at the first")
_RATE_SCOPE = (label("ages", "the ages that are counted, such as `0-74`"), PERIOD_YEARS)
_SMOOTHED = monte_carlo(absolute=0.01)
_DRAWN = within("lower95", "upper95")

TABLES = (
    Table(
        "life_tables",
        "Period life tables, with confidence bounds of `e`.",
        key=(GROUP, _YEAR, _INTERVAL),
        values=(*_LIFE_TABLE, RELIABLE),
    ),
    Table(
        "national_life_tables",
        "The same for all groups together.",
        key=(GROUP.means("`all`"), _YEAR, _INTERVAL),
        values=_LIFE_TABLE,
    ),
    Table(
        "smoothed_life_expectancy",
        "Each group's life expectancy after it has borrowed from the others.",
        key=(GROUP, _YEAR, AGE),
        values=(
            Column("e", "the years left to live", _SMOOTHED),
            *(Column(bound.name, bound.meaning, _SMOOTHED) for bound in BOUNDS),
            RELIABLE,
            *SCOPE,
        ),
    ),
    Table(
        "group_spread",
        "How far the groups' true life expectancies differ, net of chance.",
        key=(_YEAR, AGE),
        values=(
            Column("value", "the years from the 10th to the 90th percentile of groups", _DRAWN),
            *BOUNDS,
            Column("p_value", "of the test that all groups have the same mortality from that age"),
            Column("low", "the 10th percentile", _DRAWN),
            Column("high", "the 90th percentile", _DRAWN),
            *SCOPE,
        ),
    ),
    Table(
        "standardised_rates",
        "Age-standardised death rates, and standardised mortality ratios.",
        key=(GROUP, _YEAR),
        values=(
            Column("rate", "deaths per 100,000 a year, in `standard_population`"),
            *ERROR_BOUNDS,
            Column("smr", "`deaths` over `expected`; 1 is the nation's"),
            Column("smr_lower95", "its lower 95% bound"),
            Column("smr_upper95", "its upper 95% bound"),
            Column("deaths", "the deaths in the period"),
            Column("expected", "those at the rates of all groups together"),
            *_RATE_SCOPE,
        ),
    ),
    Table(
        "standardised_index",
        "The slope and relative indices of inequality in those rates, for ordered groups.",
        key=(_YEAR, Column("measure", "`sii`, per 100,000; or `rii`, a ratio")),
        values=(_INDEX, *ERROR_BOUNDS, *_RATE_SCOPE),
    ),
    Table(
        "inequality_change",
        "Each period against the latest one that shares no year with it.",
        key=(
            Column("measure", f"`{LEVEL}`, `gap` or `sii`"),
            GROUP.means("the group; `all` for the gap and the slope index"),
            _YEAR,
            AGE,
        ),
        values=(
            Column("earlier_year", "the year, or the middle of the years, that it is held against"),
            Column("change", "the later value less the earlier, in years"),
            *ERROR_BOUNDS,
            *SCOPE,
        ),
    ),
    Table(
        "partial_life_expectancy",
        "The years lived between each reported age and the open age.",
        key=(GROUP, _YEAR, AGE),
        values=(
            Column("end_age", "the exact age at which the count stops"),
            Column("e", "the years lived between the two ages"),
            *ERROR_BOUNDS,
            PERIOD_YEARS,
        ),
    ),
    Table(
        "inequality_gap",
        "The gap between the two `ends`, at the ages and in the periods of these tables.",
        key=(TOP, BOTTOM, _YEAR, AGE),
        values=GAP_VALUES,
    ),
    Table(
        "inequality_index",
        "The slope and relative indices of inequality in life expectancy, for ordered groups.",
        key=(_YEAR, AGE, Column("measure", "`sii`, in years; or `rii`, a ratio")),
        values=(_INDEX, *ERROR_BOUNDS, *SCOPE),
    ),
    Table(
        "inequality_gradient",
        "The points and the line behind those indices.",
        key=(GROUP, _YEAR, AGE),
        values=(
            Column("share", "the group's share of the exposure from that age on"),
            Column("rank", "the middle of its stretch in the line-up of all people, from 0 to 1"),
            Column("e", "its life expectancy"),
            Column("fitted", "the line's value at that rank"),
            *SCOPE,
        ),
    ),
    Table(
        "gap_by_age",
        "The gap at the first of `ages`, split by age and by cause of death.",
        key=(
            TOP,
            BOTTOM,
            _YEAR,
            _INTERVAL,
            label(
                "cause",
                f"a cause; `{ALL_CAUSES}` for the age's total; or `{NO_CAUSE}` for repaired and "
                "extrapolated rates",
            ),
        ),
        values=(Column("contribution", "its years of the gap"), *SCOPE),
    ),
    Table(
        "lifespan_variation",
        "How much lifespans differ within each group, among those who reach `age`.",
        key=(
            GROUP,
            _YEAR,
            AGE,
            Column("measure", "`sd`, `years_lost`, `gini`, `gini_remaining` or `iqr`"),
        ),
        values=(Column("value", "in years, but for the Gini coefficients"), PERIOD_YEARS),
    ),
    Table(
        "excess_deaths",
        "The deaths a year that would not occur at the death rates of `top`.",
        key=(TOP, GROUP.means("a group, or `all` for their sum"), _YEAR),
        values=(
            Column("deaths", "the deaths a year, from the first of `ages` on"),
            Column("excess", "those beyond the number at the rates of `top`"),
            *ERROR_BOUNDS,
            *SCOPE,
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [
        Part(one.key, [f"run_inequality/{batch}.pickle"])
        for one, batch in plan.batched("inequality")
    ]
