"""Rank the models of one population and sex by their backtests, and add the gap's baseline."""

from lifegap._analyses.backtest.gaps import constant_gap_tables
from lifegap._analyses.backtest.ranking import ranking_tables
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    windows, seed = load(job.input.windows), job.params["seed"]
    ranking = ranking_tables(windows.panel, merge(map(load, job.input["backtests"])), seed)
    save(ranking | constant_gap_tables(windows, seed), job.output.tables)
