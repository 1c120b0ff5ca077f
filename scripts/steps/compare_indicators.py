"""Forecast and backtest the five indicators for a batch of populations and sexes."""

from lifegap._analyses.indicators.design import Design
from lifegap._analyses.indicators.run import indicator_tables
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    design, seed = Design(**job.settings["design"]), job.settings["seed"]
    save(merge(indicator_tables(panel, design, seed) for panel in job.panels()), job.outputs[0])


if __name__ == "__main__":
    run(main)
