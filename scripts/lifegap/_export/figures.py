"""The figures of an export, drawn from its tables and nothing else."""

from collections.abc import Iterator

import pandas as pd

from lifegap._figures.palette import group_colours
from lifegap._figures.style import Plot, fan, group_legend, log_scale, name_ticks, panels
from lifegap._tables.build import Tables

_MOST_PANELS = 3


def draw(tables: Tables) -> Iterator[Plot]:
    """The figures of one population and sex. `tables` has only those with rows."""
    if "life_expectancy" in tables:
        yield _expectancy(tables)
    if "pension" in tables:
        yield _pension(tables["pension"])
    yield _rates(tables["affluence_counts_banded"])


def _expectancy(tables: Tables) -> Plot:
    observed, forecast = tables["life_expectancy"], tables.get("forecast")
    colours, ages = group_colours(observed["group"]), sorted(observed["age"].unique())
    figure, axes = panels(len(ages), height=3.0)
    for ax, age in zip(axes, ages, strict=True):
        for group, colour in colours.items():
            line = observed[(observed["age"] == age) & (observed["group"] == group)]
            ax.plot(line["year"], line["e"], ".-", color=colour, markersize=3)
            if forecast is not None:
                ahead = forecast[(forecast["age"] == age) & (forecast["group"] == group)]
                if len(ahead):
                    fan(ax, ahead, "year", "e", colour)
        ax.set(title=f"At age {age}", xlabel="Year")
    axes[0].set_ylabel("Years left to live")
    group_legend(figure, colours)
    caption = "Each group's observed life expectancy."
    if forecast is not None:
        caption += " Forecasts have 80% and 95% bounds."
    shown = [name for name in ("life_expectancy", "forecast") if name in tables]
    return Plot("life_expectancy", "Life expectancy", figure, caption, shown)


def _pension(rows: pd.DataFrame) -> Plot:
    colours, by_rule = group_colours(rows["group"]), list(rows.groupby("rule", sort=False))
    figure, axes = panels(len(by_rule), _MOST_PANELS, height=3.0, sharey=True)
    for ax, (rule, own) in zip(axes, by_rule, strict=True):
        for group, colour in colours.items():
            fan(ax, own[own["group"] == group], "year", "years_with_pension", colour)
        ax.set(title=f"Rule: {rule}", xlabel="Year")
    axes[0].set_ylabel("Years with pension")
    group_legend(figure, colours)
    caption = "Forecast life expectancy at each year's pension age, with 80% and 95% bounds."
    return Plot("pension", "Years with pension", figure, caption, ["pension"])


def _rates(rows: pd.DataFrame) -> Plot:
    colours = group_colours(rows["group"])
    periods = dict.fromkeys(rows["years"].iloc[[0, -1]])
    figure, axes = panels(len(periods), height=3.0, sharey=True)
    for ax, years in zip(axes, periods, strict=True):
        for group, colour in colours.items():
            line = rows[(rows["years"] == years) & (rows["group"] == group)]
            ax.plot(range(len(line)), line["m"], ".-", color=colour)
        name_ticks(ax.xaxis, range(len(line)), line["ages"].tolist(), turn=45)
        ax.set(title=years, xlabel="Ages on 1 January")
        log_scale(ax)
    axes[0].set_ylabel("Deaths per year lived")
    group_legend(figure, colours)
    caption = "Death rates in the first and the last period, from rounded counts."
    return Plot("death_rates", "Death rates", figure, caption, ["affluence_counts_banded"])
