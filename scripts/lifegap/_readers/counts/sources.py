"""Read one file: the deaths or exposures on each of its sheets."""

from dataclasses import dataclass, field, replace

from lifegap._errors import InputError
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.layout import find_layout
from lifegap._readers.counts.matrix import SERIES, Counts, stack
from lifegap._readers.counts.meaning import Context, assign_groups, split_measures, supply_axes
from lifegap._readers.counts.records import read_table
from lifegap._readers.counts.tabulate import tabulate
from lifegap._readers.findings import Findings, quoted
from lifegap._readers.labels.columns import References
from lifegap._readers.request import Source


@dataclass(eq=False)
class Content:
    """What a file or a sheet yields."""

    findings: Findings
    counts: dict[str, Counts] = field(default_factory=dict)
    measures: list[str] = field(default_factory=list)  # known even if reading them fails
    country: str = ""
    references: References = field(default_factory=lambda: References([]))


def read_source(source: Source, years: tuple[int, int] | None) -> Content:
    """Read one file. Problems are recorded, not raised, so that those of others are found too."""
    content = Content(Findings(source.path.name))
    try:
        grids = open_grids(source, content.findings)
    except InputError as error:
        content.findings.problems.append(error)
        return content
    sheets = {grid.sheet: _read_grid(grid, source, years, len(grids) > 1) for grid in grids}
    used = _with_counts(sheets, grids, source)
    if unused := [name for name, sheet in sheets.items() if sheet not in used]:
        content.findings.note(f"Sheets that are not used: {quoted(unused)}.")
    for sheet in used:
        content.findings.adopt(sheet.findings)
        content.measures += [m for m in sheet.measures if m not in content.measures]
        content.country = sheet.country
        content.references.found |= sheet.references.found
        content.references.missed |= sheet.references.missed
    if source.holds and content.measures and source.holds not in content.measures:
        content.findings.problem(
            f"the file is given for the {source.holds}, but holds {content.measures[0]}. "
            "Are `deaths` and `exposures` swapped?"
        )
    for measure in content.measures:
        parts = {name: s.counts[measure] for name, s in sheets.items() if measure in s.counts}
        if parts:
            content.counts[measure] = _join_sheets(parts, content.findings)
    return content


def _with_counts(sheets: dict[str, Content], grids: list[Grid], source: Source) -> list[Content]:
    """The sheets that hold what is wanted; failing that, the largest, which says what it lacks."""
    wanted = [s for s in sheets.values() if s.measures and source.holds in (None, *s.measures)]
    return wanted or [sheets[max(grids, key=lambda grid: len(grid.texts)).sheet]]


def _read_grid(
    grid: Grid, source: Source, years: tuple[int, int] | None, is_one_of_many: bool
) -> Content:
    name = source.path.name
    if is_one_of_many or source.sheet:
        name += f", sheet '{grid.sheet}'"
    content = Content(findings := Findings(name))
    try:
        layout = find_layout(grid, findings)
        context = Context.of(layout.titles, grid.sheet, source)
        if context.country:  # these files have the same names in every country
            findings = findings.about(f"{name} ({context.country})")
        content.country, content.references = context.country, References(layout.columns)
        table = read_table(layout, source, content.references, findings)
        table = replace(table, records=supply_axes(table.records, context, source, findings))
        measures = split_measures(table, context, source, findings)
        content.measures = list(measures)
        for measure, (records, texts) in measures.items():
            if source.holds in (None, measure):
                records = assign_groups(records, table.summed, findings)
                content.counts[measure] = tabulate(records, measure, texts, source, years, findings)
    except InputError as error:
        findings.problems.append(error)
    return content


def _join_sheets(parts: dict[str, Counts], findings: Findings) -> Counts:
    """Join the sheets into which a table is divided, by sex or by year."""
    counts = stack(list(parts.values()))
    if len(parts) == 1:
        return counts
    if counts.series.duplicated([*SERIES, "old_borders"]).any():
        findings.problem(
            f"the sheets {quoted(parts)} all hold {counts.measure} for the same years and sexes. "
            "Choose one with `sheet`; for several, write an entry for each."
        )
        return next(iter(parts.values()))
    findings.note(f"The {counts.measure} counts come from the sheets {quoted(parts)}.")
    return replace(counts, place=findings.place)
