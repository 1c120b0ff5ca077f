"""Forecast life expectancy: the paper's Figure 8, and fan charts."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifegap._analyses.observed.wording import measure_name
from lifegap._figures.palette import FAINT, group_colours, model_colour
from lifegap._figures.style import INK, Plot, fan, group_legend, model_legend, name_ticks, panels
from lifegap._models.registry import BASELINE, leading_model, model_label
from lifegap._tables.build import Tables
from lifegap._words import group_title, group_words

_MOST_PANELS = 20
_MOST_COLOURS = 10  # that a reader can tell apart among lines
_YARDSTICKS = ("lee_carter", "apci", BASELINE)  # which keep their colours among more


def draw(tables: Tables) -> Iterator[Plot]:
    observed, forecast = _at_first_age(tables["life_expectancy"], tables["forecast"])
    yield fans(tables)
    yield _all_models(observed, forecast, tables["forecast_gap"])
    if forecast["model"].nunique() > _MOST_COLOURS:
        yield _at_the_horizon(forecast)
    if not tables["forecast_gap"].empty:
        yield _gaps(*_at_first_age(tables["life_expectancy_gap"], tables["forecast_gap"]))


def _at_first_age(observed: pd.DataFrame, forecast: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of both tables at the forecast's first age."""
    return [table[table["age"] == forecast["age"].min()] for table in (observed, forecast)]


def _observed(ax: Axes, rows: pd.DataFrame, column: str) -> None:
    ax.plot(rows["year"], rows[column], ".", color=INK, markersize=3)


def _group_panels(observed: pd.DataFrame, gap: pd.DataFrame) -> tuple[Figure, dict[str, Axes], str]:
    """A panel with the observed values of each group, and a remark if there are too many."""
    groups = list(observed["group"].unique())
    shown = groups
    if len(groups) > _MOST_PANELS:
        ends = {*gap["top"], *gap["bottom"]}
        others = [group for group in groups if group not in ends]
        chosen = {*ends, *others[:: -(-len(others) // (_MOST_PANELS - len(ends)))]}
        shown = [group for group in groups if group in chosen]
    columns = 5 if len(shown) > 8 else 4 if len(shown) > 6 else 3
    height = 2.2 if len(shown) > columns else 3
    figure, axes = panels(len(shown), columns, height, sharex=True, sharey=True)
    for ax, group in zip(axes, shown, strict=True):
        _observed(ax, observed[observed["group"] == group], "e")
        ax.set_title(group_title(str(group)) if len(groups) > 1 else "")
    figure.supylabel(measure_name(observed.iloc[0]).capitalize())
    some = f" {len(shown)} of the {len(groups)} groups are shown, with the two ends of the gap."
    remark = some if shown != groups else ""
    return figure, dict(zip(shown, axes, strict=True)), remark


def fans(tables: Tables) -> Plot:
    """The leading model's forecast of each group, within its bounds."""
    observed, forecast = _at_first_age(tables["life_expectancy"], tables["forecast"])
    model, colours = leading_model(forecast["model"].unique()), group_colours(observed["group"])
    forecast = forecast[forecast["model"] == model]
    figure, axes, remark = _group_panels(observed, tables["forecast_gap"])
    for group, ax in axes.items():
        fan(ax, forecast[forecast["group"] == group], "year", "e", colours[group])
    caption = (
        f"Observed {measure_name(observed.iloc[0])} (dots) and the forecast of the model "
        f"{model_label(model)}, with 80% and 95% bounds for the underlying value; a single year's "
        f"will scatter more.{remark}"
    )
    return Plot(
        "forecast_fans", "Forecast with bounds", figure, caption, ["forecast", "life_expectancy"]
    )


def _all_models(observed: pd.DataFrame, forecast: pd.DataFrame, gap: pd.DataFrame) -> Plot:
    figure, axes, remark = _group_panels(observed, gap)
    named = models = list(forecast["model"].unique())
    if len(models) > _MOST_COLOURS:
        named = [model for model in models if model in (leading_model(models), *_YARDSTICKS)]
    for (model, group), rows in forecast.groupby(["model", "group"], sort=False):
        if group in axes:
            colour, layer = (model_colour(model), 3) if model in named else (FAINT, 2)
            axes[group].plot(rows["year"], rows["e"], color=colour, linewidth=1.1, zorder=layer)
    dots = {"color": INK, "marker": ".", "linestyle": ""}
    others = {f"{len(models) - len(named)} others": FAINT} if named != models else {}
    model_legend(figure, named, Observed=dots, **others)
    measure = measure_name(observed.iloc[0])
    caption = f"Observed {measure} and each model's forecast.{remark}"
    shown = ["forecast", "life_expectancy"]
    return Plot("forecast_models", "Forecasts of all models", figure, caption, shown)


def _at_the_horizon(forecast: pd.DataFrame) -> Plot:
    """A row for each model, so that each of many forecasts has its name beside it."""
    final = forecast[forecast["year"] == forecast["year"].max()]
    models = final.groupby("model")["e"].mean().sort_values().index
    figure, (ax,) = panels(1, height=0.2 * len(models))
    colours = final["group"].map(group_colours(final["group"]))
    ax.scatter(final["e"], models.get_indexer(final["model"]), 18, colours)
    name_ticks(ax.yaxis, range(len(models)), map(model_label, models))
    subject = f"{measure_name(final.iloc[0])} in {final['year'].iloc[0]}"
    ax.set_xlabel(subject.capitalize())
    group_legend(figure, final["group"])
    caption = f"Each model's forecast of {subject}, by group, with the most hopeful model on top."
    return Plot("forecast_horizon", "The models at the horizon", figure, caption, ["forecast"])


def _gaps(observed: pd.DataFrame, forecast: pd.DataFrame) -> Plot:
    by_model = list(forecast.groupby("model", sort=False))
    figure, axes = panels(len(by_model), 5, 1.9, sharex=True, sharey=True)
    # The baseline's wide bounds would flatten the others, so it comes last, and sets no limits.
    by_model.sort(key=lambda pair: pair[0] == BASELINE)
    for ax, (model, rows) in zip(axes, by_model, strict=True):
        if model == BASELINE and len(by_model) > 1:
            ax.set_ylim(ax.get_ylim())
        _observed(ax, observed, "gap")
        fan(ax, rows, "year", "gap", model_colour(model))
        ax.set_title(model_label(model))
    first = forecast.iloc[0]
    figure.supylabel(f"Gap in {measure_name(first)}")
    caption = (
        f"The {measure_name(first)} of {group_words(first['top'])} less that of "
        f"{group_words(first['bottom'])}, "
        "with 80% and 95% bounds from paths that are simulated for all groups together."
    )
    shown = ["forecast_gap", "life_expectancy_gap"]
    return Plot("forecast_gap", "The gap between groups", figure, caption, shown)
