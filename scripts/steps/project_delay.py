"""CoDe and Lee-Carter for one population: fit, projections, backtest and scenarios."""

from lifegap._analyses.delay.run import run
from lifegap._analyses.delay.settings import DelaySettings
from lifegap._settings.common import Common
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    save(run(job.panels(), job.settings(Common), job.settings(DelaySettings)), job.output.tables)
