"""Fit one model to one population and sex, and forecast."""

from lifegap._analyses.forecast.run import model_tables
from lifegap._models.options import ModelOptions
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    history, settings = load(job.inputs[0]), job.settings
    horizon = settings["until"] - int(history.years[-1])
    options = ModelOptions(**settings["options"])
    tables = model_tables(settings["model"], history, options, horizon, settings["paths"])
    save(tables, job.outputs[0])


if __name__ == "__main__":
    run(main)
