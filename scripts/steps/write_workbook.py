"""Gather the report's tables and all result tables in one workbook."""

from lifegap._analyses.registry import declared_tables
from lifegap._analyses.sections import sections_of
from lifegap._report.data import ReportData
from lifegap._report.sheets import front_of
from lifegap._report.workbook import write_workbook
from lifegap._tables.files import StoredTables
from lifegap._workflow.job import Job


def main(job: Job) -> None:
    declared = declared_tables()
    tables = StoredTables({path.stem: path for path in job.input["tables"]}, declared)
    results = ReportData(tables, {}, job.params["study"])
    meanings = {name: declared[name].holds for name in tables}
    write_workbook(tables, job.output.workbook, meanings, front_of(results, sections_of(results)))
