"""The tables of the gravity model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import (
    AGE,
    GROUP,
    MODEL,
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
BRIEF_FIGURES = ("gravity_fans",)

_QUANTILE = within("q05", "q95")
_SPREAD = monte_carlo(relative=0.15)
_SHARE = monte_carlo(absolute=0.05)

_MODEL = MODEL.means("`M1`, or `M2` with one ψ for the level and one for the slope")
_FIT = (
    _MODEL,
    Column("first_year", "the first fitted year"),
    Column("last_year", "the last fitted year"),
)
_AGE_GROUP = AGE.means("the age, or the first age of a band")
_PORTFOLIO = GROUP.means("a group, a plan, or `all` for the nation")
_PROCESS_PARAMETER = Column(
    "parameter", "`mu1`, `mu2`, `psi`, `rho`, `nu`, `v11`, `v12` or `v22`; M2 has `psi1` and `psi2`"
)
_UNCERTAINTY = Column(
    "uncertainty",
    "`full`: all parameters uncertain; `partial1`: μ fixed; `partial2`: μ, ψ, ρ and V fixed",
)
_RATE_OR_SURVIVOR = Column("measure", "`rate` or `survivor`")
_Q05, _, _Q50, _, _Q95 = _FAN = (
    Column("q05", "the 5% quantile", _QUANTILE),
    Column("q25", "the 25% quantile", _QUANTILE),
    Column("q50", "the median", _QUANTILE),
    Column("q75", "the 75% quantile", _QUANTILE),
    Column("q95", "the 95% quantile", _QUANTILE),
)
_DIAGNOSTICS = (
    Column("rhat", "R-hat, which is 1 if the chains agree", monte_carlo(absolute=0.02)),
    Column("ess", "the effective number of independent draws", monte_carlo(relative=0.5)),
    Column("converged", "whether `rhat` is below 1.01 and `ess` at least 400"),
)
_SUMMARY = (
    Column("mean", "the posterior mean", _QUANTILE),
    Column("sd", "the posterior standard deviation", _SPREAD),
    _Q05,
    _Q50,
    _Q95,
    *_DIAGNOSTICS,
)

TABLES = (
    Table(
        "gravity_posterior",
        "The posterior of the parameters that drive the period effects, fitted to all years.",
        key=(_MODEL, _PROCESS_PARAMETER),
        values=_SUMMARY,
    ),
    Table(
        "gravity_densities",
        "Kernel estimates of the same parameters' posterior densities.",
        key=(_MODEL, _PROCESS_PARAMETER, Column("point", "the number of the point, from 0")),
        values=(
            Column("value", "the parameter's value at that point"),
            Column("density", "the posterior density there", monte_carlo(relative=0.05)),
        ),
    ),
    Table(
        "gravity_age_effects",
        "The posterior of β0, each group's log death rate by age when its period effects are 0.",
        key=(*_FIT, GROUP, _AGE_GROUP),
        values=_SUMMARY,
    ),
    Table(
        "gravity_period_effects",
        "The posterior of κ, each group's level and slope of log death rates by year.",
        key=(*_FIT, GROUP, YEAR, Column("parameter", "`kappa1`, the level; `kappa2`, the slope")),
        values=_SUMMARY,
    ),
    Table(
        "gravity_fits",
        "Each fit's convergence: the worst diagnostics among all of its parameters.",
        key=_FIT,
        values=(
            Column("draws", "the number of draws, over all chains"),
            Column("acceptance", "the share of proposals that the chains accepted", _SHARE),
            *_DIAGNOSTICS,
        ),
    ),
    Table(
        "gravity_rates",
        "Observed death rates beside those of M1. A cell without exposure has only `fitted`.",
        key=(GROUP, YEAR, _AGE_GROUP),
        values=(
            Column("observed", "deaths over exposure"),
            Column("fitted", "the posterior mean of the death rate"),
            Column("residual", "observed less fitted deaths, over the root of fitted deaths"),
            Column("normal_quantile", "the standard normal quantile of the residual's rank"),
        ),
    ),
    Table(
        "gravity_residuals",
        "The moments of M1's residuals, which are close to standard normal if the model fits.",
        key=(GROUP.means("a group, or `all` for the cells of all groups"),),
        values=(
            Column("cells", "the number of residuals"),
            Column("mean", "their mean"),
            Column("variance", "their variance"),
            Column("skewness", "their skewness"),
            Column("kurtosis", "their kurtosis, which is 3 for a normal law"),
        ),
    ),
    Table(
        "gravity_life_expectancy",
        "Partial period life expectancy: the years lived between `age` and `end_age`.",
        key=(GROUP, YEAR, AGE),
        values=(
            Column("end_age", "the end of the fitted ages"),
            Column("observed", "from the observed death rates"),
            Column("fitted", "from the fitted death rates of M1"),
        ),
    ),
    Table(
        "gravity_start_years",
        "Since when the trend has held: Booth's criterion, and a test for a change in drift.",
        key=(Column("start_year", "the first year of the line"),),
        values=(
            Column("ratio", "the mean deviance with the line, over that of the fit"),
            Column("chosen", "whether this year has the smallest ratio"),
            Column(
                "p_value",
                "how often a constant drift gives, in any of these years, a change as large",
                monte_carlo(absolute=0.02),
            ),
            Column("changed", "whether the change is largest here, with a `p_value` below 0.05"),
        ),
    ),
    Table(
        "gravity_fans",
        "Quantiles of death rates, partial life expectancy and survival, fitted and projected.",
        key=(
            *_FIT,
            _UNCERTAINTY,
            Column("measure", "`rate`, `partial_e` or `survivor`"),
            _PORTFOLIO,
            AGE.means("the age; for `survivor`, the cohort's age when the projection starts"),
            YEAR,
        ),
        values=_FAN,
    ),
    Table(
        "gravity_ratios",
        "A group's death rate over that of the next group and of the last, fitted and projected.",
        key=(GROUP, label("other", "the group whose rate is the denominator"), AGE, YEAR),
        values=(
            *_FAN,
            Column("baseline", "the ratio that the age effects alone give"),
            Column("sd_log", "the standard deviation of the ratio's logarithm", _SPREAD),
            Column("below_one", "the probability that the ratio is below 1", _SHARE),
        ),
    ),
    Table(
        "gravity_plans",
        "The membership of each pension plan.",
        key=(label("plan", "the plan's name"), GROUP),
        values=(Column("weight", "the group's share of the plan"),),
    ),
    Table(
        "gravity_correlations",
        "Correlations between projections: of every pair for `M1`, `full` and `paper`, and "
        "otherwise with the nation.",
        key=(
            _MODEL,
            _UNCERTAINTY,
            Column("prior", "`paper`; or `rho33`, `psi33`, `both33` for Beta(3, 3) priors"),
            _RATE_OR_SURVIVOR,
            GROUP.means("a group or a plan"),
            AGE.means("its age; for `survivor`, the cohort's age when the projection starts"),
            label("other", "another group or plan, or `all` for the nation"),
            Column("other_age", "the age of `other`"),
            YEAR,
        ),
        values=(Column("correlation", "their correlation, seen from the last data", _SHARE),),
    ),
    Table(
        "gravity_hedges",
        "The hedge of least variance on the national index of the same measure, age and year, for "
        "a plan of `gravity.members`, or else an endless one.",
        key=(_RATE_OR_SURVIVOR, GROUP.means("a group or a plan"), AGE, YEAR),
        values=(
            Column("horizon", "the years since the last fitted one"),
            Column("hedge_ratio", "the units of the national index to hold", _SHARE),
            Column("variance_reduction", "the share of the variance that this removes", _SHARE),
        ),
    ),
    Table(
        "gravity_checks",
        "The findings and plausibility criteria of Cairns et al. (2019), tested on this fit.",
        key=(
            Column("check", "the check's name, as in [the gravity model](gravity.md#checks)"),
            Column("horizon", "the years since the last fitted one; 0 for the fitted years"),
        ),
        values=(
            Column("value", "the number that the check judges"),
            Column("holds", "whether the verdict is `holds`"),
            Column("error", "the value's Monte Carlo error", monte_carlo(relative=0.5)),
            Column("verdict", "`holds`, `fails`, or `undecided` within three errors of the limit"),
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [Part(key, [f"gravity_fit/{key}.pickle"]) for key in plan.keys_of("gravity")]
