"""The affluence groups of a register: Figures 1, 2, 5 and 11 of Cairns et al. (2019), and more."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lifegap._analyses.affluence.outputs import index_label
from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, group_legend, legend, log_scale, name_ticks, panels
from lifegap._tables.build import Tables
from lifegap._words import group_title, group_words

_FITTED_AGES = (60, 80)
_INDEX_COLOURS = {"affluence": "#0072b2", "income": "#d55e00", "wealth": "#44aa99"}
_LOCKED: dict[str, Any] = {"color": INK, "marker": "o"}
_UNLOCKED = _LOCKED | {"linestyle": "--", "markerfacecolor": "white"}
_EDUCATION_COLOURS = ["#d55e00", "#cc6677", "#aa4499", "#e69f00", "#882255", "#999933"]


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    """A figure is left out if all its numbers are withheld."""
    drawings = [
        (_exposures, "affluence_rates", "initial_exposure"),
        (_crude_mortality, "affluence_life_expectancy", "e"),
        (_comparison, "affluence_comparison", "ordered"),
        (_income_alone, "affluence_income_rates", "m"),
        (_education, "affluence_standardised_rates", "rate"),
    ]
    for drawing, name, column in drawings:
        if tables[name][column].notna().any():
            yield drawing(tables)


def _exposures(tables: Tables) -> Plot:
    rates = tables["affluence_rates"].astype({"initial_exposure": float})
    levels = MaxNLocator(10).tick_values(0, rates["initial_exposure"].max())
    figure, axes = panels(2, height=3.2, sharey=True)
    shading: ScalarMappable
    for ax, group in zip(axes, rates["group"].iloc[[0, -1]], strict=True):
        rows = rates[rates["group"] == group]
        grid = rows.pivot(index="age", columns="year", values="initial_exposure")
        if min(grid.shape) > 1:
            shading = ax.contourf(grid.columns, grid.index, grid, levels, cmap="YlGnBu")
        else:
            limits: dict[str, Any] = {"vmin": levels[0], "vmax": levels[-1]}
            shading = ax.pcolormesh(grid.columns, grid.index, grid, cmap="YlGnBu", **limits)
        ax.set(title=group_title(str(group)), xlabel="Year")
    axes[0].set_ylabel("Age on 1 January")
    figure.colorbar(shading, ax=axes, label="People on 1 January")
    caption = (
        "The number of people in the least and the most affluent group, by year and age. Cohorts "
        "run along the diagonals. Withheld counts are blank."
    )
    return Plot("affluence_exposure", "Exposure", figure, caption, ["affluence_rates"])


def _crude_mortality(tables: Tables) -> Plot:
    rates, expectancy = tables["affluence_rates"], tables["affluence_life_expectancy"]
    year, colours = rates["year"].max(), group_colours(rates["group"])
    by_age = list(expectancy.groupby(["age", "end_age"]))
    figure, axes = panels(1 + len(by_age), height=3.4)
    _rate_lines(axes[0], rates[rates["year"] == year], "age", colours, ".-")
    axes[0].set(title=f"Crude death rates in {year}", xlabel="Age on 1 January")
    for ax, ((age, end), rows) in zip(axes[1:], by_age, strict=True):
        for group, line in rows.groupby("group", sort=False):
            bounds = line["year"], line["lower90"], line["upper90"]
            ax.fill_between(*bounds, color=colours[group], alpha=0.2, linewidth=0)
            ax.plot(line["year"], line["e"], color=colours[group])
        ax.set(title=f"Years lived from age {age} to {end}", xlabel="Year")
    group_legend(figure, colours)
    caption = (
        "Each group's death rates in the last year, and its partial life expectancy with 90% "
        "bands for Poisson deaths. Rates from withheld counts are left out."
    )
    shown = ["affluence_rates", "affluence_life_expectancy"]
    return Plot("affluence_mortality", "Mortality by affluence", figure, caption, shown)


def _comparison(tables: Tables) -> Plot:
    table = tables["affluence_comparison"]
    all_ages, own_k = table["ages"].iloc[0], table["k"].iloc[0]
    overall = table[table["ages"] == all_ages]
    labels = [index_label(name, k) for name, k in zip(overall["index"], overall["k"], strict=True)]
    places, names = pd.factorize(pd.Series(labels))
    figure, axes = panels(3, height=3.0)
    colours = overall["index"].map(_INDEX_COLOURS)
    for ax, measure in zip(axes, ("ordered", "separated"), strict=False):
        faces = colours.where(overall["lockdown"], "none").tolist()
        ax.scatter(overall[measure], places, facecolors=faces, edgecolors=colours.tolist())
        name_ticks(ax.yaxis, range(len(names)), names if ax is axes[0] else [])
        ax.invert_yaxis()
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes[0].set_title("Neighbours in order")
    axes[1].set_title("Clearly in order")
    banded = table[(table["ages"] != all_ages) | (table["ages"].nunique() == 1)]
    banded = banded[banded["k"].fillna(own_k) == own_k]
    for (name, locked), line in banded.groupby(["index", "lockdown"]):
        style: dict[str, Any] = (_LOCKED if locked else _UNLOCKED) | {"color": _INDEX_COLOURS[name]}
        axes[2].plot(line["ages"], line["rate_ratio"], **style)
    axes[2].set(title="Mortality, lowest over highest", xlabel="Ages")
    legend(figure, _INDEX_COLOURS | {"lockdown": _LOCKED, "no lockdown": _UNLOCKED})
    caption = (
        "For each index, the share of neighbouring groups whose mortality is in the right order, "
        "the share where that is statistically clear, and the mortality of the lowest group over "
        "that of the highest."
    )
    shown = ["affluence_comparison"]
    return Plot("affluence_comparison", "The indices compared", figure, caption, shown)


def _income_alone(tables: Tables) -> Plot:
    fitted = tables["affluence_income_rates"]
    colours, ages = group_colours(fitted["group"]), fitted["age"].unique()
    figure, axes = panels(4, columns=2, height=2.5)
    for ax, year in zip(axes, (fitted["year"].min(), fitted["year"].max()), strict=False):
        _rate_lines(ax, fitted[fitted["year"] == year], "age", colours)
        ax.set(title=f"In {year}", xlabel="Age on 1 January")
    for ax, wanted in zip(axes[2:], _FITTED_AGES, strict=True):
        age = ages[np.argmin(abs(ages - wanted))]
        _rate_lines(ax, fitted[fitted["age"] == age], "year", colours)
        ax.set(title=f"At age {age}", xlabel="Year")
    group_legend(figure, colours)
    caption = (
        "Death rates fitted by the CBD-X gravity model when groups are formed on income alone and "
        "never locked. Lines that cross show where that index fails to rank mortality."
    )
    title = "Fitted rates by income alone, without lockdown"
    return Plot("affluence_income_rates", title, figure, caption, ["affluence_income_rates"])


def _education(tables: Tables) -> Plot:
    table = tables["affluence_standardised_rates"]
    lines: dict[tuple[str, str], tuple[str, dict[str, Any]]] = {}
    colours = list(group_colours(table.loc[table["grouping"] == "affluence", "group"]).items())
    for (group, colour), half in zip((colours[0], colours[-1]), ("lower", "upper"), strict=True):
        lines["affluence", group] = f"affluence: {group_words(group)}", {"color": colour}
        lines["affluence_halves", half] = f"{half} half", {"color": colour, "linestyle": ":"}
    known = table[(table["grouping"] == "education") & table["rate"].notna()]
    for number, level in enumerate(known["group"].unique()):
        colour = _EDUCATION_COLOURS[number % len(_EDUCATION_COLOURS)]
        lines["education", level] = f"education: {level}", {"color": colour, "linestyle": "--"}
    by_ages = list(table.groupby("ages", sort=False))
    figure, axes = panels(len(by_ages), height=3.0)
    for ax, (ages, rows) in zip(axes, by_ages, strict=True):
        for key, line in rows.groupby(["grouping", "group"]):
            if key in lines:
                ax.plot(line["year"], line["rate"], **lines[key][1])
        ax.set(title=f"Ages {ages}", xlabel="Year", ylim=(0, None))
    axes[0].set_ylabel("Deaths per 1,000")
    legend(figure, dict(lines.values()))
    caption = (
        "Death rates standardised to the European Standard Population of 1976, for the extreme "
        "affluence groups, the two halves by affluence, and any levels of education."
    )
    shown = ["affluence_standardised_rates"]
    return Plot("affluence_standardised", "Age-standardised death rates", figure, caption, shown)


def _rate_lines(
    ax: Axes, rows: pd.DataFrame, x: str, colours: dict[str, str], style: str = "-"
) -> None:
    rates = rows["m"].where(rows["m"] > 0)
    for group, line in rows.assign(m=rates).groupby("group", sort=False):
        ax.plot(line[x], line["m"], style, color=colours[group], markersize=3, linewidth=1)
    if rates.notna().any():
        log_scale(ax)
        if rates.max() < 20 * rates.min():  # too narrow to be labelled by powers of ten
            ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
