"""Write the report and its slide."""

from lifegap._analyses.registry import declared_tables
from lifegap._analyses.sections import sections_of
from lifegap._figures.saved import SavedFigure
from lifegap._files import write_text
from lifegap._report.data import ReportData
from lifegap._report.figures import write_slide
from lifegap._report.opening import opening_of
from lifegap._report.page import render
from lifegap._tables.files import StoredTables
from lifegap._workflow.job import Job, load
from lifegap._workflow.provenance import provenance


def main(job: Job) -> None:
    figures: dict[str, list[SavedFigure]] = {}
    for index in job.input["figures"]:
        figures.setdefault(index.parent.name, []).extend(load(index))
    tables = StoredTables({path.stem: path for path in job.input["tables"]}, declared_tables())
    results = ReportData(tables, figures, job.params["study"])
    record = provenance(job.params["study"], job.params["data"], job.params["folder"])
    sections, folder = sections_of(results), job.results / "figures"
    job.side_effects += (slides := write_slide(results, opening_of(sections), folder))
    write_text(job.output.report, render(results, sections, record, folder, slides))
