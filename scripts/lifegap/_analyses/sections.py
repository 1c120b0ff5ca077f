"""The report's sections, gathered from the analyses that a study ran."""

from lifegap._analyses.registry import ANALYSES, module, tables_of
from lifegap._report import notes
from lifegap._report.blocks import Section
from lifegap._report.data import ReportData


def sections_of(results: ReportData) -> dict[str, Section]:
    """A section for each analysis whose tables are there, in the report's order, and the notes."""
    ran = [name for name in ANALYSES if tables_of(name)[0].name in results.tables]
    ran.sort(key=lambda name: ANALYSES[name].report_place)
    sections = {name: module(name, "report").section(results) for name in ran}
    return sections | {"notes": notes.section(results)}
