"""The tables of the fits to all years."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import (
    AGE,
    BOTTOM,
    BOUNDS,
    GROUP,
    MODEL,
    TOP,
    UNTIL,
    YEAR,
    Column,
    Part,
    Table,
    Tolerance,
    label,
)

if TYPE_CHECKING:
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population", "sex")
BRIEF_FIGURES = ()  # the explorer shows every forecast

_PARAMETER = label("parameter", "its name in the model's formula")
_OWNER = GROUP.means("the group, or `all` for what the groups share")
_RANK = Column("rank", "which of the model's components, from 1")
# A residual is a small difference of large numbers, scaled up to a variance of one.
_RESIDUAL = Tolerance(absolute=0.01)

TABLES = (
    Table(
        "forecast",
        "Forecast life expectancy, from the year after the last that is not excluded. The bounds "
        "are for the underlying value: a single year's will scatter more.",
        key=(MODEL, GROUP, YEAR, AGE),
        values=(Column("e", "the years left to live"), *BOUNDS, UNTIL),
    ),
    Table(
        "forecast_gap",
        "The forecast gap between the two `ends`.",
        key=(MODEL, TOP, BOTTOM, YEAR, AGE),
        values=(
            Column("gap", "life expectancy of `top` less that of `bottom`, in years"),
            *BOUNDS,
            UNTIL,
        ),
    ),
    Table(
        "forecast_rates",
        "Forecast death rates.",
        key=(MODEL, GROUP, YEAR, AGE.means("a single age; a model's last is open")),
        values=(
            Column("m", "deaths per year lived"),
            Column("open", "whether the row stands for its age and all older ones"),
        ),
        in_brief=False,
    ),
    Table(
        "parameters",
        "Each model's estimates, and the forecasts of its time indices.",
        key=(
            MODEL,
            _PARAMETER,
            _OWNER,
            _RANK,
            YEAR.means("the year, if the parameter has one; for `cohort_effect`, that of birth"),
            AGE.means("the age, if it has one"),
        ),
        values=(Column("value", "the estimate"), Column("forecast", "whether it is a forecast")),
        in_brief=False,
    ),
    Table(
        "time_series",
        "The ARIMA model of each time index.",
        key=(MODEL, _PARAMETER, _OWNER, _RANK),
        values=(
            Column("p", "the number of autoregressive terms"),
            Column("d", "the number of differences"),
            Column("q", "the number of moving-average terms"),
            Column("aic", "Akaike's criterion"),
            Column("sigma", "the standard deviation of a year's innovation"),
            label("remark", "which orders were discarded, and why"),
        ),
        in_brief=False,
    ),
    Table(
        "variance_explained",
        "How much of the centred data each component explains, on the model's own scale.",
        key=(MODEL, _OWNER, _RANK),
        values=(Column("share", "the share of the variance"),),
        in_brief=False,
    ),
    Table(
        "in_sample_fit",
        "How closely each model follows the years that it was fitted to.",
        key=(MODEL, GROUP),
        values=(
            Column("rmse_log_m", "the root mean squared error of log death rates"),
            Column("rmse_e", "that of life expectancy at the first age, in years"),
            Column("dispersion", "the mean squared Pearson residual: 1 for pure Poisson noise"),
            Column("deviance", "the Poisson deviance at the closed ages, over `cells` cells"),
            Column(
                "parameters",
                "the free parameters: net of constraints and smoothing, and with shared ones "
                "divided among the groups. Empty for a model that has no such count.",
            ),
            Column(
                "bic",
                "the Bayesian information criterion; lower is better. So that it compares, it "
                "leaves out the three oldest and youngest cohorts for every model.",
            ),
            Column("cells", "the cells of the data that the model was fitted to"),
        ),
        in_brief=False,
    ),
    Table(
        "residuals",
        "Observed less fitted death rates, at the closed ages.",
        key=(MODEL, GROUP, YEAR, AGE),
        values=(Column("residual", "scaled to a variance of 1 in each group", _RESIDUAL),),
        in_brief=False,
    ),
    Table(
        "trend_correlation",
        "How alike the groups' time indices are.",
        key=(GROUP, label("other", "the group that it is compared with")),
        values=(Column("correlation", "of the two indices over the years"),),
        in_brief=False,
    ),
    Table(
        "trend_clusters",
        "The groups' trends, clustered by average linkage.",
        key=(Column("node", "a cluster's number; the first nodes, from 0, are the groups"),),
        values=(
            Column("left", "one of the two nodes that it joins"),
            Column("right", "the other"),
            Column("distance", "their mean of 1 − correlation"),
        ),
        in_brief=False,
    ),
    Table(
        "cointegration",
        "Johansen's trace tests of whether the groups' trends stay together.",
        key=(
            label("series", "the indices that are tested"),
            Column("null_rank", "the number of stable relations under the null hypothesis"),
        ),
        values=(
            Column("trace", "the test statistic"),
            Column("critical95", "its critical value at 5%"),
            Column("rejected", "whether there are more relations than `null_rank`"),
        ),
        in_brief=False,
    ),
)


def parts(plan: Plan) -> list[Part]:
    by_series = [
        Part(
            one.key,
            [
                "life_tables.pickle",
                f"ungroup/{one.key}.notes.pickle",
                *([f"compare_trends/{batch}.pickle"] if one.detail == "full" else []),
                *(f"fit/{batch}/{model}.pickle" for model in one.models["forecast"]),
            ],
        )
        for one, batch in plan.batched("forecast")
    ]
    return [*by_series, Part(None, ["compare_sexes.pickle"])]
