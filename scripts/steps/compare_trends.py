"""Correlate, cluster and test the groups' trends."""

from lifegap._analyses.forecast.trends import trend_tables
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    save(trend_tables(load(job.input.history)), job.output.tables)
