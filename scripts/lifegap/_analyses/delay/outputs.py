"""The tables of the delay analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import AGE, BOUNDS, MODEL, ORIGIN, YEAR, Column, Part, Table, label

if TYPE_CHECKING:
    from lifegap._workflow.plan import Plan

FIGURES_BY = ("population",)
BRIEF_FIGURES = ("delay_projection",)

_MODEL = MODEL.means("`code` or `lee_carter`")
_MODEL_OR_DATA = MODEL.means("`code`, `lee_carter`, or `observed` for the data")
_ORIGIN = ORIGIN.means("the last fitted year; the earlier of the two is the backtest's")
_SCENARIO = label("scenario", "`baseline`, or the name of one of `delay.scenarios`")
_STATE = Column("parameter", "CoDe's `A`, `a`, `M` or `beta3`, or Lee-Carter's `kappa`")
_LIFESPAN = Column(
    "measure",
    "`e0`, life expectancy at birth; `modal_age`; or `peak_age`, where the model's deaths are "
    "highest",
)
_SCHEDULE = Column("measure", "`q`, the probability of dying; or `d`, the share of deaths")
_VALUE = Column("value", "the measure's value")
_YEARS = _VALUE.means("the measure, in years")
_PARAMETER_VALUE = _VALUE.means("the parameter's value")

TABLES = (
    Table(
        "delay_parameters",
        "CoDe's parameters, calibrated to all years.",
        key=(
            Column("parameter", "its name, as in [the model](delay.md#the-model)"),
            YEAR.means("the calendar year; empty for a constant"),
        ),
        values=(_PARAMETER_VALUE,),
    ),
    Table(
        "delay_fit",
        "How closely each model fits the years that it was fitted to.",
        key=(_MODEL, Column("measure", "`loss`, `rmse_log_q`, `rmse_q` or `rmse_d`")),
        values=(_VALUE,),
    ),
    Table(
        "delay_calibration",
        "The outcome of each calibration of CoDe.",
        key=(label("calibration", "`all years`, `backtest`, `held-out years`, or a scenario"),),
        values=(
            Column("loss", "the loss at the end of the search"),
            Column("iterations", "the number of steps that the search took"),
            Column("gradient", "the largest cosine between the residuals and a free direction"),
            Column("converged", "whether that cosine is small enough"),
        ),
    ),
    Table(
        "delay_time_series",
        "The ARIMA model of each yearly parameter.",
        key=(_MODEL, _ORIGIN, _STATE),
        values=(
            Column("p", "the number of autoregressive terms"),
            Column("d", "the number of differences"),
            Column("q", "the number of moving-average terms"),
            Column("drift", "whether the model has a drift"),
            Column("aicc", "the corrected Akaike criterion"),
            Column("remark", "anything unusual about the choice"),
        ),
    ),
    Table(
        "delay_lifespan",
        "Life expectancy and the modal age at death: observed, fitted, and projected with bounds.",
        key=(_MODEL_OR_DATA, _ORIGIN, _LIFESPAN, YEAR),
        values=(_YEARS, *BOUNDS),
    ),
    Table(
        "delay_rates",
        "Projected death rates at ages 0 to 130.",
        key=(_MODEL, _SCENARIO, YEAR, AGE),
        values=(Column("m", "the death rate"),),
    ),
    Table(
        "delay_schedules",
        "Mortality by age in the first and last fitted year, and with bounds in the last "
        "projected one.",
        key=(_MODEL_OR_DATA, YEAR, _SCHEDULE, AGE),
        values=(_VALUE, *BOUNDS),
    ),
    Table(
        "delay_paths",
        "The projected yearly parameters.",
        key=(_MODEL, _SCENARIO, _ORIGIN, _STATE, YEAR),
        values=(_PARAMETER_VALUE, *BOUNDS),
    ),
    Table(
        "delay_scenarios",
        "CoDe's projected life expectancy and modal age under each scenario.",
        key=(_SCENARIO, _LIFESPAN, YEAR),
        values=(_YEARS, *BOUNDS),
    ),
    Table(
        "delay_backtest",
        "Each model's errors in the held-out years.",
        key=(_MODEL, ORIGIN, _LIFESPAN),
        values=(
            Column("rmse", "the root mean square error, in years"),
            Column("bias", "the mean of projected less observed, in years"),
        ),
    ),
    Table(
        "delay_realised",
        "CoDe's yearly parameters in all years, calibrated with the constants of the backtest.",
        key=(ORIGIN, Column("parameter", "`A`, `a`, `M` or `beta3`"), YEAR),
        values=(_PARAMETER_VALUE,),
    ),
    Table(
        "delay_errors",
        "CoDe's backtest error in life expectancy, split between its parameters.",
        key=(
            ORIGIN,
            YEAR,
            Column("part", "`infant`, `background`, `delay`, `compression` or `misfit`"),
        ),
        values=(
            Column("error", "that part of projected less observed, in years"),
            Column(
                "standardised",
                "the parameter's projected less its realised value, in standard deviations of its "
                "projection; empty for `misfit`, and for a parameter that never varied",
            ),
        ),
    ),
    Table(
        "delay_gains",
        "CoDe's gains in life expectancy, fitted and projected, split between its parameters.",
        key=(
            Column("start", "the first or the last fitted year"),
            Column("end", "a later year"),
            Column("part", "`infant`, `background`, `delay` or `compression`"),
        ),
        values=(Column("gain", "that part of the gain from `start` to `end`, in years"),),
    ),
    Table(
        "delay_effects",
        "An illustration: the first year's curve after pure delay, and after pure compression.",
        key=(
            Column("effect", "`delay` or `compression`"),
            Column("elapsed", "the years for which the effect has worked"),
            _SCHEDULE,
            AGE,
        ),
        values=(_VALUE,),
    ),
    Table(
        "delay_published",
        "The findings of Bardoutsos et al. (2018) beside lifegap's. Empty unless the populations, "
        "years and ages are theirs.",
        key=(Column("finding", "what is compared"),),
        values=(
            Column("published", "the model or part that the paper names"),
            Column("ours", "the one that lifegap finds"),
            Column("agrees", "whether the two are the same"),
            Column("code", "CoDe's figure behind the finding"),
            Column("lee_carter", "Lee-Carter's figure"),
            Column("difference", "`code` less `lee_carter`"),
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [Part(key, [f"project_delay/{key}.pickle"]) for key in plan.populations_of("delay")]
