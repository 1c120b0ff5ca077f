"""The real panels of accuracy_panels.csv, prepared and backtested as a study would.

benchmarks/README.md says how to assemble the folder of data, which `LIFEGAP_SHARED` names.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))

import numpy as np
import pandas as pd

from lifegap._analyses.backtest.forecasts import backtest_tables
from lifegap._analyses.backtest.gaps import constant_gap_tables
from lifegap._analyses.backtest.outputs import CONSTANT_GAP
from lifegap._analyses.backtest.scores import mean_rmse
from lifegap._core.panel import Panel, panels_of
from lifegap._models.options import ModelOptions
from lifegap._models.registry import MODELS, RECOMMENDED, model_class
from lifegap._prepare.expectancy import expectancy_at
from lifegap._prepare.panels import screened
from lifegap._prepare.ungrouping import Windows, cut_windows
from lifegap._readers.read import read
from lifegap._readers.request import DataSource, DataSubset, Request
from lifegap._settings.common import Common, Focus
from lifegap._tables.build import Tables, merge

HERE = Path(__file__).resolve().parent
SHARED = Path(os.environ.get("LIFEGAP_SHARED", HERE.parents[1] / "shared"))
PANELS = pd.read_csv(HERE / "accuracy_panels.csv", keep_default_na=False)
DEFAULT_MODELS = [name for name, entry in MODELS.items() if entry.by_default]
PANEL = ["population", "sex"]
BLEND = ["lifegap", "apci"]


def models_named(names: Sequence[str]) -> list[str]:
    """The recommended model, with which the others are compared, and those that are named."""
    return list(dict.fromkeys([RECOMMENDED, *(MODELS if "all" in names else names)]))


def countries() -> list[str]:
    """The codes of the long national series."""
    folder = SHARED / "data" / "hmd"
    if not folder.exists():
        sys.exit(f"{folder} is missing. benchmarks/README.md says how to assemble the data.")
    return sorted(path.name for path in folder.iterdir() if path.is_dir())


@cache
def read_table(source: str) -> pd.DataFrame:
    """A canonical CSV, or an HMD folder as one group."""
    path = SHARED / "data" / source
    if not path.exists():
        sys.exit(f"{path} is missing. benchmarks/README.md says how to assemble the data.")
    if path.is_file():
        return read([Request([DataSource(path)])], DataSubset()).table
    pair = [
        DataSource(path / "Deaths_1x1.txt", "deaths"),
        DataSource(path / "Exposures_1x1.txt", "exposure"),
    ]
    return read([Request(pair, group=path.name)], DataSubset(years=(1900, 2020))).table


def read_panels(name: str, source: str, groups: list[str], years: tuple[int, int]) -> list[Panel]:
    """Both sexes of one population: these groups of a source, or with none named, all."""
    sources = [f"hmd/{country}" for country in groups] if source == "hmd" else [source]
    table = pd.concat(map(read_table, sources)).assign(population=name)
    if groups:
        table = table[table["group"].isin(groups)]
    return panels_of(table[table["year"].between(*years)])


def panels_in(panel_set: str) -> Iterator[tuple[Panel, tuple[int, int], tuple[int, int]]]:
    """Each panel of a set with its shock years, and its ages and horizons."""
    for row in PANELS[PANELS["set"] == panel_set].itertuples():
        years, ages = (row.first_year, row.last_year), (row.first_age, row.open_age)
        sexes = read_panels(row.panel, row.source, row.groups.split(), years)
        for panel in screened(sexes, Common(), Focus(ages=ages)):
            yield panel, ages, (row.min_horizon, row.max_horizon)


def windows_of(panel_set: str) -> Iterator[Windows]:
    return (cut_windows(*design) for design in panels_in(panel_set))


def backtest(windows: Windows, models: Sequence[str], options: ModelOptions, paths: int) -> Tables:
    """A study's backtest tables, for the models that apply and the baseline of the gap."""
    suitable = [name for name in models if not model_class(name).obstacle(windows.panel)]
    parts = [backtest_tables(name, windows, options, paths) for name in suitable]
    tables = merge([*parts, constant_gap_tables(windows, options.seed)])
    if len(tables["backtest_failures"]):
        print(tables["backtest_failures"].to_string(index=False), file=sys.stderr)
    return tables


def with_blend(errors: pd.DataFrame) -> pd.DataFrame:
    """Add the mean of two models' forecasts and bounds, where both have made one."""
    keys = [*PANEL, "group", "origin", "year", "age"]
    pairs = errors[errors["model"].isin(BLEND)].groupby(keys, sort=False)
    mean = pairs.mean(numeric_only=True)[pairs.size() == len(BLEND)].reset_index()
    return pd.concat([errors, mean.assign(model=" + ".join(BLEND))], ignore_index=True)


def rmse_by_panel(errors: pd.DataFrame) -> pd.DataFrame:
    """The RMSE of each group and window, averaged, with a row a panel and a column a model."""
    by_group = mean_rmse(errors, [*PANEL, "model", "group"])
    return by_group.groupby([*PANEL, "model"], sort=False).mean().unstack(sort=False)


def with_constant_gap(errors: pd.DataFrame, windows: Windows) -> pd.DataFrame:
    """Add the baseline to one panel's errors: every group stays where it was at the origin."""
    rows = errors.drop_duplicates(["group", "origin", "year"])
    at_origin = {}
    for origin, history in windows.histories.items():
        known = history.panel
        e = expectancy_at(known.rates, known.ages, known.sex, [known.ages[0]], known.partial_end)
        at_origin |= {(group, origin): e[row, -1, 0] for row, group in enumerate(known.groups)}
    forecast = [at_origin[key] for key in zip(rows["group"], rows["origin"], strict=True)]
    return pd.concat([errors, rows.assign(model=CONSTANT_GAP, forecast=forecast)])


def gap_rmse_by_panel(errors: pd.DataFrame, windows: Windows) -> pd.DataFrame:
    """As `rmse_by_panel`, of the gaps between all pairs of one panel's groups."""
    wide = with_constant_gap(errors, windows).pivot(
        index=[*PANEL, "model", "origin", "year"], columns="group", values=["observed", "forecast"]
    )
    groups = np.array(windows.panel.groups)
    first, second = (groups[side] for side in np.triu_indices(len(groups), 1))
    gaps = {
        column: pd.DataFrame(
            wide[column][first].to_numpy() - wide[column][second].to_numpy(), wide.index
        )
        .rename_axis(columns="group")
        .stack()
        for column in ("observed", "forecast")
    }
    return rmse_by_panel(pd.DataFrame(gaps).reset_index())
