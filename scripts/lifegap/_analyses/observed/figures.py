"""Observed life expectancy by group."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, group_legend, panels
from lifegap._tables.build import Tables


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    observed, gap = tables["life_expectancy"], tables["life_expectancy_gap"]
    colours, by_age = group_colours(observed["group"]), list(observed.groupby("age"))
    figure, axes = panels(len(by_age) + (not gap.empty), height=2.8)
    for ax, (age, rows) in zip(axes, by_age, strict=False):
        for group, line in rows.groupby("group", sort=False):
            ax.plot(line["year"], line["e"], ".-", markersize=3, color=colours[group])
        ax.set_title(f"At age {age}")
    axes[0].set_ylabel("Years")
    group_legend(figure, colours)
    caption = "Period life expectancy."
    if not gap.empty:
        _gap(axes[-1], gap)
        caption += " The gap is between the groups that live longest and shortest on average."
    shown = ["life_expectancy", "life_expectancy_gap"]
    yield Plot("life_expectancy", "Observed life expectancy", figure, caption, shown)


def _gap(ax: Axes, gap: pd.DataFrame) -> None:
    for (age, rows), style in zip(gap.groupby("age"), [".-", ".--"], strict=False):
        ax.plot(rows["year"], rows["gap"], style, markersize=3, color=INK, label=f"at {age}")
    ax.legend()
    ax.set_ylim(min(gap["gap"].min(), 0), 1.1 * max(gap["gap"].max(), 0.1))
    ax.set_title(f"Gap: {gap['top'].iloc[0]} less {gap['bottom'].iloc[0]}")
