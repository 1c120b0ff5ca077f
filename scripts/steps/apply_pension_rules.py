"""Apply the pension rules to one population, with one model's forecasts of its sexes."""

from lifegap._analyses.pension.design import choose_design
from lifegap._analyses.pension.run import model_tables
from lifegap._models.options import ModelOptions
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    histories, settings = [load(path) for path in job.inputs], job.settings
    horizon = settings["until"] - int(histories[0].years[-1])
    design = choose_design([history.panel for history in histories], settings["pension"], horizon)
    options = ModelOptions(**settings["options"])
    tables = model_tables(settings["model"], histories, options, design, settings["paths"])
    save(tables, job.outputs[0])


if __name__ == "__main__":
    run(main)
