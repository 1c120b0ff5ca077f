"""Rank the models of each series of a batch by their backtests, and add the gap's baseline."""

from lifegap._analyses.backtest.gaps import constant_gap_tables
from lifegap._analyses.backtest.ranking import ranking_tables
from lifegap._tables.build import merge, of_series
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    backtests, seed, parts = merge(map(load, job.input["backtests"])), job.params["seed"], []
    for windows in load(job.input.windows):
        panel = windows.panel
        own = of_series(backtests, panel.population, panel.sex)
        parts.append(
            ranking_tables(panel, own, seed, job.params["detail"])
            | constant_gap_tables(windows, seed)
        )
    save(merge(parts), job.output.tables)
