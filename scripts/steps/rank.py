"""Rank the models of one population and sex by their backtests."""

from lifegap._analyses.backtest.ranking import ranking_tables
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    windows, *backtests = map(load, job.inputs)
    save(ranking_tables(windows.panel, merge(backtests), job.settings["seed"]), job.outputs[0])


if __name__ == "__main__":
    run(main)
