"""The probability of dying and the distribution of deaths, over age."""

from itertools import product

from matplotlib.axes import Axes

from lifegap._analyses.delay.figures.layout import DOTS, MODELS, OBSERVED, rows_by_sex
from lifegap._figures.palette import group_colours
from lifegap._figures.style import Plot, fan, legend, log_scale
from lifegap._models.registry import model_label
from lifegap._tables.build import Tables

_MEASURES = {"q": "Probability of dying", "d": "Share of deaths"}
_EFFECTS = ("delay", "compression")


def schedules(tables: Tables) -> Plot:
    """Both models' curves beside the data, in the first, last and last projected year."""
    table = tables["delay_schedules"]
    cells = list(product(_MEASURES, MODELS))
    colours = group_colours(map(str, sorted(table["year"].unique())))
    titles = [model_label(model) for _, model in cells]
    figure, parts = rows_by_sex(table, titles, 2, height=2.0, sharex=True, sharey="row")
    for _, rows, axes in parts:
        for ax, (measure, model) in zip(axes, cells, strict=True):
            shown = rows[(rows["measure"] == measure) & rows["model"].isin([model, "observed"])]
            for (source, year), own in shown.groupby(["model", "year"]):
                colour = colours[str(year)]
                if source == "observed":
                    ax.plot("age", "value", data=own, color=colour, **DOTS)
                else:
                    fan(ax, own, "age", "value", colour)
            _label(ax, measure)
    legend(figure, colours | {"Observed": OBSERVED})
    caption = (
        "The probability of dying and the distribution of deaths in the first and the last fitted "
        "year, and in the last projected year with its 80% and 95% bounds (the paper's Figures 2 "
        "and 5 to 9)."
    )
    return Plot("delay_schedules", "Mortality by age", figure, caption, ["delay_schedules"])


def effects(tables: Tables) -> Plot:
    """What delay alone, and compression alone, do to the curve."""
    table = tables["delay_effects"]
    table = table[table["sex"] == table["sex"].iloc[0]]  # an illustration: one sex is enough
    cells = list(product(_MEASURES, _EFFECTS))
    colours = group_colours(map(str, table["elapsed"]))
    titles = [effect.capitalize() for _, effect in cells]
    figure, ((_, _, axes),) = rows_by_sex(table, titles, 2, height=2.0, sharex=True, sharey="row")
    for ax, (measure, effect) in zip(axes, cells, strict=True):
        shown = table[(table["measure"] == measure) & (table["effect"] == effect)]
        for elapsed, own in shown.groupby("elapsed"):
            ax.plot("age", "value", data=own, color=colours[str(elapsed)])
        _label(ax, measure)
    legend(figure, colours, "Years later")
    caption = (
        "An illustration, not a forecast: the curve of the first fitted year, if only M rose, by "
        "two months a year, or only β3, by 5% a decade (the paper's Figure 1)."
    )
    return Plot("delay_effects", "Delay and compression", figure, caption, ["delay_effects"])


def _label(ax: Axes, measure: str) -> None:
    if measure == "q":
        log_scale(ax)
    ax.set(xlabel="Age", ylabel=_MEASURES[measure])
    ax.label_outer()
