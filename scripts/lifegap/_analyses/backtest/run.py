"""The entry point of the backtest. The workflow makes a job of each call in it."""

from collections.abc import Sequence

from lifegap._analyses.backtest.forecasts import backtest_tables
from lifegap._analyses.backtest.gaps import constant_gap_tables
from lifegap._analyses.backtest.own_model import OwnModel
from lifegap._analyses.backtest.ranking import ranking_tables
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._core.panel import Panel
from lifegap._prepare.ungrouping import cut_windows
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge


def run(panels: Sequence[Panel], common: Common, settings: ForecastSettings) -> Tables:
    """Backtest each model on each panel, and rank the models."""
    return merge(
        backtest_panel(one, settings.models_for(one)[0], common, settings) for one in panels
    )


def backtest_panel(
    panel: Panel, models: Sequence[str | OwnModel], common: Common, settings: ForecastSettings
) -> Tables:
    """Backtest and rank these models, which are names or a user's functions."""
    windows = cut_windows(panel, settings.ages, settings.backtest_horizons)
    options = settings.model_options(common.seed)
    tables = merge(backtest_tables(one, windows, options, settings.paths) for one in models)
    ranking = ranking_tables(windows.panel, tables, common.seed, common.detail)
    return merge([tables, ranking, constant_gap_tables(windows, common.seed)])
