"""Rank the models of one population and sex by their backtests."""

from lifegap._analyses.backtest.ranking import ranking_tables
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, run_step, save


def main(job: Job) -> None:
    panel, backtests = load(job.input.windows).panel, merge(map(load, job.input["backtests"]))
    save(ranking_tables(panel, backtests, job.params["seed"]), job.output.tables)


if __name__ == "__main__":
    run_step(main)
