"""Figures with one line or colour for each of the five models."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifegap._analyses.indicators.published import country_figures
from lifegap._figures.style import INK, Plot, legend, panels

Series = tuple[str, str]  # a population and a sex

_PANELS_PER_PAGE = 18
# M and Q nearly coincide, so Q is dashed and drawn on top.
_MODELS: dict[str, tuple[str, dict[str, Any]]] = {
    "M": ("death rates", {"color": "#332288"}),
    "Q": ("probabilities", {"color": "#cc6677", "linestyle": (0, (3, 2))}),
    "L": ("survivors", {"color": "#e69f00"}),
    "D": ("deaths", {"color": "#44aa99"}),
    "E": ("life expectancy", {"color": "#777777"}),
}
_LEGEND = {f"{model}: {words}": style for model, (words, style) in _MODELS.items()}
_GAINS_CAPTION = (
    "The rise in life expectancy at birth from each year to the next, fitted and, after the dotted "
    "line, forecast, when each of five indicators follows its trend"
)


def rows_of(table: pd.DataFrame, series: Series) -> pd.DataFrame:
    """The rows of one population and sex."""
    return table[(table["population"] == series[0]) & (table["sex"] == series[1])]


def life_expectancy(forecast: pd.DataFrame, featured: Sequence[Series]) -> Plot:
    """Observed, fitted and forecast life expectancy of the featured series."""
    figure, axes = _lines(forecast, featured, "year", "e")
    for ax, rows in axes:
        observed = rows.drop_duplicates("year")
        ax.scatter(observed["year"], observed["observed"], 4, INK, linewidths=0, zorder=3)
    figure.supylabel("Years")
    legend(figure, {"Observed": {"color": INK, "marker": ".", "linestyle": ""}} | _LEGEND)
    caption = "Life expectancy at birth: observed, and as fitted and forecast by the five models."
    title = "Life expectancy from five indicators"
    return Plot("indicator_forecast", title, figure, caption, ["indicator_forecast"])


def featured_gains(forecast: pd.DataFrame, featured: Sequence[Series]) -> Plot:
    """The yearly gains in life expectancy of the featured series."""
    caption = f"{_GAINS_CAPTION} (the paper's Figure 1)."
    title = "Yearly gains in life expectancy"
    figure = _gains(forecast, featured)
    return Plot("indicator_gains", title, figure, caption, ["indicator_forecast"])


def all_gains(forecast: pd.DataFrame, featured: Sequence[Series]) -> Iterator[Plot]:
    """The yearly gains of every population, by sex, unless all of them are featured."""
    if forecast.groupby(["population", "sex"]).ngroups == len(featured):
        return
    caption = f"{_GAINS_CAPTION} (the paper's Figures A-1 and A-2)."
    for sex, rows in forecast.groupby("sex"):
        series = [(population, sex) for population in sorted(rows["population"].unique())]
        for page, first in enumerate(range(0, len(series), _PANELS_PER_PAGE), start=1):
            figure = _gains(rows, series[first : first + _PANELS_PER_PAGE])
            name, title = f"indicator_gains_{sex}_{page}", "Yearly gains, population by population"
            yield Plot(name, title, figure, caption, ["indicator_forecast"])


def errors(table: pd.DataFrame, featured: Sequence[Series]) -> Plot:
    """The backtest's errors by horizon, for the featured series."""
    rows = table[(table["part"] == "backtest") & (table["indicator"] == "e0")]
    figure, axes = _lines(rows, featured, "horizon", "rmse")
    for ax, _ in axes:
        ax.set_ylim(bottom=0)
    figure.supxlabel("Years held back")
    figure.supylabel("RMSE, in years")
    legend(figure, _LEGEND)
    caption = (
        "The error in life expectancy at birth when the last years are held back and forecast."
    )
    title = "Backtest of five indicators"
    return Plot("indicator_errors", title, figure, caption, ["indicator_errors"])


def differences(published: pd.DataFrame) -> Plot:
    """Our figures less the published ones, a panel for each table."""
    by_table = country_figures(published).groupby("table", sort=False)
    figure, axes = panels(by_table.ngroups, sharey=True)
    for ax, (table, figures) in zip(axes, by_table, strict=True):
        ax.axhspan(-0.005, 0.005, color="#dddddd", linewidth=0)
        colours = [_MODELS[model][1]["color"] for model in figures["model"]]
        ax.scatter(figures["published"], figures["difference"], 7, colours, linewidths=0)
        ax.set_title(table)
    figure.supxlabel("Published value, in years")
    figure.supylabel("Ours less published, in years")
    legend(figure, {label: style["color"] for label, style in _LEGEND.items()})
    caption = (
        "One dot for each published gain or error of a country, sex and model. Within the grey "
        "band, ours rounds to the printed number."
    )
    title = "Differences from the published tables"
    return Plot("indicator_published", title, figure, caption, ["indicator_published"])


def _gains(forecast: pd.DataFrame, series: Sequence[Series]) -> Figure:
    figure, axes = _lines(forecast, series, "year", "gain")
    for ax, rows in axes:
        ax.axvline(rows.dropna()["year"].max(), color=INK, linewidth=0.8, linestyle=":")
    figure.supylabel("Years gained in a year")
    legend(figure, _LEGEND)
    return figure


def _lines(
    table: pd.DataFrame, series: Sequence[Series], x: str, y: str
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A panel for each series, the sexes in rows, with the rows of the table that it shows."""
    populations = len({population for population, _ in series})
    columns = populations if populations in (2, 3) else 3
    few = len(series) <= 6  # among many, one steep series would flatten the rest on a shared axis
    figure, axes = panels(len(series), columns, 2.3 if few else 1.5, sharex=True, sharey=few)
    drawn = []
    for ax, one in zip(axes, sorted(series, key=lambda one: one[1]), strict=True):
        rows = rows_of(table, one)
        for model, line in rows.groupby("model", sort=False):
            ax.plot(line[x], line[y], **_MODELS[model][1])
        ax.set_title(", ".join(one))
        drawn.append((ax, rows))
    return figure, drawn
