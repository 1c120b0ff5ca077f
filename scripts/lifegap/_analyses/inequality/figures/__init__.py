"""The gradient, the gap over time, and the gap by age and cause."""

from collections.abc import Iterator, Mapping
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lifegap._analyses.inequality.figures.areas import funnel, ranked
from lifegap._analyses.inequality.summaries import REST, by_age_band, by_cause, cause_names, latest
from lifegap._analyses.observed.figures import fit_axis_to_reliable
from lifegap._analyses.observed.wording import (
    MANY_GROUPS,
    ends_sentence,
    measure_name,
    period_of,
    years_with_bounds,
)
from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, fan, name_ticks, panels
from lifegap._tables.build import Tables
from lifegap._words import group_words

_INDEX_COLOUR = "#d55e00"
# Paul Tol's muted scheme; the grey is for the rest.
_CAUSE_COLOURS = ["#332288", "#88ccee", "#44aa99", "#117733", "#ddcc77", "#cc6677", "#aa4499"]
_GREY = "#bbbbbb"
_MOST_AGES = 3
_MOST_NAMED = 24
_LINE = 32


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    """Draw one population and sex. Without groups there is nothing to compare."""
    if tables["inequality_gap"].empty:
        return
    count, is_ordered = tables["life_tables"]["group"].nunique(), len(tables["inequality_index"])
    if is_ordered or count < MANY_GROUPS:
        yield _gradient(tables)
    if count > _MOST_NAMED or (count >= MANY_GROUPS and not is_ordered):
        yield ranked(tables)
        if tables["standardised_rates"]["smr"].notna().any():
            yield funnel(tables)
    if tables["inequality_gap"]["year"].nunique() > 1:
        yield _over_time(tables)
    yield _gap_by_age(tables["gap_by_age"])


def _shown_ages(gap: pd.DataFrame) -> list[int]:
    return sorted(gap["age"].unique())[:_MOST_AGES]


def _gradient(tables: Tables) -> Plot:
    life = latest(tables["life_tables"])
    points, index = (
        tables[name][tables[name]["year"] == life["year"].iloc[0]]
        for name in ("inequality_gradient", "inequality_index")
    )
    ages, colours = _shown_ages(tables["inequality_gap"]), group_colours(life["group"])
    shortest_first = life[life["age"] == ages[0]].sort_values("e")["group"]
    figure, axes = panels(len(ages), height=3.3)
    for ax, age in zip(axes, ages, strict=True):
        title = measure_name(life[life["age"] == age].iloc[0]).capitalize()
        if points.empty:
            places = pd.Series(range(len(shortest_first)), shortest_first)
        else:
            own = points[points["age"] == age].set_index("group")
            places = own["rank"]
            slope = index[(index["age"] == age) & (index["measure"] == "sii")].iloc[0]
            start = own["fitted"].iloc[0] - slope["value"] * places.iloc[0]
            ax.plot([start, start + slope["value"]], [0, 1], color=_INDEX_COLOUR)
            title += f"\nSlope: {years_with_bounds(slope, 'value').replace('95% bounds ', '')}"
        rows = life[life["age"] == age].set_index("group").loc[places.index]
        ax.hlines(places, rows["lower95"], rows["upper95"], color=INK, linewidth=1)
        ax.scatter(rows["e"], places, c=[colours[group] for group in rows.index], s=24, zorder=3)
        ax.set(title=title, xlabel="Years")
        fit_axis_to_reliable(ax.set_xlim, rows)
        ax.locator_params(axis="x", nbins=6, integer=False)
        named = places.iloc[
            np.unique(np.linspace(0, len(places) - 1, _MOST_NAMED).round()).astype(int)
        ]
        name_ticks(ax.yaxis, named.to_numpy(), named.index)
        ax.tick_params(labelleft=ax is axes[0])
    axes[0].set_ylabel("Group")
    caption = "Each point is a group"
    caption += ", with its 95% confidence bounds." if life["lower95"].notna().any() else "."
    if not points.empty:
        caption += (
            " Groups are spaced by their shares of the people. The slope index is the difference "
            "between the ends of the line, from the very first person to the very last."
        )
    shown = ["life_tables", "inequality_gradient", "inequality_index"]
    title = f"Who lives how long, {period_of(life.iloc[0])}"
    return Plot("inequality_gradient", title, figure, caption, shown)


def _over_time(tables: Tables) -> Plot:
    gap, index = tables["inequality_gap"], tables["inequality_index"]
    ages = _shown_ages(gap)
    figure, axes = panels(len(ages), height=2.7, sharey=True)
    for ax, age in zip(axes, ages, strict=True):
        fan(ax, gap[gap["age"] == age], "year", "gap", INK)
        lines = {f"Gap: {gap['top'].iloc[0]} less {gap['bottom'].iloc[0]}": INK}
        if not index.empty:
            slope = index[(index["age"] == age) & (index["measure"] == "sii")]
            fan(ax, slope, "year", "value", _INDEX_COLOUR)
            lines["Slope index"] = _INDEX_COLOUR
        ax.axhline(0, color="#777777", linewidth=0.8)
        ax.set_title(measure_name(gap[gap["age"] == age].iloc[0]).capitalize())
    axes[0].set_ylabel("Years")
    figure.legend(axes[0].lines[: len(lines)], list(lines), loc="outside lower center", ncols=2)
    caption = ends_sentence(gap.iloc[0])
    if not index.empty:
        caption += " The slope index takes in every group."
    if gap["lower95"].notna().any():
        caption += " Shading gives the 80% and 95% confidence bounds."
    if (years := gap["period_years"].iloc[0]) > 1:
        caption += f" Each point sums {years} years, and stands at their middle."
    shown = ["inequality_gap", "inequality_index"]
    return Plot("inequality_gap", "The gap over time", figure, caption, shown)


def _gap_by_age(table: pd.DataFrame) -> Plot:
    rows = latest(table)
    causes = by_cause(rows, len(_CAUSE_COLOURS))
    bands = by_age_band(rows, list(causes.index))
    figure, axes = panels(1 if causes.empty else 2, height=3.3)
    colours = [
        _GREY if cause == REST else _CAUSE_COLOURS[place] for place, cause in enumerate(bands)
    ]
    _stacked_bars(axes[0], bands, colours)
    first, total = rows.iloc[0], bands.to_numpy().sum()
    pair = f"between {group_words(first['top'])} and {group_words(first['bottom'])}"
    axes[0].set(
        title=f"A gap of {total:.2f} years in {measure_name(first)}\n{pair}",
        xlabel="Age at death",
        ylabel="Years of the gap",
    )
    if not causes.empty:
        bars = axes[1].barh(range(len(causes)), causes, color=colours)
        axes[1].bar_label(bars, fmt="%.2f", padding=3)
        name_ticks(
            axes[1].yaxis,
            range(len(causes)),
            [
                fill(name, _LINE, max_lines=2, placeholder=" …")
                for name in cause_names(causes.index)
            ],
        )
        axes[1].set(title="By cause of death", xlabel="Years of the gap")
        axes[1].invert_yaxis()
        axes[1].margins(x=0.18)
        axes[1].locator_params(axis="x", nbins=5, integer=False)
    caption = (
        f"The gap in {measure_name(first)} {pair}, split by Arriaga's method. A bar below zero "
        "means that the second group has the lower death rate."
    )
    title = f"Where the gap comes from, {period_of(first)}"
    return Plot("gap_by_age", title, figure, caption, ["gap_by_age"])


def _stacked_bars(ax: Axes, bands: pd.DataFrame, colours: list[str]) -> None:
    """Stack each column's gains upwards from zero, and its losses downwards."""
    places = np.arange(len(bands))
    above, below = np.zeros(len(bands)), np.zeros(len(bands))
    for values, colour in zip(bands.to_numpy().T, colours, strict=True):
        ax.bar(places, values, bottom=np.where(values >= 0, above, below), color=colour)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    name_ticks(ax.xaxis, places, list(bands.index), turn=90 if len(colours) > 1 else 0)
    ax.grid(axis="x", visible=False)
