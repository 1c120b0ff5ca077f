"""The future: fans, forward correlations and hedges, and how much they depend on assumptions."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from lifegap._analyses.gravity.figures.shared import (
    CONTRASTS,
    all_years,
    groups_of,
    lines,
    middle_group,
    quantile_fan,
    rate_scale,
    select,
)
from lifegap._analyses.gravity.settings import plan_size
from lifegap._core.panel import NATION
from lifegap._figures.palette import group_colours
from lifegap._figures.style import Plot, group_legend, legend, panels
from lifegap._tables.build import Tables
from lifegap._words import group_words

_BASELINE = {"model": "M1", "uncertainty": "full"}
_PLAN_COLOURS = ["#d55e00", "#000000", "#cc79a7", "#882255", "#e69f00", "#888888"]
_VARIANTS = {
    "uncertainty": {"full": "Full", "partial1": "μ fixed", "partial2": "μ, ψ, ρ, V fixed"},
    "prior": {
        "paper": "Beta(2, 2)",
        "rho33": "ρ Beta(3, 3)",
        "psi33": "ψ Beta(3, 3)",
        "both33": "Both Beta(3, 3)",
    },
    "model": {"M1": "M1", "M2": "M2"},
}


def fans(tables: Tables) -> Plot:
    """Fan charts of rates, life expectancy, survival and ratios."""
    groups, span = groups_of(tables), all_years(tables)
    colours = group_colours(groups)
    rows = select(tables["gravity_fans"], **_BASELINE, **span)
    shown = [
        (_title(tables, measure, age), measure == "rate", part[part["group"].isin(groups)])
        for measure in ("rate", "partial_e", "survivor")
        for age, part in select(rows, measure=measure).groupby("age")
    ]
    ratios = select(tables["gravity_ratios"], other=groups[-1], age=_first_rate_age(tables))
    shown.append(
        (f"Rate at {_first_rate_age(tables)} over that of {group_words(groups[-1])}", False, ratios)
    )
    figure, axes = panels(len(shown), columns=2, height=2.4)
    for ax, (title, logarithmic, part) in zip(axes, shown, strict=True):
        for group, one in part.groupby("group", sort=False):
            quantile_fan(ax, one, colours[str(group)])
        if logarithmic:
            rate_scale(ax)
        ax.axvline(span["last_year"], color="#777777", linewidth=0.6)
        ax.set_title(title)
    group_legend(figure, colours)
    caption = (
        "Medians within 50% and 90% bounds, with full parameter uncertainty: death rates, partial "
        "life expectancy, survivor indices and ratios between groups. The projection begins at the "
        "vertical line."
    )
    return Plot("gravity_fans", "Projections", figure, caption, ["gravity_fans", "gravity_ratios"])


def correlations(tables: Tables, settings: Mapping[str, Any]) -> Plot:
    """Forward correlations with the nation, and what a hedge achieves."""
    rows = select(tables["gravity_correlations"], **_BASELINE, prior="paper", other=NATION)
    curves = rows[rows["age"] == rows["other_age"]].groupby(["measure", "age"])
    hedges = tables["gravity_hedges"]
    last_hedges = hedges[hedges["age"] == hedges.groupby("measure")["age"].transform("max")]
    shown = [(_title(tables, *key), part, "year", "correlation") for key, part in curves]
    if len(cohorts := rows[rows["age"] != rows["other_age"]]):
        year, age = cohorts.iloc[0][["year", "other_age"]]
        title = f"Survivors to {year}; the nation's from {age}"
        shown.append((title, select(rows, measure="survivor", year=year), "age", "correlation"))
    shown += [
        (f"Hedge: {_title(tables, *key).lower()}", part, "horizon", "variance_reduction")
        for key, part in last_hedges.groupby(["measure", "age"])
    ]
    styles = _portfolio_styles(tables)
    figure, axes = panels(len(shown), columns=2)
    for ax, (title, part, x, y) in zip(axes, shown, strict=True):
        lines(ax, part, x, y, styles)
        ax.set(title=title, ylabel=y.replace("_", " ").capitalize())
        ax.set_xlabel({"year": "", "age": "Age at the start", "horizon": "Years ahead"}[x])
    legend(figure, styles, "Group or plan")
    caption = (
        "Forward correlations of groups and pension plans with the nation, for death rates and "
        "survivor indices; and the share of the variance that a hedge on the national index "
        f"removes, for {plan_size(settings)}."
    )
    used = ["gravity_correlations", "gravity_hedges", "gravity_plans"]
    return Plot("gravity_correlations", "Correlation with the nation", figure, caption, used)


def sensitivity(tables: Tables) -> Plot:
    """One group's correlation and bounds under other assumptions."""
    group, age = middle_group(tables), _first_rate_age(tables)
    curves = select(tables["gravity_correlations"], measure="rate", group=group, other=NATION)
    bounds = select(tables["gravity_fans"], group=group, **all_years(tables))
    rates = select(bounds, measure="rate", age=age)
    expectancy = select(bounds, measure="partial_e")
    expectancy = select(expectancy, age=expectancy["age"].iloc[0])
    figure, axes = panels(6, height=2.5)
    for ax, column in zip(axes, _VARIANTS, strict=False):
        _compare(ax, select(curves, age=age), column, ["correlation"])
        ax.set_title(f"Correlation at {age}, by {column}")
        ax.legend(loc="lower right")
    fans_by = [(rates, "uncertainty"), (expectancy, "uncertainty"), (rates, "model")]
    for ax, (rows, column) in zip(axes[3:], fans_by, strict=True):
        _compare(ax, rows, column, ["q05", "q95"])
        ax.set_title(_title(tables, *rows.iloc[0][["measure", "age"]]))
        ax.legend()
    caption = (
        f"For {group_words(group)}. Above: the forward correlation of its death rate with the "
        "nation's, under partial parameter uncertainty, other priors and two gravity parameters. "
        "Below: 90% bounds under the same changes."
    )
    used = ["gravity_correlations", "gravity_fans"]
    return Plot(
        "gravity_sensitivity", f"Sensitivity of {group_words(group)}", figure, caption, used
    )


def _compare(ax: Axes, rows: pd.DataFrame, column: str, values: list[str]) -> None:
    """Vary one of the assumptions, with the others as in the baseline."""
    baseline = {name: next(iter(labels)) for name, labels in _VARIANTS.items() if name in rows}
    for (variant, label), style in zip(_VARIANTS[column].items(), CONTRASTS, strict=False):
        chosen = select(rows, **baseline | {column: variant})
        ax.plot(chosen["year"], chosen[values], **style)[0].set_label(label)


def _portfolio_styles(tables: Tables) -> Mapping[str, Any]:
    plans = zip(tables["gravity_plans"]["plan"].unique(), cycle(_PLAN_COLOURS))
    dashed = {plan: {"color": colour, "linestyle": "--"} for plan, colour in plans}
    return {**group_colours(groups_of(tables)), **dashed}


def _first_rate_age(tables: Tables) -> int:
    return int(tables["gravity_ratios"]["age"].iloc[0])


def _title(tables: Tables, measure: str, age: int) -> str:
    end = tables["gravity_life_expectancy"]["end_age"].iloc[0]
    return {
        "rate": f"Death rate at {age}",
        "partial_e": f"Years lived from {age} to {end}",
        "survivor": f"Survivors from {age}",
    }[measure]
