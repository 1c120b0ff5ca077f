"""Backtest one model on one population and sex, over all origins."""

from lifegap._analyses.backtest.run import backtest_tables
from lifegap._models.options import ModelOptions
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    windows, settings = load(job.inputs[0]), job.settings
    options = ModelOptions(**settings["options"])
    save(backtest_tables(settings["model"], windows, options, settings["paths"]), job.outputs[0])


if __name__ == "__main__":
    run(main)
