"""Set all populations' results beside the published ones."""

from lifegap._analyses.indicators.run import gather_indicators
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    save(gather_indicators(merge(map(load, job.input["batches"]))), job.output.tables)
