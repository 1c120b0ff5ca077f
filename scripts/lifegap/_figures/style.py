"""One look for all figures: the same colour for a group or a model everywhere."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator

from lifegap._figures.palette import FONTS, group_colours, model_colour
from lifegap._figures.palette import INK as INK
from lifegap._models.registry import model_label

WIDTH = 9.0  # inches
DPI = 150
DIVERGING = "RdBu_r"
_MOST_IN_A_LEGEND = 30

_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": list(FONTS),
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares measuring each panel several times
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#777777",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#ececec",
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "figure.labelsize": 9,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.dpi": DPI,
    "text.parse_math": False,  # a group may be called $5k-$10k
    "svg.fonttype": "none",
    "svg.hashsalt": "lifegap",
    "pdf.fonttype": 42,
}


def styled(changes: dict[Any, Any] | None = None) -> AbstractContextManager[None]:
    """A context in which lifegap's style applies. A user's own figures keep theirs."""
    return mpl.rc_context(_STYLE | (changes or {}))


@dataclass(frozen=True, eq=False)
class Plot:
    """A finished figure. Saving adds the population and sex to its title and its file name."""

    name: str
    title: str
    figure: Figure
    caption: str  # also the alternative text
    tables: Sequence[str]  # the result tables that hold its numbers


def only(plots: Iterable[Plot], names: Sequence[str] | None) -> Iterable[Plot]:
    """The plots with these names, or all. Once it has them, it asks for no more to be built."""
    if names is None:
        return plots
    return islice((plot for plot in plots if plot.name in names), len(names))


def panels(
    count: int, columns: int = 3, height: float = 2.3, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each `height` inches high; takes `sharex` and `sharey`."""
    columns = max(min(columns, count), 1)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, rows * height + 0.9), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    for ax in axes[:count]:
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    return figure, axes[:count]


def legend(figure: Figure, entries: Mapping[str, Any], title: str | None = None) -> None:
    """A legend to the right of all panels. An entry is a colour, or the keywords of a line."""
    step = -(-len(entries) // _MOST_IN_A_LEGEND)
    shown = dict(list(entries.items())[:: max(step, 1)])
    handles = [
        Line2D([], [], **(style if isinstance(style, dict) else {"color": style, "linewidth": 3}))
        for style in shown.values()
    ]
    box = figure.legend(
        handles,
        ["-"] * len(shown),
        loc="outside right center",
        title=title,
        ncols=1 + len(shown) // 16,
    )
    # Set afterwards, since matplotlib hides an entry whose label begins with an underscore.
    for text, label in zip(box.get_texts(), shown, strict=True):
        text.set_text(label)


def group_legend(figure: Figure, groups: Iterable[str]) -> None:
    if len(colours := group_colours(groups)) > 1:
        legend(figure, colours, "Group")


def model_legend(figure: Figure, models: Iterable[str], **more: Any) -> None:
    legend(figure, more | {model_label(name): model_colour(name) for name in models})


def fan(ax: Axes, rows: pd.DataFrame, x: str, y: str, colour: Any) -> None:
    """A line within its 80% and 95% bounds."""
    for level, alpha in ((95, 0.15), (80, 0.22)):
        lower, upper = rows[f"lower{level}"], rows[f"upper{level}"]
        ax.fill_between(rows[x], lower, upper, color=colour, alpha=alpha, linewidth=0)
    ax.plot(rows[x], rows[y], color=colour)


def name_ticks(axis: Axis, places: Iterable[float], names: Iterable[str], turn: int = 0) -> None:
    """Label ticks as `set_ticks` does, without building every tick of every shared axis."""
    axis.set_major_locator(FixedLocator(list(places)))
    axis.set_major_formatter(FixedFormatter(list(names)))
    if turn:
        axis.set_tick_params(labelrotation=turn)


def log_scale(ax: Axes) -> None:
    """A logarithmic y axis with plain numbers; the usual ones need mathematical text."""
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: np.format_float_positional(value, 6, trim="-"))
    )
    ax.minorticks_off()
