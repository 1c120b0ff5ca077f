"""Gather the report's tables and all result tables in one workbook."""

from lifegap._analyses.registry import declared_tables
from lifegap._report.workbook import write_workbook
from lifegap._tables.files import StoredTables
from lifegap._workflow.job import Job, load


def main(job: Job) -> None:
    declared = declared_tables()
    tables = StoredTables({path.stem: path for path in job.input["tables"]}, declared)
    meanings = {name: declared[name].holds for name in tables}
    write_workbook(tables, job.output.workbook, meanings, load(job.input.front))
