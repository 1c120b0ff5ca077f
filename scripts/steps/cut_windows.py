"""Repair and ungroup each series of a batch as of each origin of the backtest."""

from lifegap._prepare.ungrouping import cut_windows
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    ages, horizons = job.params["ages"], job.params["horizons"]
    save([cut_windows(panel, ages, horizons) for panel in job.panels()], job.output.windows)
