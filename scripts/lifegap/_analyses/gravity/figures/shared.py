"""What the gravity figures have in common."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from lifegap._figures.style import INK, log_scale
from lifegap._tables.build import Tables

# For alternatives within one panel, such as models, windows or priors.
CONTRASTS: list[dict[str, Any]] = [
    {"color": INK},
    {"color": "#d55e00", "linestyle": "--"},
    {"color": "#0072b2", "linestyle": "-."},
    {"color": "#cc79a7", "linestyle": ":"},
]


def select(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """The rows that have all these labels."""
    return table[(table[list(labels)] == pd.Series(labels)).all(axis=1)]


def groups_of(tables: Tables) -> list[str]:
    """The groups, in the order of the data."""
    return list(tables["gravity_rates"]["group"].unique())


def middle_group(tables: Tables) -> str:
    """The group that serves as the example, like the paper's group 5 of 10."""
    groups = groups_of(tables)
    return groups[(len(groups) - 1) // 2]


def all_years(tables: Tables) -> dict[str, int]:
    """The labels of the fits to the whole period."""
    years = tables["gravity_rates"]["year"]
    return {"first_year": years.min(), "last_year": years.max()}


def lines(ax: Axes, rows: pd.DataFrame, x: str, y: str, styles: Mapping[str, Any]) -> None:
    """A line for each group in `styles`, which holds colours or the keywords of a line."""
    for group, line in rows.sort_values(x).groupby("group", sort=False):
        if (style := styles.get(str(group))) is not None:
            ax.plot(line[x], line[y], **(style if isinstance(style, dict) else {"color": style}))


def rate_scale(ax: Axes) -> None:
    """A log scale with enough labels for rates that span less than a power of ten."""
    log_scale(ax)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def quantile_fan(ax: Axes, rows: pd.DataFrame, colour: str, **line: Any) -> None:
    """The median by year, within the central 50% and 90%."""
    for low, high in (("q05", "q95"), ("q25", "q75")):
        ax.fill_between(rows["year"], rows[low], rows[high], color=colour, alpha=0.2, linewidth=0)
    ax.plot(rows["year"], rows["q50"], color=colour, linewidth=0.9, **line)
