"""An account of the numbers that are not read: each has a reason, or else there is an alert."""

import numpy as np

from lifegap._readers.cells.layout import Layout
from lifegap._readers.cells.numbers import Kind
from lifegap._readers.findings import ReadLog, quoted, row_list
from lifegap._readers.labels.ages import is_age, lacking_band, parse_age
from lifegap._readers.labels.columns import RawColumn, numbers_in
from lifegap._readers.labels.headings import Facets
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.roles import AXES
from lifegap._readers.labels.sexes import SEXES, TOTAL, parse_sex
from lifegap._readers.labels.vocabulary import RATES, is_total, mentions
from lifegap._readers.request import DataSource

_SAMPLE = 200  # rows
_LABELS, _TOTALS, _OTHER = "labels or running numbers", "totals", "other measures"


def unread(findings: ReadLog, where: str) -> None:
    """Raise the alert for numbers that are left out without a reason."""
    findings.alert(
        "unread_numbers",
        "Some deaths or people may be missing, since numbers were left out that were not "
        "understood.",
        "Say what to read with `sheet`, `header_rows`, `data_rows` or `columns`, or mend the "
        "headings.",
        f"They stand in {where}.",
    )


def account_for_columns(
    columns: list[RawColumn],
    keys: set[RawColumn],
    described: dict[RawColumn, Facets],
    counts: dict[RawColumn, Facets],
    source: DataSource,
    findings: ReadLog,
) -> None:
    """Say why each column of numbers that is neither a key nor a count is left out."""
    first_count = min(column.number for column in counts)
    last_key = max((key.number for key in keys if key.number < first_count), default=0)
    is_chosen = all(facets.get("measure") in source.columns for facets in counts.values())
    reasons: dict[str, list[str]] = {}
    for column in columns:
        has_numbers = column.tally[Kind.NUMBER] or any(map(parse_period, column.headings))
        if has_numbers and column not in keys and column not in counts:
            reason = _reason(column, described.get(column), counts, column.number < last_key)
            reasons.setdefault(reason or (_OTHER if is_chosen else ""), []).append(column.name)
    if unexplained := reasons.pop("", None):
        unread(findings, f"the column {quoted(unexplained)}")
    if reasons:
        listed = "; ".join(f"{quoted(names, 4)} ({why})" for why, names in reasons.items())
        findings.note(f"Columns that are not used: {listed}.")


def _reason(
    column: RawColumn, facets: Facets | None, counts: dict[RawColumn, Facets], is_among_keys: bool
) -> str:
    """Why a column is no part of the counts; empty if it may be one."""
    if facets is None:
        is_dated = any(map(parse_period, column.headings)) and column.tally[Kind.NUMBER]
        if is_dated or (column.is_numeric and not column.heading and not is_among_keys):
            return _LABELS if column.is_numbering else ""
        return _LABELS if column.tally[Kind.NUMBER] else "no numbers"
    rest = facets.get("rest", "")
    # Mortality in another form is needless only for a sex and year that has it in the first.
    if facets.get("measure") in ("deaths", *RATES) and facets.keys() & {"sex", "year"}:
        read = [own for own in counts.values() if own.get("measure") in ("deaths", *RATES)]
        is_read = any(all(own.get(a) == facets.get(a) for a in ("sex", "year")) for own in read)
        if read and not is_read and parse_sex(facets.get("sex", "")) != TOTAL:
            return ""
    if "measure" in facets or mentions("statistic", rest):
        return _OTHER
    if column.mentions("code") or (is_among_keys and not facets.keys() & AXES):
        return _LABELS
    siblings = [
        c for c, own in counts.items() if all(own.get(a) == facets[a] for a in AXES if a in facets)
    ]
    sample = np.nan_to_num(numbers_in([column, *siblings], slice(_SAMPLE)))
    if is_total(rest) or (siblings and np.allclose(sample[:, 0], sample[:, 1:].sum(axis=1), 0.005)):
        return _TOTALS
    if siblings and (sample[:, 0] % 1).any() and not (sample[:, 1:] % 1).any():
        return _OTHER
    # Words that are not known name another measure, unless the counts lack an age or a sex.
    ages, sexes = ([own[a] for own in counts.values() if a in own] for a in ("age", "sex"))
    lacks_age = ages and "age" not in facets and lacking_band(list(map(parse_age, ages)))
    lacks_sex = sexes and "sex" not in facets and not set(SEXES) <= set(map(parse_sex, sexes))
    return _OTHER if rest and not lacks_age and not lacks_sex else ""


def account_for_rows(
    layout: Layout,
    roles: dict[str, list[RawColumn]],
    counts: dict[RawColumn, Facets],
    source: DataSource,
    findings: ReadLog,
) -> None:
    """Raise an alert for rows that look like data, but were taken for titles, headings or notes."""
    grid = next(iter(counts)).grid
    is_read = np.zeros(len(grid.cells), bool)
    is_read[layout.rows - 1] = True
    rows = np.flatnonzero(~is_read)
    places = np.array([column.number - 1 for column in counts])
    cells = grid.cells[np.ix_(rows, places)]
    is_number = grid.kinds[cells] == Kind.NUMBER
    # A header's years and ages, also where it is repeated, are no counts.
    for row in layout.header:
        is_number &= (cells != grid.cells[row - 1, places]) | (rows == row - 1)[:, None]
    keys = [
        (column.number - 1, parse)
        for role, parse in (("age", is_age), ("year", parse_period))
        for column in roles.get(role, [])
        if not column.is_made
    ]
    lost = []
    for index in np.flatnonzero(is_number.any(axis=1))[:_SAMPLE]:
        row = int(rows[index])
        is_inside = layout.rows.min() <= row < layout.rows.max()
        is_ruled_out = source.data_rows or (source.header_rows and row < layout.rows.min())
        has_key = any(parse(grid.texts[grid.cells[row, column]]) for column, parse in keys)
        are_years = all(parse_period(grid.texts[code]) for code in cells[index, is_number[index]])
        if not are_years and (is_inside or (has_key and not is_ruled_out)):
            lost.append(row + 1)
    if lost:
        unread(findings, row_list(lost))
