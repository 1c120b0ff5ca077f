"""What the delay figures share."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifegap._figures.style import INK, panels

MODELS = ("code", "lee_carter")
DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 1.8}
OBSERVED: dict[str, Any] = {"color": INK, **DOTS}


def rows_by_sex(
    table: pd.DataFrame, titles: Sequence[str], columns: int | None = None, **options: Any
) -> tuple[Figure, list[tuple[str, pd.DataFrame, list[Axes]]]]:
    """A figure with these panels for each sex, and each sex with its rows and its panels."""
    by_sex, count = table.groupby("sex", sort=False), len(titles)
    figure, axes = panels(by_sex.ngroups * count, columns or count, **options)
    parts = []
    for index, (sex, rows) in enumerate(by_sex):
        own = axes[index * count : (index + 1) * count]
        for ax, title in zip(own, titles, strict=True):
            ax.set_title(f"{title}, {sex}")
        parts.append((sex, rows, own))
    return figure, parts


def mark_origin(ax: Axes, origin: float) -> None:
    """Draw a dotted line between the fitted and the projected years."""
    ax.axvline(origin + 0.5, color="#777777", linewidth=0.8, linestyle=":")
