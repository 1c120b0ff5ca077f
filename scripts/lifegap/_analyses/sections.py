"""The report's sections, gathered from the analyses that a study ran."""

from lifegap._analyses.registry import ANALYSES, module, tables_of
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.opening import opening_of
from lifegap._tables.build import rows_of_notes

_TRUST = "backtest"


def sections_of(results: ReportData) -> dict[str, ReportSection]:
    """A section for each analysis whose tables are there, in the report's order, and the notes."""
    ran = [name for name in ANALYSES if tables_of(name)[0].name in results.tables]
    ran.sort(key=lambda name: ANALYSES[name].report_place)
    sections = {name: module(name, "report").section(results) for name in ran if name != _TRUST}
    if _TRUST in ran:  # it reports the test of the answer that the others give
        lead = opening_of(sections).lead
        sections[_TRUST] = module(_TRUST, "report").section(results, lead and lead.finding)
    return {name: sections[name] for name in ran} | {"notes": _notes(results)}


def _notes(results: ReportData) -> ReportSection:
    """The section that lists every choice, repair and fallback."""
    notes = results.table("notes").astype(object).fillna("")
    notes["note"] = [results.with_subject(row) for row in rows_of_notes(notes)]
    blocks: list[Block] = []
    if excluded := results.settings["exclude_years"]:
        years = ", ".join(map(str, excluded))
        blocks.append(Text(f"Shown as observed, but neither fitted nor scored: {years}."))
    for population, rows in notes.groupby("population", sort=False):
        merged = rows.groupby(["topic", "note", "level"], sort=False)["sex"].unique().map(", ".join)
        frame = merged.reset_index()[["topic", "sex", "level", "note"]].rename(
            columns=str.capitalize
        )
        title = population or "Reading the files"
        blocks.append(Fold(title, [ShownTable(frame, f"{title}: choices and repairs.", "notes")]))
    return ReportSection("Notes on the data and the fits", blocks)
