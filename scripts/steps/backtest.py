"""Backtest one model on one population and sex, over all origins."""

from lifegap._analyses.backtest.forecasts import backtest_tables
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    model, settings = job.wildcards.model, job.settings(ForecastSettings)
    options = settings.model_options(job.params["seed"])
    tables = backtest_tables(model, load(job.input.windows), options, settings.paths)
    save(tables, job.output.tables)
