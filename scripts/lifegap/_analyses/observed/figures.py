"""Observed life expectancy by group, with its sampling error."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from lifegap._analyses.observed.wording import end_age_of, ends_sentence, measure_name, period_of
from lifegap._figures.palette import FAINT, HIGHEST, LOWEST, group_colours
from lifegap._figures.style import INK, Plot, group_legend, legend, name_ticks, panels
from lifegap._tables.build import Tables

_MOST_LINES = 20
_GAP_STYLES = [".-", ".--", ".:", ".-."]


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    observed, gap = tables["life_expectancy"], tables["life_expectancy_gap"]
    colours, by_age = group_colours(observed["group"]), list(observed.groupby("age"))
    figure, axes = panels(len(by_age) + (not gap.empty), height=2.8)
    is_crowd = len(colours) > _MOST_LINES and not gap.empty
    if is_crowd:
        colours = {gap["top"].iloc[0]: HIGHEST, gap["bottom"].iloc[0]: LOWEST}
    for ax, (_, rows) in zip(axes, by_age, strict=False):
        is_named = rows["group"].isin(list(colours))
        if is_crowd:
            _crowd(ax, rows[~is_named & (rows["reliable"] | ~rows["reliable"].any())])
        for place, (group, line) in enumerate(rows[is_named].groupby("group", sort=False)):
            _with_bounds(ax, line, "e", ".-", colours[group], (place + 0.5) / len(colours))
        fit_axis_to_reliable(ax.set_ylim, rows)
        ax.set_title(measure_name(rows.iloc[0]).capitalize())
    axes[0].set_ylabel("Years")
    if is_crowd:
        legend(figure, colours | {"Others": FAINT}, "Group")
    else:
        group_legend(figure, colours)
    measure = "years lived" if end_age_of(observed.iloc[0]) else "life expectancy"
    has_bounds = observed["lower95"].notna().any()
    caption = f"Period {measure}{', with 95% confidence bounds' if has_bounds else ''}."
    if observed["year"].nunique() == 1:
        for ax in axes:
            year = observed["year"].iloc[0]
            ax.set(
                xticks=[year],
                xticklabels=[period_of(observed.iloc[0])],
                xlim=(year - 0.5, year + 0.5),
            )
    if not gap.empty:
        _gap(axes[-1], gap)
        caption += f" {ends_sentence(gap.iloc[0])}"
    if 0 < observed["reliable"].mean() < 1:
        caption += (
            f" Poorly measured groups {'are left out' if is_crowd else 'may be off the axis'}."
        )
    shown = ["life_expectancy", "life_expectancy_gap"]
    yield Plot("life_expectancy", f"Observed {measure}", figure, caption, shown)


def fit_axis_to_reliable(set_limits: Callable[[float, float], Any], rows: pd.DataFrame) -> None:
    """Keep the wide bounds of poorly measured groups from flattening the others."""
    if 0 < rows["reliable"].mean() < 1:
        sound = rows[rows["reliable"]]
        low, high = sound["lower95"].min(), sound["upper95"].max()
        set_limits(low - 0.1 * (high - low), high + 0.1 * (high - low))


def _crowd(ax: Axes, rows: pd.DataFrame) -> None:
    """Many groups in grey and without bounds: as lines, or a single year as points side by side."""
    lines = rows.pivot(index="year", columns="group", values="e")
    if len(lines) > 1:
        paths = [np.column_stack([lines.index, line]) for line in lines.to_numpy().T]
        ax.add_collection(LineCollection(paths, color=FAINT, linewidth=0.5))
    else:
        across = rows["year"] + np.linspace(-0.45, 0.45, len(rows))
        ax.plot(across, rows["e"], ".", markersize=3, color=FAINT)


def _with_bounds(
    ax: Axes, rows: pd.DataFrame, column: str, style: str, colour: str, place: float
) -> None:
    """Draw a line in its 95% band, or a single year as a point and a bar at `place`, 0 to 1."""
    lower, upper = rows["lower95"], rows["upper95"]
    if len(rows) > 1:
        ax.fill_between(rows["year"], lower, upper, color=colour, alpha=0.18, linewidth=0)
        ax.plot(rows["year"], rows[column], style, markersize=3, color=colour)
    else:
        across = rows["year"] + 0.9 * (place - 0.5)
        ax.vlines(across, lower, upper, color=colour)
        ax.plot(across, rows[column], style, markersize=7, color=colour)


def _gap(ax: Axes, gap: pd.DataFrame) -> None:
    by_age = list(gap.groupby("age"))[: len(_GAP_STYLES)]
    for place, ((_, rows), style) in enumerate(zip(by_age, _GAP_STYLES, strict=False)):
        _with_bounds(ax, rows, "gap", style, INK, (place + 0.5) / len(by_age))
    names = [f"at {age}" for age, _ in by_age]
    if gap["year"].nunique() > 1:
        ax.legend(ax.lines, names)
    else:
        name_ticks(ax.xaxis, [np.ravel(line.get_xdata())[0] for line in ax.lines], names)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, 0), 1.05 * max(high, 0.1))
    ax.set_title(f"Gap: {gap['top'].iloc[0]} less {gap['bottom'].iloc[0]}")
