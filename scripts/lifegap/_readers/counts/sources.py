"""Read one file: the deaths or exposures on each of its sheets."""

import re
from dataclasses import dataclass, field, replace
from itertools import product

from lifegap._errors import InputError
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.layout import Layout, find_layout
from lifegap._readers.cells.preview import preview
from lifegap._readers.counts.matrix import AgeMatrix, overlaid, stack
from lifegap._readers.counts.meaning import (
    Captions,
    Measured,
    assign_groups,
    split_measures,
    supply_axes,
)
from lifegap._readers.counts.rates import AT_ODDS, central_rates, with_deaths
from lifegap._readers.counts.records import read_table
from lifegap._readers.counts.tabulate import tabulate
from lifegap._readers.counts.units import in_persons
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.labels.columns import References
from lifegap._readers.labels.roles import holds_birth_years, with_keys_spelt_out
from lifegap._readers.labels.vocabulary import COUNTS, RATES, fold, mentions
from lifegap._readers.request import DataSource


@dataclass(eq=False)
class Content:
    """What a file or a sheet yields."""

    findings: ReadLog
    counts: dict[str, AgeMatrix] = field(default_factory=dict)
    measures: list[str] = field(default_factory=list)  # known even if reading them fails
    has_rates: bool = False  # in place of deaths, so that it can do without exposures
    country: str = ""
    by_birth: bool = False  # whether a projection's years are those of birth
    references: References = field(default_factory=lambda: References([]))


def read_source(source: DataSource, years: tuple[int, int] | None) -> Content:
    """Read one file. Problems are recorded, not raised, so that those of others are found too."""
    content = Content(ReadLog(source.path.name))
    try:
        grids = open_grids(source, content.findings)
    except InputError as error:
        content.findings.problems.append(error)
        return content
    names = [grid.sheet for grid in grids]
    sheets = {grid.sheet: _read_sheet(grid, names, source, years) for grid in grids}
    used = _with_counts(sheets, grids, source)
    if unused := [name for name, sheet in sheets.items() if sheet not in used]:
        content.findings.note(f"Sheets that are not used: {quoted(unused)}.")
    if len(sheets) > 1 and not any(sheet.measures for sheet in used):
        content.findings.problem(
            f"none of {quoted(sheets, 20)} was understood. Name the right one with `sheet`. What "
            "the largest lacks follows."
        )
    for sheet in used:
        content.findings.adopt(sheet.findings)
        content.measures += [m for m in sheet.measures if m not in content.measures]
        content.country, content.has_rates = sheet.country, sheet.has_rates
        content.by_birth |= sheet.by_birth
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


def _with_counts(
    sheets: dict[str, Content], grids: list[Grid], source: DataSource
) -> list[Content]:
    """The sheets with the wanted measure; or else the largest, so that its faults are reported."""
    wanted = [s for s in sheets.values() if s.measures and source.holds in (None, *s.measures)]
    if any(map(_has_deaths, wanted)):  # a sheet of rates beside one of deaths is not needed
        wanted = [sheet for sheet in wanted if _has_deaths(sheet) or "deaths" not in sheet.counts]
    return wanted or [sheets[max(grids, key=lambda grid: len(grid.texts)).sheet]]


def _has_deaths(sheet: Content) -> bool:
    return "deaths" in sheet.counts and sheet.counts["deaths"].is_exact


def _read_sheet(
    grid: Grid, sheets: list[str], source: DataSource, years: tuple[int, int] | None
) -> Content:
    """Read a sheet. If its rates miss its own life expectancies, try its probabilities."""

    def is_at_odds(content: Content) -> bool:
        return any(note.cause == AT_ODDS for note in content.findings.places_by_note)

    content = _read_grid(grid, sheets, source, years)
    if is_at_odds(content) and "rate" not in source.columns:
        other = _read_grid(grid, sheets, replace(source, ignores_rates=True), years)
        if other.has_rates and not other.findings.problems and not is_at_odds(other):
            return other
    return content


def _read_grid(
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
        captions = Captions.of(layout, grid.sheet, sheets, source)
        if captions.country:  # these files have the same names in every country
            findings = findings.about(f"{name} ({captions.country})")
        content.country, content.references = captions.country, References(layout.columns)
        table = read_table(layout, source, content.references, understood, findings)
        table = replace(table, records=supply_axes(table.records, captions, source, findings))
        content.by_birth = _is_by_birth(layout, understood, captions, source, findings)
        measures = split_measures(table, captions, source, findings)
        content.measures = list(dict.fromkeys(map(_side_of, measures)))
        content.has_rates = bool(set(RATES) & set(measures))
        measures = {
            measure: replace(one, records=assign_groups(one.records, table.summed, findings))
            for measure, one in measures.items()
            if source.holds in (None, _side_of(measure))
        }
        for one, role in product(measures.values(), ("group", "population")):
            heading = one.records.keys[role].name
            understood |= {c.number: role for c in layout.columns if c.name == heading}
        if any(holds_birth_years(c) for c in layout.columns if understood.get(c.number) == "group"):
            findings.alert(
                "groups_are_cohorts",
                "The results compare generations, since the groups are years of birth.",
                "If the table is a projection, name it under `forecast.official` instead.",
            )
        content.counts = _tabulated(measures, source, years, findings)
    except InputError as error:
        findings.problems.append(error)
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
    expectancy = counts.pop("expectancy", None)
    for measure in counts.keys() & RATES:
        counts[measure] = central_rates(counts[measure], measure, expectancy, findings)
    return {_side_of(measure): one for measure, one in counts.items()}


def _join_sheets(parts: dict[str, AgeMatrix], findings: ReadLog) -> AgeMatrix:
    """Join the sheets into which a table is divided, by sex, year or age."""
    if len({(part.measure, part.at_new_year) for part in parts.values()}) > 1:
        findings.problem(f"the sheets {quoted(parts)} hold different things. Choose with `sheet`.")
        return next(iter(parts.values()))
    counts = stack(list(parts.values()))
    if len(parts) == 1:
        return counts
    if (joined := overlaid(counts)) is None:
        findings.problem(
            f"the sheets {quoted(parts)} all hold {counts.measure} for the same years and sexes. "
            "Choose one with `sheet`; for several, write an entry for each."
        )
        return next(iter(parts.values()))
    findings.note(f"The {counts.measure} figures come from the sheets {quoted(parts)}.")
    return replace(joined, place=findings.place)
