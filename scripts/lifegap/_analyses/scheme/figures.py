"""A scheme's experience and its annuities, with a row of panels for each sex."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lifegap._core.panel import NATION, age_limits
from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, group_legend, legend, name_ticks, panels
from lifegap._tables.build import Tables, of_series
from lifegap._words import people, shortened

_MOST_ROWS = 6
_FEW_EXPECTED = 1  # deaths; a ratio on fewer says nothing, and its bounds would set the scale
_OLDEST_SHOWN = 100
_FITTED = "#d55e00"


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    bands = tables["scheme_experience"]
    series = list(dict.fromkeys(zip(bands["population"], bands["sex"], strict=True)))
    several = bands["population"].nunique() > 1
    parts = {
        f"{shortened(name, 20)}, {people(sex)}" if several else people(sex).capitalize(): of_series(
            tables, name, sex
        )
        for name, sex in series[:_MOST_ROWS]
    }
    cut = f" The first {_MOST_ROWS} of {len(series)} series." if series[_MOST_ROWS:] else ""
    yield _experience(parts, cut)
    yield _annuities(parts, cut)


def _experience(parts: Mapping[str, Tables], cut: str) -> Plot:
    figure, axes = panels(3 * len(parts), sharey="row")
    for row, (title, own) in enumerate(parts.items()):
        by_band, by_age, by_year = axes[3 * row : 3 * row + 3]
        bands = own["scheme_experience"]
        ages, years = (_together(own[f"scheme_experience_by_{key}"]) for key in ("age", "year"))
        _ratios(by_band, bands, np.arange(len(bands)), f"{title}, by band", "none")
        names = [shortened(name, 16) for name in bands["group"]]
        step = -(-len(names) // 12)
        name_ticks(by_band.xaxis, range(0, len(names), step), names[::step], 90 * (len(names) > 4))
        by_band.set(xlim=(-0.5, len(names) - 0.5), ylabel="Actual over expected deaths")
        middles = [(start + (end or start + 5)) / 2 for start, end in map(age_limits, ages["ages"])]
        _ratios(by_age, ages, np.array(middles), "By age", "-")
        _ratios(by_year, years, years["year"].to_numpy(), "By year", "-")
    dot = {"color": INK, "marker": "o", "linestyle": "none", "markersize": 4}
    legend(figure, {"Observed": dot, "Basis": _FITTED})
    caption = (
        "The scheme's deaths over those expected at the reference's rates, with 95% bounds, and "
        "the ratios that the fitted basis gives. Points that stray from the basis along the ages "
        f"or the years show what it misses. Those with under one expected death are left out.{cut}"
    )
    used = [f"scheme_experience{key}" for key in ("", "_by_age", "_by_year")]
    return Plot("scheme_experience", "Actual against expected deaths", figure, caption, used)


def _together(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["group"] == NATION] if (rows["group"] == NATION).any() else rows


def _ratios(ax: Axes, rows: pd.DataFrame, x: np.ndarray, title: str, line: str) -> None:
    is_shown = (rows["expected"] >= _FEW_EXPECTED).to_numpy()
    rows, x = rows[is_shown], x[is_shown]
    ax.axhline(1, color="#777777", linewidth=0.8)
    ax.vlines(x, rows["lower95"], rows["upper95"], color=INK, linewidth=0.9)
    ax.plot(x, rows["ratio"], "o", color=INK, markersize=3.5)
    ax.plot(
        x, rows["fitted"], color=_FITTED, linestyle=line, marker="_", markersize=12 * (line != "-")
    )
    ax.set_title(title)


def _annuities(parts: Mapping[str, Tables], cut: str) -> Plot:
    figure, axes = panels(len(parts), columns=2, height=2.8, sharey=True)
    groups = [group for own in parts.values() for group in own["scheme_experience"]["group"]]
    colours = group_colours(groups)
    for ax, (title, own) in zip(axes, parts.items(), strict=True):
        rows = own["scheme_annuities"].query(f"age <= {_OLDEST_SHOWN}")
        ax.axhline(0, color="#777777", linewidth=0.8)
        for group, band in rows.groupby("group", sort=False):
            lead, *ends = (100 * band[f"lead{end}"] for end in ("", "_lower95", "_upper95"))
            ax.fill_between(band["age"], *ends, color=colours[group], alpha=0.15, linewidth=0)
            ax.plot(band["age"], lead, color=colours[group])
        ax.set(title=title, xlabel="Age")
    axes[0].set_ylabel("Above the national annuity, %")
    group_legend(figure, groups)
    caption = (
        "How far each band's annuity lies from that at the reference's own rates, with 95% "
        f"bounds. They leave out the trend, which moves both.{cut}"
    )
    title = "Annuities against the nation's"
    return Plot("scheme_annuities", title, figure, caption, ["scheme_annuities"])
