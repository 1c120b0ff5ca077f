"""Observed life expectancy of every population and sex."""

from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.observed.run import run
from lifegap._settings.common import Common
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    save(run(job.panels(), job.settings(Common), job.settings(ForecastSettings)), job.output.tables)
