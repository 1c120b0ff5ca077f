"""Correlate, cluster and test the groups' trends."""

from lifegap._analyses.forecast.trends import trend_tables
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    save(merge(trend_tables(load(path)) for path in job.input["histories"]), job.output.tables)
