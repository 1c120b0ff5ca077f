"""Repair and ungroup one population and sex as of each origin of the backtest."""

from lifegap._analyses.backtest.cutting import cut_windows
from lifegap._settings.common import Common
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    (panel,) = job.panels()
    kept = job.settings(Common).without_excluded(panel)
    save(cut_windows(kept, job.params["ages"], job.params["horizons"]), job.output.windows)
