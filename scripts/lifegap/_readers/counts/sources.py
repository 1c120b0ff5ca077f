"""Read one file: the deaths or exposures on each of its sheets."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from lifegap._errors import InputError
from lifegap._readers.cells.blocks import continued_tables, without_column_numbers
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.layout import Layout, find_layout
from lifegap._readers.cells.preview import preview
from lifegap._readers.counts.account import unread
from lifegap._readers.counts.matrix import AgeMatrix, overlaid, stack
from lifegap._readers.counts.meaning import (
    Captions,
    Measured,
    assign_groups,
    split_measures,
    supply_axes,
)
from lifegap._readers.counts.parts_of_years import doubt_whole_years, with_parts_in_years
from lifegap._readers.counts.rates import central_rates, with_deaths
from lifegap._readers.counts.records import read_table
from lifegap._readers.counts.tabulate import tabulate
from lifegap._readers.counts.timing import OutsideYearsError
from lifegap._readers.counts.units import in_persons
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.hints import Basis, Hint
from lifegap._readers.labels.columns import References
from lifegap._readers.labels.roles import holds_birth_years, with_keys_spelt_out
from lifegap._readers.labels.vocabulary import COUNTS, MORTALITY, fold, mentions
from lifegap._readers.request import DataSource


@dataclass(eq=False)
class Content:
    """What a file or a sheet yields."""

    findings: ReadLog
    counts: dict[str, AgeMatrix] = field(default_factory=dict)
    measures: list[str] = field(default_factory=list)  # known even if reading them fails
    mortality: str = ""  # the measure that gives its deaths
    header: tuple[str, ...] = ()
    header_rows: Sequence[int] = ()
    is_outside_years: bool = False  # those of the study
    country: str = ""
    by_birth: bool = False  # whether a projection's years are those of birth
    references: References = field(default_factory=lambda: References([]))

    @property
    def has_rates(self) -> bool:
        """Whether something stands in for deaths, so that it can do without exposures."""
        return self.mortality not in ("", "deaths")


def read_source(source: DataSource, years: tuple[int, int] | None) -> Content:
    """Read one file. Problems are recorded, not raised, so that those of others are found too."""
    content = Content(ReadLog(source.path.name))
    try:
        grids = open_grids(source, content.findings)
    except InputError as error:
        content.findings.problems.append(error)
        return content
    names = [grid.sheet for grid in grids]
    grids = [without_column_numbers(grid) for grid in grids]
    sheets: dict[str, Content] = {}
    for grid in grids:
        first, *further = _read_tables(grid, names, source, years)
        sheets[grid.sheet] = first
        sheets |= {f"{grid.sheet} (part {n})".strip(): one for n, one in enumerate(further, 2)}
    used = _with_counts(sheets, grids, source)
    _account_for_sheets(sheets, used, content.findings)
    if len(sheets) > 1 and not any(sheet.measures for sheet in used):
        content.findings.problem(
            f"none of {quoted(sheets, 20)} was understood. What the largest lacks follows.",
            hints=_each_sheet(sheets, "search"),
        )
    content.findings.adopt_sheets([sheet.findings for sheet in used])
    for sheet in used:
        content.measures += [m for m in sheet.measures if m not in content.measures]
        content.country, content.mortality = sheet.country, sheet.mortality or content.mortality
        content.by_birth |= sheet.by_birth
        content.references.found |= sheet.references.found
        content.references.missed |= sheet.references.missed
    if source.holds and content.measures and source.holds not in content.measures:
        content.findings.problem(
            f"the file is given for the {source.holds}, but holds {content.measures[0]}. "
            "Are `deaths` and `exposures` swapped?"
        )
    for measure in content.measures:
        parts = {
            name: s.counts[measure]
            for name, s in sheets.items()
            if s in used and measure in s.counts
        }
        if parts:
            content.counts[measure] = _join_sheets(parts, content.findings)
    return content


def _each_sheet(names: Iterable[str], basis: Basis = "evidence") -> list[Hint]:
    return [Hint({"sheet": name}, basis=basis) for name in names]


def _with_counts(
    sheets: dict[str, Content], grids: list[Grid], source: DataSource
) -> list[Content]:
    """The sheets with the wanted measure; or else the largest, so that its faults are reported."""
    wanted = [s for s in sheets.values() if s.measures and source.holds in (None, *s.measures)]
    wanted = [sheet for sheet in wanted if not sheet.is_outside_years] or wanted
    # A sheet of rates beside one of deaths is not needed, nor one of survivors beside rates.
    if read := {sheet.mortality for sheet in wanted if "deaths" in sheet.counts}:
        worse = MORTALITY[min(map(MORTALITY.index, read)) + 1 :]
        wanted = [sheet for sheet in wanted if sheet.mortality not in worse]
    return wanted or [sheets[max(grids, key=lambda grid: len(grid.texts)).sheet]]


def _account_for_sheets(sheets: dict[str, Content], used: list[Content], findings: ReadLog) -> None:
    """Name the other sheets, in an alert if one is headed like those used but not understood."""
    headers = {sheet.header for sheet in used if sheet.measures}
    unused = {name: sheet for name, sheet in sheets.items() if sheet not in used}
    lost = [
        name for name, sheet in unused.items() if not sheet.measures and sheet.header in headers
    ]
    if lost:
        unread(findings, f"the sheet {quoted(lost)}")
    if others := [name for name in unused if name not in lost]:
        findings.note(
            f"Sheets that are not used, as they hold other things or years: {quoted(others)}."
        )


def _read_tables(
    grid: Grid, sheets: list[str], source: DataSource, years: tuple[int, int] | None
) -> list[Content]:
    """Read a sheet as one table; or else as several below each other, if each can then be read."""
    whole = _read_sheet(grid, sheets, source, years)
    if not whole.findings.problems or not whole.header_rows or source.data_rows:
        return [whole]
    pieces = continued_tables(grid, [row - 1 for row in whole.header_rows])
    tables = [_read_sheet(one, sheets, replace(source, header_rows=None), years) for one in pieces]
    are_read = all(table.is_outside_years or not table.findings.problems for table in tables)
    return tables if tables and are_read else [whole]


def _read_sheet(
    grid: Grid, sheets: list[str], source: DataSource, years: tuple[int, int] | None
) -> Content:
    name = source.path.name
    if len(sheets) > 1 or source.sheet:
        name += f", sheet '{grid.sheet}'"
    content = Content(findings := ReadLog(name))
    layout, understood = None, dict[int, str]()
    try:
        layout = find_layout(grid, source, findings)
        layout = replace(layout, columns=with_keys_spelt_out(layout.columns))
        content.header = tuple(column.heading for column in layout.columns)
        content.header_rows = layout.header
        captions = Captions.of(layout, grid.sheet, sheets, source)
        if captions.country:  # these files have the same names in every country
            findings = findings.about(f"{name} ({captions.country})")
        content.country, content.references = captions.country, References(layout.columns)
        table = read_table(layout, source, content.references, understood, findings)
        records = supply_axes(table.records, captions, source, findings)
        texts = [*content.header, *captions.titles]
        table = replace(table, records=with_parts_in_years(records, texts, table.summed))
        content.by_birth = _is_by_birth(layout, understood, captions, source, findings)
        measures = split_measures(table, captions, source, findings)
        content.measures = list(dict.fromkeys(map(_side_of, measures)))
        content.mortality = next((measure for measure in MORTALITY if measure in measures), "")
        if content.mortality == "deaths" and source.holds != "exposure":
            doubt_whole_years(
                table.records, [*measures["deaths"].texts, *captions.titles], findings
            )
        measures = {
            measure: replace(one, records=assign_groups(one.records, table.summed, findings))
            for measure, one in measures.items()
            if source.holds in (None, _side_of(measure))
        }
        for one, role in product(measures.values(), ("group", "population")):
            key = one.records.keys[role]
            understood |= {c.number: role for c in layout.columns if c.name == key.name}
        if any(holds_birth_years(c) for c in layout.columns if understood.get(c.number) == "group"):
            findings.alert(
                "groups_are_cohorts",
                "The results compare generations, since the groups are years of birth.",
                "If the table is a projection, name it under `forecast.official` instead.",
            )
        content.counts = _tabulated(measures, source, years, findings)
    except InputError as error:
        findings.problems.append(error)
        content.is_outside_years = isinstance(error, OutsideYearsError)
    findings.previews[name] = preview(name, grid, layout, understood)
    return content


def _is_by_birth(
    layout: Layout, roles: dict[int, str], captions: Captions, source: DataSource, findings: ReadLog
) -> bool:
    """Whether a projection's years are those of birth: by their heading, or the texts around."""
    if source.years_are != "unknown":
        return source.years_are == "birth"
    years = [column for column in layout.columns if roles.get(column.number) == "year"]
    headings = [text for column in years or layout.columns for text in column.headings]
    for text in [*headings, captions.sheet, *captions.titles, captions.stem]:
        words = re.sub(r"\b(at|a la|al|a) (birth|naissance|nacer)\b", "", fold(text))
        if mentions("birth", words) != bool(re.search(r"\b(period|calendar)", words)):
            kind = "years of birth" if mentions("birth", words) else "calendar years"
            findings.note(f"The years are {kind}, because of '{text[:80]}'; or set `years_are`.")
            return mentions("birth", words)
    findings.note("The years are taken for calendar years. If not, set `years_are: birth`.")
    return False


def _side_of(measure: str) -> str:
    """`exposure` or `deaths`: rates and life tables stand in for the deaths."""
    return "exposure" if measure == "exposure" else "deaths"


def _tabulated(
    measures: dict[str, Measured],
    source: DataSource,
    years: tuple[int, int] | None,
    findings: ReadLog,
) -> dict[str, AgeMatrix]:
    for measure in COUNTS:
        if measure in measures:
            measures[measure] = in_persons(measures[measure], source, findings)
    measures = with_deaths(measures, source, findings)
    if "exposure" in measures and len(measures) > 1:
        measures["exposure"] = replace(measures["exposure"], shares_dates=True)
    counts = {measure: tabulate(one, source, years, findings) for measure, one in measures.items()}
    expectancy = counts.pop("expectancy", None) if len(counts.keys() - {"exposure"}) > 1 else None
    for measure in counts.keys() - set(COUNTS):
        counts[measure] = central_rates(counts[measure], measure, expectancy, findings)
    return {_side_of(measure): one for measure, one in counts.items()}


def _join_sheets(parts: dict[str, AgeMatrix], findings: ReadLog) -> AgeMatrix:
    """Join the sheets into which a table is divided, by sex, year or age."""
    if len({(part.measure, part.at_new_year) for part in parts.values()}) > 1:
        findings.problem(
            f"the sheets {quoted(parts)} hold different things.", hints=_each_sheet(parts)
        )
        return next(iter(parts.values()))
    counts = stack(list(parts.values()))
    if len(parts) == 1:
        return counts
    if (joined := overlaid(counts)) is None:
        findings.problem(
            f"the sheets {quoted(parts)} all hold {counts.measure} for the same years and sexes. "
            "For several of them, write an entry for each.",
            hints=_each_sheet(parts),
        )
        return next(iter(parts.values()))
    findings.note(f"The {counts.measure} figures come from the sheets {quoted(parts)}.")
    return replace(joined, place=findings.place)
