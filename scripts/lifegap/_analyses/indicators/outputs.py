"""The tables of the comparison of indicators."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lifegap._tables.declare import AGE, MODEL, YEAR, Column, Part, Table, monte_carlo

if TYPE_CHECKING:
    from lifegap._workflow.plan import Plan

FIGURES_BY = ()
BRIEF_FIGURES = ("indicator_forecast", "indicator_gains")

_MODEL = MODEL.means("`M`, `Q`, `L`, `D` or `E`, after the indicator that it extrapolates")
_AGE_MODEL = MODEL.means("`M`, `Q`, `L` or `D`")
_SCALE = Column(
    "indicator",
    "the scale of the errors: `log_m`, `logit_q`, `clr_d`, `clr_d_over_years`, `logit_l` or `e0`",
)
_RANKING = (
    Column("rmse", "the root mean square error, averaged over the horizons"),
    Column("preferred", "1 if the model is in the 95% model confidence set, else 0"),
    Column("p_value", "the model's p-value in that set", monte_carlo(absolute=0.06)),
)

TABLES = (
    Table(
        "indicator_forecast",
        "National life expectancy at birth under each model, fitted and forecast.",
        key=(_MODEL, YEAR),
        values=(
            Column("e", "the model's life expectancy"),
            Column("gain", "its rise to the next year"),
            Column("observed", "the observed life expectancy"),
        ),
    ),
    Table(
        "indicator_gains",
        "The rise in life expectancy at birth over each whole decade of the forecast.",
        key=(_MODEL, Column("start", "the first year"), Column("end", "the last year")),
        values=(Column("gain", "the rise, in years"),),
    ),
    Table(
        "indicator_improvement",
        "The relative fall of four life table columns from one year to the next, in every "
        "`improvement_every` years. Empty where model L makes a column negative.",
        key=(_AGE_MODEL, YEAR, AGE),
        values=(
            Column("rho_m", "of the death rate"),
            Column("rho_q", "of the probability of dying"),
            Column("rho_l", "of the survivors"),
            Column("rho_d", "of the life table deaths"),
        ),
    ),
    Table(
        "indicator_errors",
        "The error of each backtest window, on the scale of each indicator.",
        key=(
            Column("part", "`backtest` or `long_backtest`"),
            _SCALE,
            _MODEL,
            Column("horizon", "the number of years held back"),
        ),
        values=(
            Column("rmse", "the root mean square error over those years"),
            Column("undefined", "the cells that have no value on this scale, and are not scored"),
        ),
    ),
    Table(
        "indicator_rmse",
        "The models ranked by their backtest errors in life expectancy at birth.",
        key=(_MODEL,),
        values=_RANKING,
    ),
    Table(
        "indicator_long_rmse",
        "The same for the long backtest. Empty without `long_backtest_from`.",
        key=(_MODEL,),
        values=_RANKING,
    ),
    Table(
        "indicator_scale_rmse",
        "The four models with ages, ranked by their backtest errors on each indicator's scale.",
        key=(_SCALE, _AGE_MODEL),
        values=_RANKING,
    ),
    Table(
        "indicator_windows",
        "The years and settings that each part of the analysis used.",
        key=(Column("part", "`forecast`, `backtest` or `long_backtest`"),),
        values=(
            Column("first_year", "the first year of the data used"),
            Column("last_year", "the last one"),
            Column("open_age", "the age at which the life tables close"),
            Column("trend", "`linear` or `random_walk`"),
            Column("jump_off", "whether forecasts start from the `fitted` or `observed` level"),
            Column("shortest", "the shortest horizon of a backtest"),
            Column("longest", "the longest"),
            Column("paper_table", "the published table that used the same data and settings"),
        ),
    ),
    Table(
        "indicator_published",
        "The figures of Bergeron-Boucher et al. (2019) beside lifegap's, where the data and "
        "settings are theirs. The population `mean` stands for all of a table's countries.",
        key=(
            Column("table", "the published table"),
            Column("measure", "`rmse`, `preferred`, `n_preferred`, or a decade's gain"),
            _SCALE,
            _MODEL,
        ),
        values=(
            Column("published", "the printed figure"),
            Column("ours", "lifegap's"),
            Column("difference", "`ours` less `published`"),
        ),
    ),
)
_SERIES_PER_JOB = 18  # a series takes about a second, and starting a job takes four


def batches(plan: Plan) -> list[list[str]]:
    """The keys of each job's series."""
    keys = plan.keys_of("indicators")
    count = math.ceil(len(keys) / _SERIES_PER_JOB)
    return [keys[first::count] for first in range(count)]


def parts(plan: Plan) -> list[Part]:
    compared = [f"compare_indicators/{number}.pickle" for number in range(len(batches(plan)))]
    return [Part("national", [*compared, "gather_indicators.pickle"])]
