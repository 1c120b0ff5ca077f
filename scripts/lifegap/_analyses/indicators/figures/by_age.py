"""Rates of improvement by age, with one line for each year."""

from collections.abc import Sequence
from math import ceil

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lifegap._analyses.indicators.design import AGE_MODELS
from lifegap._analyses.indicators.figures.by_model import Series, rows_of
from lifegap._figures.palette import group_colours
from lifegap._figures.style import Plot, legend, panels

_INDICATORS = {
    "rho_m": "Death rates",
    "rho_q": "Probabilities",
    "rho_l": "Survivors",
    "rho_d": "Life table deaths",
}
_MOST_LINES = 12


def improvement(table: pd.DataFrame, featured: Sequence[Series]) -> Plot:
    """The yearly fall in death rates by age, for each featured series and model."""
    figure = _grid([(", ".join(one), rows_of(table, one), "rho_m") for one in featured])
    caption = (
        "The yearly fall in the fitted and forecast death rate at each age. Under M, a steady "
        "trend leaves it unchanged, so those years lie on one line (the paper's Figure 2)."
    )
    title = "Rates of mortality improvement"
    return Plot("indicator_improvement", title, figure, caption, ["indicator_improvement"])


def all_indicators(table: pd.DataFrame, series: Series) -> Plot:
    """The yearly fall in four life table columns, for one series."""
    rows = rows_of(table, series)
    figure = _grid([(words, rows, column) for column, words in _INDICATORS.items()])
    caption = (
        f"{', '.join(series)}: the yearly fall in four columns of the life tables that each model "
        "gives. A steady trend in one column is a changing one in the others (the paper's Figure "
        "A-3)."
    )
    title = f"Change in every column of the {series[1]} life table"
    if table["population"].nunique() > 1:  # else saving names the population
        title += f": {series[0]}"
    return Plot("indicator_columns", title, figure, caption, ["indicator_improvement"])


def _grid(strips: Sequence[tuple[str, pd.DataFrame, str]]) -> Figure:
    """A row of panels for each (label, table, column), and a column for each model."""
    strips = [(label, _thinned(rows), column) for label, rows, column in strips]
    years = sorted({year for _, rows, _ in strips for year in rows["year"].unique()})
    colours = group_colours(map(str, years))
    count = len(AGE_MODELS)
    figure, axes = panels(len(strips) * count, count, 1.6, sharex=True, sharey="row")
    for strip, (label, rows, column) in enumerate(strips):
        axes[strip * count].set_ylabel(label)
        for ax, model in zip(axes[strip * count :], AGE_MODELS, strict=False):
            for year, line in rows[rows["model"] == model].groupby("year"):
                ax.plot(line["age"], 100 * line[column], color=colours[str(year)], linewidth=0.8)
            ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    for ax, model in zip(axes, AGE_MODELS, strict=False):
        ax.set_title(f"Model {model}")
    figure.supxlabel("Age")
    figure.supylabel("Fall in a year, %")
    legend(figure, colours, "Year")
    return figure


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    latest_first = rows["year"].unique()[::-1]
    return rows[rows["year"].isin(latest_first[:: ceil(len(latest_first) / _MOST_LINES)])]
