"""Backtest one model on each series of a batch, over all origins."""

from lifegap._analyses.backtest.forecasts import backtest_tables
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    model, settings = job.wildcards.model, job.settings(ForecastSettings)
    options, series = settings.model_options(job.params["seed"]), load(job.input.windows)
    tables = merge(backtest_tables(model, windows, options, settings.paths) for windows in series)
    save(tables, job.output.tables)
