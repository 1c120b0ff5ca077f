"""The tables of a scheme."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifegap._tables.declare import (
    AGE,
    BOUNDS,
    GROUP,
    LEVELS,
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

FIGURES_BY = ("population",)
_BAND = GROUP.means("the scheme's band")
_BAND_OR_ALL = GROUP.means("the scheme's band, or `all`")
_RATIOS = (
    Column("actual", "the deaths: by lives if they come from spells, and otherwise as given"),
    Column("expected", "the deaths at the reference's rates of the same years and ages"),
    Column("ratio", "actual over expected"),
    *(Column(name, f"its exact {name[:-2]} {name[-2:]}% bound") for name in LEVELS),
    Column("fitted", "the ratio that the fitted basis gives"),
)
_TAIL = monte_carlo(relative=0.03)


def _bounds_of(name: str) -> list[Column]:
    ends = {end: f"{name}_{end}95" for end in ("lower", "upper")}
    return [
        Column(column, f"its {end} 95% bound, with both on the same paths", within(*ends.values()))
        for end, column in ends.items()
    ]


TABLES = (
    Table(
        "scheme_experience",
        "Each band's actual against its expected deaths, and its place among the reference's "
        "ordered groups. `population` is the scheme.",
        key=(_BAND,),
        values=(
            *_RATIOS,
            Column("dispersion", "the variance of `actual` over its mean: 1 for lives"),
            Column(
                "credibility",
                "min(1, √(deaths / 1,082)), of the deaths that the basis is fitted to, over their "
                "dispersion",
            ),
            Column(
                "position",
                "the ordered group that would have had these deaths, counted from 1, and at most "
                "the last; empty without such groups",
            ),
            Column("position_lower95", "its lower 95% bound"),
            Column("position_upper95", "its upper 95% bound"),
            Column("positions", "how many ordered groups the reference has"),
            Column("amount_ratio", "the ratio by amounts, if spells have them"),
            Column("amount_lower95", "its lower 95% bound"),
            Column("amount_upper95", "its upper 95% bound"),
            label("reference", "the population or table that gives the expected deaths"),
        ),
    ),
    Table(
        "scheme_experience_by_age",
        "Actual against expected deaths, in groups of five ages.",
        key=(_BAND_OR_ALL, label("ages", "such as `65-69` or `90+`")),
        values=_RATIOS,
    ),
    Table(
        "scheme_experience_by_year",
        "Actual against expected deaths, year by year.",
        key=(_BAND_OR_ALL, YEAR),
        values=_RATIOS,
    ),
    Table(
        "scheme_annuities",
        "The value of 1 a year for life, at the end of the scheme's data, on the terms of "
        "`pension`. The bounds hold the uncertainty of the trend and of the relation.",
        key=(_BAND, AGE),
        values=(
            Column("annuity", "from that age, or from `scheme.pension_age` if that is later"),
            *BOUNDS,
            Column("national", "the same at the reference's own rates"),
            Column("lead", "the annuity over the national one, less 1"),
            *_bounds_of("lead"),
        ),
    ),
    Table(
        "scheme_value",
        "The value of the members' pensions, for each sex and, with both, their `total`. The "
        "bounds also hold the chance of the members' own deaths.",
        key=(label("basis", "`scheme`, or `national` for the reference's own rates"),),
        values=(
            Column("value", "the sum of each member's amount times annuity"),
            *BOUNDS,
            Column("upper995", "the 99.5% quantile of the cost, until the last member dies", _TAIL),
            Column("upper995_rates", "the same without the chance of the members' deaths", _TAIL),
            Column("error", "the value over that on the scheme's basis, less 1"),
            *_bounds_of("error"),
            Column(
                "members", "their number; for weighted counts, the exposure over its dispersion"
            ),
            Column("amount", "their yearly pensions together"),
        ),
    ),
    Table(
        "scheme_basis",
        "The generational table to age 120, for as long as the youngest member can live.",
        key=(_BAND, YEAR, AGE),
        values=(
            Column("q", "the probability that one of this age on 1 January dies within the year"),
            Column("m", "the central death rate, with q = m / (1 + m/2)"),
        ),
    ),
)


def parts(plan: Plan) -> list[Part]:
    return [Part("scheme", ["value_scheme.pickle"])]
