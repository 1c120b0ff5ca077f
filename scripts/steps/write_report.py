"""Write the report and the provenance, and remove results that the study no longer makes."""

import json

from lifegap._analyses.registry import declared_tables
from lifegap._analyses.sections import sections_of
from lifegap._figures.saved import SavedFigure
from lifegap._files import write_text
from lifegap._report.data import ReportData
from lifegap._report.page import render
from lifegap._tables.files import StoredTables
from lifegap._workflow.contents import keep_only
from lifegap._workflow.job import Job, load, run_step
from lifegap._workflow.provenance import provenance


def main(job: Job) -> None:
    study, paths = job.params["study"], job.input["tables"]
    drawn = {index: load(index) for index in job.input["figures"]}
    figures: dict[str, list[SavedFigure]] = {}
    for index, saved in drawn.items():
        figures.setdefault(index.parent.name, []).extend(saved)
    keep_only(job.output.provenance.parent, paths, drawn)
    record = provenance(study, job.params["files"], job.params["folder"])
    write_text(job.output.provenance, json.dumps(record, indent=1, ensure_ascii=False) + "\n")
    tables = StoredTables({path.stem: path for path in paths}, declared_tables())
    results = ReportData(tables, figures, study)
    write_text(job.output.report, render(results, sections_of(results), record))


if __name__ == "__main__":
    run_step(main)
