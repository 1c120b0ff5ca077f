"""The backtest: each model's error, bias and coverage."""

from collections.abc import Iterator, Mapping
from typing import Any

from matplotlib.ticker import MaxNLocator, PercentFormatter

from lifegap._figures.palette import group_colours, model_colour
from lifegap._figures.style import INK, Plot, group_legend, panels
from lifegap._models.registry import model_label
from lifegap._tables.build import MEAN, Tables


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    if tables["backtest_ranking"].empty:  # no model finished every window
        return
    ranking, rmse = tables["backtest_ranking"], tables["backtest_rmse"]
    rmse = rmse[rmse["group"] != MEAN]
    rows = range(len(ranking))
    colours, by_group = list(map(model_colour, ranking["model"])), group_colours(rmse["group"])
    figure, (error, bias, coverage) = panels(3, height=2.9, sharey=True)
    error.barh(rows, ranking["rmse"], color="#dddddd")
    row_of = dict(zip(ranking["model"], rows, strict=True))
    error.scatter(rmse["rmse"], rmse["model"].map(row_of), 9, rmse["group"].map(by_group))
    error.set_yticks(rows, map(model_label, ranking["model"]))
    error.invert_yaxis()
    error.set(title="Error (RMSE)", xlabel="Years")
    bias.barh(rows, ranking["bias"], color=colours)
    bias.axvline(0, color=INK, linewidth=0.8)
    bias.set(title="Bias: forecast less observed", xlabel="Years")
    for level, fill in ((80, "white"), (95, colours)):
        coverage.axvline(level / 100, color=INK, linewidth=0.8, linestyle=":")
        coverage.scatter(ranking[f"coverage{level}"], rows, 30, fill, edgecolors=colours, zorder=3)
    coverage.set(title="Outcomes within bounds", xlabel="80% (open) and 95% (filled)")
    coverage.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for ax in (error, bias, coverage):
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    group_legend(figure, by_group)
    caption = (
        "Forecasts of life expectancy from past origins, against what was then observed, with the "
        "most accurate model on top. Bars are means over the groups; dots on the left are groups."
    )
    yield Plot("backtest", "Backtest", figure, caption, ["backtest_ranking", "backtest_rmse"])
