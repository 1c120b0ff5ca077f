"""CoDe's yearly parameters, and their parts in gains and errors."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lifegap._analyses.delay.figures.layout import OBSERVED, mark_origin, rows_by_sex
from lifegap._figures.palette import model_colour
from lifegap._figures.style import INK, Plot, fan, legend
from lifegap._tables.build import Tables

_PARAMETERS = {"A": "Infant A", "a": "Background a", "M": "Delay M", "beta3": "Compression β3"}
_PART_COLOURS = {
    "infant": "#ddcc77",
    "background": "#44aa99",
    "delay": "#88ccee",
    "compression": "#cc6677",
    "misfit": "#bbbbbb",
}


def paths(tables: Tables) -> Plot:
    """The backtest's projected parameters beside their later values."""
    projected = tables["delay_paths"].query("model == 'code' and scenario == 'baseline'")
    figure, parts = rows_by_sex(tables["delay_realised"], [*_PARAMETERS.values()], height=2.0)
    for sex, rows, axes in parts:
        origin = rows["origin"].iloc[0]
        future = projected[(projected["sex"] == sex) & (projected["origin"] == origin)]
        for ax, name in zip(axes, _PARAMETERS, strict=True):
            fan(ax, future[future["parameter"] == name], "year", "value", model_colour("code"))
            ax.plot("year", "value", data=rows[rows["parameter"] == name], **OBSERVED)
            mark_origin(ax, origin)
            ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=True))
    caption = (
        "CoDe's yearly parameters in the backtest. Dots are calibrated values; after the dotted "
        "line they keep the earlier years' constants. Lines are the projections, with 80% and 95% "
        "bounds (the paper's Figures 13 and 14)."
    )
    sources = ["delay_realised", "delay_paths"]
    return Plot("delay_parameters", "CoDe's parameters in the backtest", figure, caption, sources)


def attribution(tables: Tables) -> Plot:
    """Gains and backtest errors in life expectancy, stacked by parameter."""
    errors = tables["delay_errors"]
    figure, parts = rows_by_sex(
        tables["delay_gains"], ["Gain since the first year", "Backtest error"]
    )
    for sex, gains, (left, right) in parts:
        fitted = gains[gains["start"] == gains["start"].min()]
        _stack(left, fitted.pivot(index="end", columns="part", values="gain"))
        _stack(
            right, errors[errors["sex"] == sex].pivot(index="year", columns="part", values="error")
        )
        left.set_ylabel("Years of life expectancy")
    labels = {part.capitalize(): colour for part, colour in _PART_COLOURS.items()}
    legend(figure, labels | {"Sum": {"color": INK}})
    caption = (
        "Left: the fitted gain in life expectancy at birth, split between CoDe's four parameters. "
        "Right: projected less observed life expectancy in the backtest, split likewise; the "
        "misfit is what even the best parameters would have missed."
    )
    sources = ["delay_gains", "delay_errors"]
    return Plot("delay_parts", "Where gains and errors come from", figure, caption, sources)


def _stack(ax: Axes, parts: pd.DataFrame) -> None:
    """Positive parts are piled up from zero, and negative ones down."""
    parts = parts[[name for name in _PART_COLOURS if name in parts]]
    colours = [_PART_COLOURS[name] for name in parts]
    # Steps look like bars, and are much quicker to draw. Years that were left out stay empty.
    filled = parts.reindex(range(parts.index[0], parts.index[-1] + 2), fill_value=0)
    for side in (np.maximum, np.minimum):
        ax.stackplot(
            filled.index - 0.5,
            side(filled.to_numpy().T, 0),
            colors=colours,
            step="post",
            linewidth=0,
        )
    ax.plot(parts.index, parts.sum(axis=1), color=INK)
    ax.use_sticky_edges = False
