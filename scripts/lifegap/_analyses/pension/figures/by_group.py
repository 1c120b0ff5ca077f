"""Figures with a row for each group."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifegap._analyses.pension.selection import Selection
from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, legend, name_ticks, panels
from lifegap._models.registry import model_label
from lifegap._words import people

_MOST_LABELS = 25
_BLUE, _ORANGE = "#0072b2", "#e69f00"


def who_gets_what(chosen: Selection) -> Plot:
    titles = {
        "survival": "chance of reaching",
        "cohort_years": "× years of pension if they do",
        "expected_years": f"= years of pension, seen from {chosen.from_age}",
    }
    figure, axes = _panels(chosen, len(chosen.sexes) * 3, 3)
    colours = group_colours(chosen.groups)
    longest = chosen.cohort("cohort_years")["upper95"].max()
    cells = [(sex, measure) for sex in chosen.sexes for measure in titles]
    for ax, (sex, measure) in zip(axes, cells, strict=True):
        rows, is_chance = chosen.cohort(measure, sex=sex), measure == "survival"
        at = rows["group"].map(chosen.groups.index)
        ax.barh(at, rows["value"], 0.72, color=rows["group"].map(colours))
        ax.hlines(at, rows["lower95"], rows["upper95"], color="#999999", linewidth=1.2)
        _values(ax, at, rows["value"], ".0%" if is_chance else ".1f", len(chosen.groups))
        ax.set(xlim=(0, 1.02 * (1 if is_chance else longest)), xticks=[])
        ax.spines["bottom"].set_visible(False)
        chance = f"{people(sex).capitalize()}: {titles[measure]} {rows['pension_age'].iloc[0]:.4g}"
        ax.set_title(chance if is_chance else titles[measure])
    age = chosen.ages_of(chosen.cohort("survival"))
    caption = (
        f"Those born in {chosen.birth_year}, who get their pension at {age}. A group with shorter "
        f"lives loses twice: fewer live from {chosen.from_age} to the pension age, and those who "
        "do draw it for less long. Grey lines are 95% bounds; the groups' futures tend to move "
        f"together, so gaps can be surer than these suggest. {chosen.basis()}"
    )
    title = f"Years of pension for those born in {chosen.birth_year}, {chosen.under_the_rule()}"
    return Plot("pension_by_group", title, figure, caption, ["pension_cohorts"])


def transfers(chosen: Selection) -> Plot:
    """What each group gets for the average pensioner's 100, and what a rise would take from it."""
    figure, axes = _panels(chosen, 2 * len(chosen.sexes), 2, sharex="col")
    colours = group_colours(chosen.groups)
    for sex, left, right in zip(chosen.sexes, axes[::2], axes[1::2], strict=True):
        for ax, table, column, base, spec in (
            (left, "pension_transfers", "transfer", 100, ".0f"),
            (right, "pension_rise_cost", "share_lost", 0, ".1f"),
        ):
            rows = chosen.born(table, sex=sex)
            at = rows["group"].map(chosen.groups.index)
            value, lower, upper = (base + 100 * rows[c] for c in (column, "lower95", "upper95"))
            ax.barh(at, value, 0.72, color=rows["group"].map(colours))
            ax.hlines(at, lower, upper, color="#999999", linewidth=1.2)
            _values(ax, at, value, spec, len(chosen.groups))
        left.axvline(100, color=INK, linewidth=0.9)
        left.set_title(f"{people(sex).capitalize()} get, for each 100 of the average pensioner")
        right.set_title("% of expected years lost if the age rises by one")
    caption = (
        f"Those born in {chosen.birth_year}. Left: the value of a pension for life against the "
        "average of all pensioners in the data, for the same yearly amount. It leaves out deaths "
        "before the pension age, progressive benefits and survivors' pensions. Right: the share of "
        f"the years of pension, as seen from {chosen.from_age}, that one more year of pension age "
        f"takes away. Grey lines are 95% bounds. {chosen.basis()}"
    )
    tables = ["pension_transfers", "pension_rise_cost"]
    title = f"Who pays for whose longer life, {chosen.under_the_rule()}"
    return Plot("pension_transfers", title, figure, caption, tables)


def equal_ages(chosen: Selection) -> Plot:
    principles = {
        "same_years": ("the same years", _BLUE, -0.17),
        "same_share": ("the same share\nof adult life", _ORANGE, 0.17),
    }
    figure, axes = _panels(chosen, len(chosen.sexes), 3, sharex=True)
    for ax, sex in zip(axes, chosen.sexes, strict=True):
        for principle, (_, colour, shift) in principles.items():
            keys = {"sex": sex, "principle": principle, "year": chosen.last_year}
            rows = chosen.rows("pension_equal_ages", **keys)
            at = rows["group"].map(chosen.groups.index) + shift
            ax.hlines(at, rows["lower95"], rows["upper95"], color=colour, linewidth=1)
            ax.plot(rows["equal_age"], at, "o", color=colour, markersize=4)
        ax.axvline(rows["pension_age"].iloc[0], color=INK, linewidth=0.9)
        ax.set(title=people(sex).capitalize(), xlabel="Pension age")
        ax.grid(axis="x")
    legend(figure, {label: colour for label, colour, _ in principles.values()}, "Ages that give")
    lowest = chosen.rows("pension_equal_ages", year=chosen.last_year)["lower95"].min()
    cut = f"Those at {chosen.from_age} may be lower: the life tables begin there. "
    caption = (
        f"The ages that in {chosen.last_year} would give each group what its sex has on average "
        f"under the common pension age (the black line), with 95% bounds. "
        f"{cut if lowest <= chosen.from_age else ''}{chosen.basis()}"
    )
    title = f"Pension ages that would even things out in {chosen.last_year}"
    return Plot("pension_equal_ages", title, figure, caption, ["pension_equal_ages"])


def drivers(chosen: Selection) -> Plot:
    labels = [*chosen.groups, "group sizes"]
    figure, axes = _panels(chosen, len(chosen.sexes), 3, labels, sharex=True)
    periods, entries = {"observed": (_BLUE, -0.2), "forecast": (_ORANGE, 0.2)}, {}
    for ax, sex in zip(axes, chosen.sexes, strict=True):
        for period, (colour, shift) in periods.items():
            rows = chosen.rows("pension_drivers", sex=sex, period=period)
            at = [*map(chosen.groups.index, rows["group"][:-1]), len(chosen.groups)]
            ax.barh(np.add(at, shift), rows["contribution"], 0.38, color=colour)
            entries[f"{rows['start'].iloc[0]} to {rows['end'].iloc[0]},\n{period}"] = colour
        age = rows["age"].iloc[0]
        ax.axvline(0, color=INK, linewidth=0.6)
        ax.set_title(people(sex).capitalize())
        ax.locator_params(axis="x", integer=False)
        ax.grid(axis="x")
    figure.supxlabel(f"Years added to national life expectancy at {age}")
    legend(figure, entries)
    caption = (
        f"The change in national life expectancy at {age}, split into the parts of each group's "
        "death rates and of changes in the groups' sizes. The bars of one colour add up to the "
        f"whole change. Model: {model_label(chosen.model)}."
    )
    return Plot("pension_drivers", "Who drives the rise", figure, caption, ["pension_drivers"])


def _panels(
    chosen: Selection, count: int, columns: int, labels: list[str] | None = None, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    labels = labels or chosen.groups
    height = 0.7 + 0.2 * min(len(labels), _MOST_LABELS)
    figure, axes = panels(count, columns, height, sharey=True, **sharing)
    shown = range(0, len(labels), ceil(len(labels) / _MOST_LABELS))
    name_ticks(axes[0].yaxis, shown, [labels[index] for index in shown])
    axes[0].set_ylim(len(labels) - 0.4, -0.6)
    for ax in axes:
        ax.grid(False)
        ax.tick_params(axis="y", length=0)
    for ax in axes[::columns]:
        ax.set_ylabel("Group")
    return figure, axes


def _values(ax: Axes, at: pd.Series, values: pd.Series, spec: str, count: int) -> None:
    """Write the values inside the bars."""
    if count <= _MOST_LABELS:
        for y, value in zip(at, values, strict=True):
            style: dict[str, Any] = {"color": "white", "weight": "bold"}
            style["in_layout"] = False
            text = format(value, spec)
            ax.annotate(text, (0, y), (5, -0.5), textcoords="offset points", va="center", **style)
