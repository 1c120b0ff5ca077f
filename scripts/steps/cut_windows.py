"""Repair and ungroup one population and sex as of each origin of the backtest."""

from lifegap._analyses.backtest.run import cut_windows
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    (panel,) = job.panels()
    save(cut_windows(panel, job.settings["ages"], job.settings["horizons"]), job.outputs[0])


if __name__ == "__main__":
    run(main)
