"""Stack the jobs' results into the CSV files of one analysis."""

from lifegap._analyses.registry import declared_tables
from lifegap._tables.build import merge
from lifegap._tables.files import as_published, refuse_undeclared, write_table
from lifegap._workflow.job import Job, load


def main(job: Job) -> None:
    declared, paths = declared_tables(), {path.stem: path for path in job.output["tables"]}
    parts = []
    for saved in map(load, job.input["results"]):
        refuse_undeclared(saved, declared)
        parts.append({name: table for name, table in saved.items() if name in paths})
    tables = merge(parts)
    for name, path in paths.items():
        write_table(as_published(declared[name], tables.get(name)), path)
