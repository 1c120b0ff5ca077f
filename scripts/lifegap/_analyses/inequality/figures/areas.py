"""Many groups at once: their ranked estimates, and a funnel plot."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lifegap._analyses.inequality.summaries import best_and_worst, latest
from lifegap._analyses.observed.wording import measure_name, period_of
from lifegap._figures.palette import FAINT, HIGHEST, LOWEST
from lifegap._figures.style import INK, Plot, legend, panels
from lifegap._tables.build import Tables
from lifegap._words import shortened

_NAMED = 5
_LONGEST_NAME = 28
_LIMITS = {"95% limits": (0.025, ":"), "99.8% limits": (0.001, "--")}


def _last(tables: Tables, name: str, age: int | None = None) -> pd.DataFrame:
    rows = latest(tables[name])
    return rows[rows["age"] == (rows["age"].min() if age is None else age)]


def ranked(tables: Tables) -> Plot:
    rows = _last(tables, "smoothed_life_expectancy").dropna(subset="e").sort_values("e")
    first, rows = rows.iloc[0], rows.assign(place=range(1, len(rows) + 1))
    raw = _last(tables, "life_tables", first["age"]).set_index("group")["e"][rows["group"]]
    figure, (ax,) = panels(1, height=3.6)
    size = float(np.clip(1000 / len(rows), 2, 16))
    ax.vlines(rows["place"], rows["lower95"], rows["upper95"], color=FAINT, linewidth=1)
    faces = np.where(rows["reliable"], INK, "white")
    ax.scatter(rows["place"], rows["e"], size, faces, edgecolors=INK, linewidths=0.6, zorder=3)
    dot = {"color": INK, "marker": "o", "markersize": 4, "linestyle": ""}
    entries: dict[str, Any] = {"Estimate": dot}
    if not rows["reliable"].all():
        entries["Poorly measured"] = dot | {"markerfacecolor": "white"}
    caption = f"The {len(rows):,} groups by their {measure_name(first)}."
    if pd.notna(first["lower95"]):
        low, high = ax.get_ylim()
        ax.set_ylim(low - 0.2 * (high - low), high + 0.2 * (high - low))
        ax.scatter(rows["place"], raw, size, "#888888", marker="x", linewidths=0.6)
        entries["As observed"] = dot | {"color": "#888888", "marker": "x"}
        nation = _last(tables, "national_life_tables", first["age"])["e"].iloc[0]
        entries["All together"] = {"color": INK, "linewidth": 0.8}
        ax.axhline(nation, **entries["All together"])
        caption += (
            " Each estimate is drawn toward the nation’s as far as its deaths leave doubt, and has "
            "its 95% bounds. Where bounds overlap, the order means little. Observed values far "
            "outside are not shown."
        )
    best, worst = best_and_worst(rows, _NAMED)
    _name(ax, best, ("place", "e"), HIGHEST, (0.72, 0.97))
    _name(ax, worst[::-1], ("place", "e"), LOWEST, (0.2, 0.23))
    ax.set(xlabel="Groups, from the lowest to the highest", ylabel=measure_name(first).capitalize())
    ax.grid(axis="x", visible=False)
    legend(figure, entries)
    shown = ["smoothed_life_expectancy", "life_tables", "national_life_tables"]
    title = f"Who lives how long, {period_of(first)}"
    return Plot("inequality_ranked", title, figure, caption, shown)


def funnel(tables: Tables) -> Plot:
    smoothed = _last(tables, "smoothed_life_expectancy")
    rows = latest(tables["standardised_rates"]).merge(smoothed[["group", "e", "reliable"]])
    rows = rows[rows["expected"] > 0]
    figure, (ax,) = panels(1, height=3.6)
    faces = np.where(rows["reliable"], INK, "white")
    size = float(np.clip(1500 / len(rows), 2, 16))
    ax.scatter(rows["expected"], rows["smr"], size, faces, edgecolors=INK, linewidths=0.6, zorder=3)
    sound = rows[rows["reliable"]] if rows["reliable"].sum() > 1 else rows
    least, most = max(rows["expected"].min(), sound["expected"].min() / 5), rows["expected"].max()
    sizes = np.geomspace(least / 1.2, most * 1.2, 60)
    entries: dict[str, Any] = {}
    for name, (level, style) in _LIMITS.items():
        entries[name] = {"color": "#777777", "linestyle": style, "linewidth": 1}
        for share in (level, 1 - level):
            ax.plot(sizes, _limit(sizes, share), **entries[name])
    ax.axhline(1, color=INK, linewidth=0.8)
    reach = 1.35 * max((sound["smr"] - 1).abs().max(), 1 - _limit(sizes, 0.025)[len(sizes) // 2])
    # Room on the right for the names.
    ax.set(xscale="log", xlim=(sizes[0], sizes[-1] * (sizes[-1] / sizes[0]) ** 0.35))
    ax.set(ylim=(max(1 - reach, 0), 1 + reach), xlabel="Expected deaths", ylabel="SMR")
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    best, worst = best_and_worst(rows, _NAMED)
    for named, colour, top in ((best, HIGHEST, 0.23), (worst, LOWEST, 0.97)):
        _name(ax, named.sort_values("smr")[::-1], ("expected", "smr"), colour, (0.77, top))
    legend(figure, entries)
    first = rows.iloc[0]
    caption = (
        f"Each group’s deaths at ages {first['ages']}, over those expected at the rates of all. By "
        "chance alone, 1 group in 20 would lie outside the inner limits, and 1 in 500 outside the "
        "outer ones. The named groups have the highest and lowest smoothed life expectancy."
    )
    if not rows["reliable"].all():
        caption += " Hollow points are poorly measured, and the smallest may be out of view."
    title = f"Deaths against the expected number, {period_of(first)}"
    return Plot("inequality_funnel", title, figure, caption, ["standardised_rates"])


def _limit(expected: np.ndarray, level: float) -> np.ndarray:
    """The ratio that chance stays below with this probability, smooth in the expected deaths."""
    from scipy.special import pdtrik

    return (pdtrik(level, expected) + 0.5) / expected


def _name(
    ax: Axes, rows: pd.DataFrame, xy: tuple[str, str], colour: str, corner: tuple[float, float]
) -> None:
    """List some groups downward from a place in the panel, each with a line to its point."""
    for line, (_, row) in enumerate(rows.iterrows()):
        point = row[xy[0]], row[xy[1]]
        ax.plot(*point, "o", color=colour, markersize=4.5, zorder=4)
        is_left = ax.transLimits.transform(ax.transScale.transform(point))[0] < corner[0]
        ax.annotate(
            shortened(row["group"], _LONGEST_NAME),
            point,
            (corner[0], corner[1] - 0.05 * line),
            textcoords="axes fraction",
            color=colour,
            fontsize=8,
            ha="left" if is_left else "right",
            va="center",
            arrowprops={
                "arrowstyle": "-",
                "color": colour,
                "linewidth": 0.4,
                "relpos": (not is_left, 0.5),
            },
        )
