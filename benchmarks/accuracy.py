"""The backtest of the default models on one set of real panels.

    python benchmarks/accuracy.py [SET] [--models NAME ...|all] [--panels]

The sets are listed in accuracy_panels.csv; accuracy_targets.py has the test of the pandemic.
"""

import argparse
import time
from collections.abc import Sequence
from typing import NamedTuple

from accuracy_data import (  # isort: skip (it finds the package, and limits the threads)
    DEFAULT_MODELS,
    PANEL,
    PANELS,
    backtest,
    gap_rmse_by_panel,
    models_named,
    rmse_by_panel,
    windows_of,
    with_blend,
)

import pandas as pd

from lifegap._analyses.backtest.outputs import CONSTANT_GAP
from lifegap._analyses.backtest.ranking import comparable_errors
from lifegap._analyses.backtest.scores import interval_scores
from lifegap._models.options import ModelOptions
from lifegap._models.registry import MODELS, RECOMMENDED


class Scored(NamedTuple):
    """A set's backtest in the ordinary years, at each panel's first age."""

    errors: pd.DataFrame
    widest_gaps: pd.DataFrame  # the rows of `backtest_gap`
    gap_rmse: pd.DataFrame  # over all pairs of groups, by panel and model
    shock_share: float  # of the years that were called shocks, at any origin or at the end


def score(panel_set: str, models: Sequence[str], options: ModelOptions, paths: int) -> Scored:
    """Backtest the models on every panel of a set."""
    errors, gaps, gap_rmse, called, years = [], [], [], 0, 0
    for windows in windows_of(panel_set):
        tables = backtest(windows, models, options, paths)
        errors.append(with_blend(comparable_errors(tables)))
        if len(windows.panel.groups) > 1:
            gaps.append(comparable_errors(tables, "backtest_gap"))
            gap_rmse.append(gap_rmse_by_panel(errors[-1], windows))
        known = [windows.panel, *(history.panel for history in windows.histories.values())]
        called += len({year for panel in known for year in panel.shock_years})
        years += len(windows.panel.years)
    widest = pd.concat(gaps, ignore_index=True) if gaps else pd.DataFrame()
    by_panel = pd.concat(gap_rmse) if gaps else pd.DataFrame()
    return Scored(pd.concat(errors, ignore_index=True), widest, by_panel, called / years)


def league(scored: Scored) -> pd.DataFrame:
    """By model. RMSEs are means over panels; the other scores are pooled over all forecasts.

    The ratios are to the recommended model and to the constant gap, on the panels that a model has.
    """
    rmse = rmse_by_panel(scored.errors)
    table = interval_scores(scored.errors).groupby(scored.errors["model"]).mean()
    table.insert(0, "rmse", rmse.mean())
    table.insert(0, "panels", rmse.count())
    table["rmse_ratio"] = ratio_to(RECOMMENDED, rmse)
    table["wins"] = rmse.idxmin(axis=1).value_counts().reindex(table.index, fill_value=0)
    table["worst_ratio"] = rmse.div(rmse.min(axis=1), axis=0).max()
    if len(gaps := scored.widest_gaps):
        table["gap_ratio"] = ratio_to(CONSTANT_GAP, scored.gap_rmse)
        table["gap_coverage95"] = interval_scores(gaps)["coverage95"].groupby(gaps["model"]).mean()
    return table.sort_values("rmse_ratio")


def ratio_to(baseline: str, rmse: pd.DataFrame) -> pd.Series:
    return rmse.sum() / rmse.notna().mul(rmse[baseline], axis=0).sum()


def print_panels(scored: Scored) -> None:
    ours = scored.errors[scored.errors["model"] == RECOMMENDED]
    tables = {
        "RMSE": rmse_by_panel(scored.errors),
        "RMSE of the gaps": scored.gap_rmse,
        RECOMMENDED: interval_scores(ours).groupby(ours[PANEL[0]], sort=False).mean(),
    }
    for title, table in tables.items():
        print(f"\n{title}\n{table.round(3).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    sets = [name for name in PANELS["set"].unique() if not name.startswith("pandemic")]
    parser.add_argument("set", nargs="?", default="main", choices=sets)
    parser.add_argument("--models", nargs="+", default=DEFAULT_MODELS, choices=[*MODELS, "all"])
    parser.add_argument("--time-series", default="auto", choices=["auto", "simple"])
    parser.add_argument("--paths", type=int, default=200, help="simulated futures behind a bound")
    parser.add_argument("--panels", action="store_true", help="print each panel's results too")
    arguments = parser.parse_args()
    options = ModelOptions(time_series=arguments.time_series)
    scored = score(arguments.set, models_named(arguments.models), options, arguments.paths)
    print(league(scored).round(3).to_string())
    print(f"\nYears called shocks: {scored.shock_share:.2%}")
    if arguments.panels:
        print_panels(scored)
    print(f"\n{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
