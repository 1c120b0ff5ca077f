"""The backtest: each model's error, bias and coverage."""

from collections.abc import Iterator, Mapping
from typing import Any

from matplotlib.ticker import MaxNLocator, PercentFormatter

from lifegap._analyses.backtest.outputs import CONSTANT_GAP
from lifegap._analyses.backtest.ranking import comparable_errors, gap_scores
from lifegap._figures.palette import group_colours, model_colour
from lifegap._figures.style import INK, Plot, group_legend, name_ticks, panels
from lifegap._models.registry import leading_model, model_label
from lifegap._tables.build import MEAN, Tables
from lifegap._words import group_words


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    if tables["backtest_ranking"].empty:  # no model finished every window
        return
    yield _scores(tables)
    if not tables["backtest_gap"].empty:
        yield _gaps(tables)


def _scores(tables: Tables) -> Plot:
    ranking, rmse = tables["backtest_ranking"], tables["backtest_rmse"]
    rmse = rmse[rmse["group"] != MEAN]
    rows = range(len(ranking))
    colours, by_group = list(map(model_colour, ranking["model"])), group_colours(rmse["group"])
    figure, (error, bias, coverage) = panels(3, height=_height(len(ranking)), sharey=True)
    error.barh(rows, ranking["rmse"], color="#dddddd")
    row_of = dict(zip(ranking["model"], rows, strict=True))
    error.scatter(rmse["rmse"], rmse["model"].map(row_of), 9, rmse["group"].map(by_group))
    name_ticks(error.yaxis, rows, map(model_label, ranking["model"]))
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
    return Plot("backtest", "Backtest", figure, caption, ["backtest_ranking", "backtest_rmse"])


def _gaps(tables: Tables) -> Plot:
    gaps = comparable_errors(tables, "backtest_gap")
    rmse = gap_scores(gaps)["gap_rmse"].sort_values(kind="stable")
    baseline, rmse = rmse[CONSTANT_GAP], rmse.drop(CONSTANT_GAP)
    figure, (error, course) = panels(2, height=_height(len(rmse)))
    error.barh(range(len(rmse)), rmse, color=list(map(model_colour, rmse.index)))
    name_ticks(error.yaxis, range(len(rmse)), map(model_label, rmse.index))
    error.axvline(baseline, color=INK, linestyle="--", linewidth=1)
    error.invert_yaxis()
    error.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    error.set(title="Error (RMSE); dashed: the gap stays", xlabel="Years")
    model, first = leading_model(list(rmse.index)), gaps.iloc[0]
    for _, window in gaps[gaps["model"] == model].groupby("origin"):
        course.plot(window["year"], window["forecast"], color=model_colour(model), linewidth=1)
    observed = gaps.drop_duplicates("year")
    course.plot(observed["year"], observed["observed"], "o", color=INK, markersize=4)
    course.set(title=f"Observed (dots), and {model_label(model)} from each origin", ylabel="Years")
    caption = (
        f"Forecasts of the gap between {group_words(first['top'])} and "
        f"{group_words(first['bottom'])}. A model whose "
        "bar passes the dashed line did worse than assuming that the gap stays as it was."
    )
    return Plot("backtest_gap", "Backtest of the gap", figure, caption, ["backtest_gap"])


def _height(models: int) -> float:
    """The height in inches that leaves each model's name room."""
    return max(2.9, 0.2 * models)
