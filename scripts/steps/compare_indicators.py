"""Forecast and backtest the five indicators for a batch of populations and sexes."""

from lifegap._analyses.indicators.run import compare_indicators
from lifegap._analyses.indicators.settings import IndicatorsSettings
from lifegap._settings.common import Common
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    tables = compare_indicators(
        job.panels(), job.settings(Common), job.settings(IndicatorsSettings)
    )
    save(tables, job.output.tables)
