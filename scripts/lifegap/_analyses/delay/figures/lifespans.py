"""Life expectancy at birth and the modal age at death, over time."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from lifegap._analyses.delay.figures.layout import MODELS, OBSERVED, mark_origin, rows_by_sex
from lifegap._figures.palette import group_colours, model_colour
from lifegap._figures.style import INK, Plot, fan, legend, model_legend, panels
from lifegap._tables.build import Tables

_MEASURES = {"e0": "Life expectancy at birth", "modal_age": "Modal age"}
_BOUNDS = "Shading marks the 80% and 95% bounds."


def projection(tables: Tables) -> Plot:
    """Both models' lifespans, fitted to all years and projected."""
    caption = (
        f"Both models, fitted to all years and projected from the dotted line. {_BOUNDS} CoDe's "
        "modal age is its parameter M; Lee-Carter's and the observed one are those of smoothed "
        "rates (the paper's Figures 3, 10 and 12)."
    )
    figure = _both_models(tables["delay_lifespan"], "max")
    return Plot("delay_projection", "Projected lifespans", figure, caption, ["delay_lifespan"])


def backtest(tables: Tables) -> Plot:
    """Both models' lifespans from the earlier origin, beside what followed."""
    caption = (
        "Both models, fitted up to the dotted line, against what was observed after it. "
        f"{_BOUNDS} (The paper's Figures 4 and 11.)"
    )
    figure = _both_models(tables["delay_lifespan"], "min")
    return Plot("delay_backtest", "Backtest of lifespans", figure, caption, ["delay_lifespan"])


def _both_models(table: pd.DataFrame, which_origin: str) -> Figure:
    figure, parts = rows_by_sex(table, list(_MEASURES.values()), sharex=True)
    for _, rows, axes in parts:
        origin = rows["origin"].agg(which_origin)
        for ax, measure in zip(axes, _MEASURES, strict=True):
            shown = rows[rows["measure"] == measure]
            for model in reversed(MODELS):
                own = shown[(shown["model"] == model) & (shown["origin"] == origin)]
                fan(ax, own, "year", "value", model_colour(model))
            ax.plot("year", "value", data=shown[shown["model"] == "observed"], **OBSERVED)
            mark_origin(ax, origin)
        axes[0].set_ylabel("Years")
    model_legend(figure, MODELS, Observed=OBSERVED)
    return figure


def peak(tables: Tables) -> Plot:
    """CoDe's M beside the age at which its deaths peak."""
    by_sex = tables["delay_lifespan"].query("model == 'code'").groupby("sex", sort=False)
    figure, axes = panels(by_sex.ngroups)
    styles: dict[str, dict[str, Any]] = {
        "modal_age": {"color": model_colour("code")},
        "peak_age": {"color": INK, "linestyle": "--"},
    }
    for ax, (sex, rows) in zip(axes, by_sex, strict=True):
        origin = rows["origin"].max()
        for measure, style in styles.items():
            own = rows[(rows["measure"] == measure) & (rows["origin"] == origin)]
            ax.plot("year", "value", data=own, **style)
        mark_origin(ax, origin)
        ax.set_title(sex.capitalize())
    axes[0].set_ylabel("Age")
    legend(figure, dict(zip(["M", "Peak of deaths"], styles.values(), strict=True)))
    caption = (
        "The delay parameter M beside the age at which the CoDe curve's deaths peak, fitted and, "
        "after the dotted line, projected (the paper's Figure 15)."
    )
    return Plot("delay_peak", "M as the modal age", figure, caption, ["delay_lifespan"])


def scenarios(tables: Tables) -> Plot:
    """CoDe's lifespans under each scenario."""
    table = tables["delay_scenarios"]
    colours = group_colours(table["scenario"])
    figure, parts = rows_by_sex(table, list(_MEASURES.values()), sharex=True)
    for _, rows, axes in parts:
        for ax, measure in zip(axes, _MEASURES, strict=True):
            for name, own in rows[rows["measure"] == measure].groupby("scenario", sort=False):
                if name == "baseline":
                    fan(ax, own, "year", "value", colours[name])
                else:
                    ax.plot("year", "value", "--", data=own, color=colours[name])
        axes[0].set_ylabel("Years")
    legend(figure, colours, "Scenario")
    caption = (
        "CoDe's projections under the scenarios of the study file. They are assumptions, not "
        "forecasts. Shading marks the baseline's 80% and 95% bounds."
    )
    return Plot("delay_scenarios", "Expert scenarios", figure, caption, ["delay_scenarios"])
