"""Fit, project and validate the gravity model for one population and sex."""

from lifegap._analyses.gravity.design import choose_design
from lifegap._analyses.gravity.run import analyse
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    (panel,), settings = job.panels(), job.settings
    design = choose_design(panel, **settings["design"])
    save(analyse(design, settings["seed"], settings["draws"]), job.outputs[0])


if __name__ == "__main__":
    run(main)
