"""Observed life expectancy of every population and sex."""

from lifegap._analyses.observed.run import observed_tables
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    parts = [
        observed_tables(load(job.inputs[0] / f"{key}.pickle"), ages, job.settings["excluded"])
        for key, ages in job.settings["ages"].items()
    ]
    save(merge(parts), job.outputs[0])


if __name__ == "__main__":
    run(main)
