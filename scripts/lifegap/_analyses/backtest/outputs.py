"""The tables of the rolling backtest."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import (
    AGE,
    BOTTOM,
    BOUNDS,
    GROUP,
    MODEL,
    ORIGIN,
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

FIGURES_BY = ("population", "sex")
BRIEF_FIGURES = ()  # the finding has a chart of its own

CONSTANT_GAP = "constant_gap"  # in place of a model, in `backtest_gap`
_RMSE = Column("rmse", "each window's root mean squared error in years, averaged over windows")
_SHOCK = Column("shock", "whether the year was a shock; if so, it is left out of the ranking")
_COVERAGE, _SCORE = monte_carlo(absolute=0.05), monte_carlo(relative=0.1)

TABLES = (
    Table(
        "backtest_errors",
        "Forecasts of life expectancy from past origins, beside what was then observed. The bounds "
        "are for the observed value, chance included.",
        key=(MODEL, GROUP, ORIGIN, YEAR, AGE),
        values=(
            Column("observed", "life expectancy as it turned out"),
            Column("forecast", "life expectancy as forecast at the origin"),
            *BOUNDS,
            _SHOCK,
        ),
    ),
    Table(
        "backtest_gap",
        "The same for the gap between the two `ends`. The model "
        "`constant_gap` is the baseline: the gap stays as in the last ordinary year up to the "
        "origin.",
        key=(MODEL, TOP, BOTTOM, ORIGIN, YEAR, AGE),
        values=(
            Column("observed", "the gap as it turned out"),
            Column("forecast", "the gap as forecast at the origin"),
            *BOUNDS,
            _SHOCK,
        ),
    ),
    Table(
        "backtest_failures",
        "The windows in which a model could not be fitted. Such a model is not ranked.",
        key=(MODEL, ORIGIN),
        values=(label("cause", "why it failed"),),
    ),
    Table(
        "backtest_rmse",
        "Each model's error in life expectancy at the first age.",
        key=(MODEL, GROUP.means("the group, or `mean` for their average")),
        values=(_RMSE,),
    ),
    Table(
        "backtest_ranking",
        "The models from the most accurate to the least, at the first age and over all groups.",
        key=(MODEL,),
        values=(
            Column("rank", "1 for the lowest RMSE"),
            _RMSE,
            Column("bias", "the mean of forecast less observed"),
            Column("coverage80", "the share of outcomes within the 80% bounds", _COVERAGE),
            Column("interval_score80", "their width, plus a penalty for misses", _SCORE),
            Column("coverage95", "the share of outcomes within the 95% bounds", _COVERAGE),
            Column("interval_score95", "their width, plus a penalty for misses", _SCORE),
            Column(
                "confidence_set_p",
                "the p-value of the model confidence set; empty with `detail: brief`",
                monte_carlo(absolute=0.06),
            ),
            Column(
                "in_confidence_set",
                "whether that is 0.05 or more; in so short a backtest, too many models are ruled "
                "out",
            ),
            Column("gap_rmse", "the RMSE of the gap; empty without groups"),
            Column("gap_coverage95", "the share of gaps within their 95% bounds", _COVERAGE),
            Column("shock_rmse", "the RMSE in shock years, which no other column counts"),
        ),
    ),
    Table(
        "clark_west",
        "Clark and West's test of each model against the best, in the window of medium length.",
        key=(MODEL, label("best", "the model with the lowest RMSE"), GROUP, ORIGIN),
        values=(
            Column("statistic", "the test statistic"),
            Column("p_value", "one-sided: a small one favours `best`"),
        ),
        in_brief=False,
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [
        Part(
            one.key,
            [f"backtest/{batch}/{model}.pickle" for model in one.models["forecast"]]
            + [f"rank/{batch}.pickle"],
        )
        for one, batch in plan.batched("backtest")
    ]
