"""The backtest of the default models on real panels.

    python benchmarks/accuracy.py [main | second | held-out | shock] [--models NAME ...] [--panels]

`main` is the 30 panels of panels.csv in the shared folder; `second` and `held-out` are listed in
accuracy_panels.csv; `shock` is Sweden with and without 2020.
"""

import argparse
import os
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "scripts"))

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

from lifegap._analyses.backtest.cutting import Windows, cut_windows  # noqa: E402
from lifegap._analyses.backtest.forecasts import backtest_tables  # noqa: E402
from lifegap._analyses.backtest.ranking import comparable_errors  # noqa: E402
from lifegap._analyses.backtest.scores import interval_scores, mean_rmse  # noqa: E402
from lifegap._analyses.forecast.fitting import fit_model  # noqa: E402
from lifegap._analyses.forecast.projection import expectancy_paths  # noqa: E402
from lifegap._core.history import prepare_history  # noqa: E402
from lifegap._core.lifetable import life_expectancy, sampling_variance  # noqa: E402
from lifegap._core.panel import Panel, panels_of  # noqa: E402
from lifegap._models.options import ModelOptions  # noqa: E402
from lifegap._models.registry import BASELINE, MODELS, RECOMMENDED, model_class  # noqa: E402
from lifegap._readers.read import read  # noqa: E402
from lifegap._readers.request import Request, Selection, Source  # noqa: E402
from lifegap._tables.build import bounds, merge  # noqa: E402

SHARED = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared"))
DEFAULT_MODELS = [name for name, entry in MODELS.items() if entry.by_default]


@cache
def read_table(source: str) -> pd.DataFrame:
    """A canonical CSV, or an HMD folder as one group."""
    path = SHARED / "data" / source
    if path.is_file():
        return read([Request([Source(path)])], Selection()).table
    pair = [
        Source(path / "Deaths_1x1.txt", "deaths"),
        Source(path / "Exposures_1x1.txt", "exposure"),
    ]
    return read([Request(pair, group=path.name)], Selection(years=(1900, 2020))).table


def read_panels(name: str, source: str, groups: list[str], years: tuple[int, int]) -> list[Panel]:
    sources = [f"hmd/{country}" for country in groups] if source == "hmd" else [source]
    table = pd.concat(map(read_table, sources)).assign(population=name)
    return panels_of(table[table["group"].isin(groups) & table["year"].between(*years)])


def windows_of(panel_set: str) -> Iterator[Windows]:
    if panel_set == "main":
        rows = pd.read_csv(SHARED / "panels.csv").assign(first_age=50)
    else:
        rows = pd.read_csv(ROOT / "benchmarks" / "accuracy_panels.csv").query("set == @panel_set")
    for row in rows.itertuples():
        years, horizons = (row.first_year, row.last_year), (row.min_horizon, row.max_horizon)
        for panel in read_panels(row.panel, row.source, row.groups.split(), years):
            yield cut_windows(panel, (row.first_age, row.open_age), horizons)


def backtest(
    windows: Windows, models: list[str], options: ModelOptions, paths: int
) -> pd.DataFrame:
    suitable = [name for name in models if not model_class(name).obstacle(windows.panel)]
    tables = merge(backtest_tables(name, windows, options, paths) for name in suitable)
    if len(tables["backtest_failures"]):
        print(tables["backtest_failures"].to_string(index=False), file=sys.stderr)
    return comparable_errors(tables)


def gap_errors(windows: Windows, paths: int) -> Iterator[pd.DataFrame]:
    """The recommended model's gaps between all pairs of groups, with bounds for what is observed.

    A passing shock that is common to all groups cancels out of a gap; a group's own does not.
    """
    panel, rng = windows.panel, np.random.default_rng(1)
    first, second = np.triu_indices(len(panel.groups), 1)
    for origin, history in windows.histories.items():
        model = fit_model(RECOMMENDED, history, ModelOptions())
        later = panel.between_years(origin + 1, panel.years[-1])
        central, simulated = (
            e[..., 1:, 0] for e in expectancy_paths(model, len(later.years), paths)
        )
        rates, exposure = history.observed.rates[:, -1:], history.observed.exposure[:, -1:]
        shock = next(p.values for p in model.parameters() if p.name == "own_shock_sd")
        usual, shocked = (
            life_expectancy(rates * factor, model.ages, panel.sex)[..., 0]
            for factor in (1, np.exp(shock))
        )
        poisson = sampling_variance(rates, exposure, model.ages, panel.sex, model.ages[0])
        simulated += rng.normal(0, np.sqrt(poisson + (usual - shocked) ** 2), simulated.shape)
        observed = life_expectancy(later.rates, later.ages, panel.sex)[..., 0]
        columns = {
            "observed": observed[first] - observed[second],
            "forecast": central[first] - central[second],
            **bounds(simulated[:, first] - simulated[:, second]),
        }
        gaps = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        yield gaps.assign(population=panel.population)


def print_tables(errors: pd.DataFrame, by_panel: bool) -> None:
    """RMSE is the mean over panels; the other scores are pooled over all forecasts."""
    keys = ["population", "sex", "model"]
    rmse = mean_rmse(errors, [*keys, "group"]).groupby(keys, sort=False).mean().unstack(sort=False)
    papers = rmse.drop(columns=[RECOMMENDED, BASELINE], errors="ignore")
    summary = interval_scores(errors).groupby(errors["model"]).mean()
    summary.insert(0, "rmse", rmse.mean())
    summary.insert(0, "panels", rmse.count())
    summary["wins"] = rmse.idxmin(axis=1).value_counts().reindex(summary.index, fill_value=0)
    summary["worst_ratio"] = rmse.div(rmse.min(axis=1), axis=0).max()
    print(summary.sort_values("rmse").round(3).to_string(), end="\n\n")
    if RECOMMENDED in rmse and len(papers.columns):
        # A model for several groups is compared on the panels that it can fit.
        gains = {
            name: 1 - rmse[RECOMMENDED][r.notna()].mean() / r.mean() for name, r in papers.items()
        }
        rival = min(gains, key=gains.__getitem__)
        print(f"{RECOMMENDED}: RMSE {gains[rival]:.1%} below the closest paper model, {rival}")
    if by_panel:
        print(rmse.round(3).to_string())
        scores = interval_scores(ours := errors[errors["model"] == RECOMMENDED])
        print(scores.groupby(ours["population"], sort=False).mean().round(3).to_string())


def compare(arguments: argparse.Namespace) -> None:
    options = ModelOptions(time_series=arguments.time_series)
    errors, gaps = [], []
    for windows in windows_of(arguments.set):
        errors.append(backtest(windows, arguments.models, options, arguments.paths))
        if RECOMMENDED in arguments.models and len(windows.panel.groups) > 1:
            gaps += gap_errors(windows, arguments.paths)
    print_tables(pd.concat(errors, ignore_index=True), arguments.panels)
    if gaps:
        pairs = pd.concat(gaps, ignore_index=True)
        covered = interval_scores(pairs)[["coverage80", "coverage95"]]
        by_population = covered.groupby(pairs["population"], sort=False).mean()
        print(f"\n{RECOMMENDED}, gaps between groups, mean over panels:")
        print(by_population.mean().round(3).to_string())
        if arguments.panels:
            print(by_population.round(3).to_string())


def shock(arguments: argparse.Namespace) -> None:
    """Life expectancy at 50 in 2030, forecast from 1990 to 2020."""
    rows = {}
    for panel in read_panels("Sweden", "hmd", ["SWE"], (1990, 2020)):
        cases = {"with 2020": panel, "2020 excluded": panel.without_years([2020])}
        for case, kept in cases.items():
            history = prepare_history(kept, (50, 95))
            for name in (name for name in arguments.models if not model_class(name).obstacle(kept)):
                model = fit_model(name, history, ModelOptions(time_series=arguments.time_series))
                rates = model.forecast(2030 - kept.years[-1])[0, -1]
                rows[name, panel.sex, case] = life_expectancy(rates, model.ages, panel.sex)[0]
    print(pd.Series(rows).unstack([1, 2], sort=False).round(2).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "set", nargs="?", default="main", choices=["main", "second", "held-out", "shock"]
    )
    parser.add_argument("--models", nargs="+", default=DEFAULT_MODELS, choices=list(MODELS))
    parser.add_argument("--time-series", default="auto", choices=["auto", "simple"])
    parser.add_argument("--paths", type=int, default=500, help="simulated futures behind a bound")
    parser.add_argument("--panels", action="store_true", help="print each panel's results too")
    arguments = parser.parse_args()
    (shock if arguments.set == "shock" else compare)(arguments)
    print(f"\n{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
