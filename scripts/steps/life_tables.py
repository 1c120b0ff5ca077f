"""Observed life expectancy of one population and sex."""

from lifegap._analyses.observed import observed_tables
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    (panel,) = job.panels()
    save(observed_tables(panel, job.settings["ages"], job.settings["excluded"]), job.outputs[0])


if __name__ == "__main__":
    run(main)
