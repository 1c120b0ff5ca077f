"""Each group's years in good and in ill health."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lifegap._analyses.health.summaries import best_matched
from lifegap._analyses.observed.wording import measure_name, period_of
from lifegap._figures.style import INK, Plot, legend, name_ticks, panels
from lifegap._tables.build import Tables

_COLOURS = {"In good health": "#44aa99", "In ill health": "#cfcfcf"}
_MOST_AGES = 3
_MOST_NAMED = 24


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    """Draw one population and sex."""
    if tables["healthy_life_expectancy"].empty:
        return
    rows = best_matched(tables["healthy_life_expectancy"])
    ages = sorted(rows["age"].unique())[:_MOST_AGES]
    first = rows[rows["age"] == ages[0]]
    if len(first) > _MOST_NAMED and tables["healthy_index"].empty:
        first = first.sort_values("healthy")
    groups, places = first["group"].to_numpy(), np.arange(len(first))
    figure, axes = panels(len(ages), height=min(0.5 + 0.25 * len(groups), 4.5), sharey=True)
    good, ill = _COLOURS.values()
    for ax, age in zip(axes, ages, strict=True):
        own = rows[rows["age"] == age].set_index("group").reindex(groups)
        ax.barh(places, own["e"], color=ill)
        ax.barh(places, own["healthy"], color=good)
        ax.hlines(places, own["lower95"], own["upper95"], color=INK, linewidth=1)
        ax.set(title=measure_name(rows[rows["age"] == age].iloc[0]).capitalize(), xlabel="Years")
        ax.grid(axis="y", visible=False)
    step = -(-len(groups) // _MOST_NAMED)
    name_ticks(axes[0].yaxis, places[::step], groups[::step])
    axes[0].set(ylim=(len(groups) - 0.4, -0.6), ylabel="Group")
    legend(figure, _COLOURS)
    caption = "Each group's years left to live, split by the share that reports ill health."
    if rows["lower95"].notna().any():
        caption += " The lines are the 95% bounds of the years in good health."
    title = f"Years in good health, {period_of(rows.iloc[0])}"
    yield Plot("healthy_years", title, figure, caption, ["healthy_life_expectancy"])
