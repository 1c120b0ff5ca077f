"""Draw the figures of one part of a stage, such as one population and sex."""

from importlib import import_module
from pathlib import Path

from lifegap._figures.saving import save_plot
from lifegap._tables.build import merge, of_series
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    settings, tables = job.settings, merge(map(load, job.inputs))
    if settings["series"]:
        tables = of_series(tables, *settings["series"])
    saved = [
        save_plot(plot, tables, settings["part"], Path(settings["folder"]), settings["formats"])
        for plot in import_module(settings["module"]).draw(tables)
    ]
    save(saved, job.outputs[0])


if __name__ == "__main__":
    run(main)
