"""Gather all result tables in one workbook."""

from lifegap._report.results import read_table
from lifegap._report.workbook import write_workbook
from lifegap._workflow.job import Job, run


def main(job: Job) -> None:
    write_workbook({path.stem: read_table(path) for path in job.inputs}, job.outputs[0])


if __name__ == "__main__":
    run(main)
