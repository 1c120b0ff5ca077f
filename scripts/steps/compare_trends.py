"""Correlate, cluster and test the groups' trends."""

from lifegap._analyses.forecast.trends import trend_tables
from lifegap._workflow.job import Job, load, run, save


def main(job: Job) -> None:
    save(trend_tables(load(job.inputs[0])), job.outputs[0])


if __name__ == "__main__":
    run(main)
