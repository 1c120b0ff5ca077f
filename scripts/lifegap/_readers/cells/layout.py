"""Find the table among titles and notes: its header, its rows, and headings between the rows."""

from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Ints
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.numbers import Kind
from lifegap._readers.findings import Findings, row_list
from lifegap._readers.labels.ages import is_age
from lifegap._readers.labels.columns import Column, tidy
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.labels.vocabulary import is_total, mentions, says

_MAX_HEADER_ROWS = 8
_MAX_TITLE_ROWS = 500
# A header reaches this share of the way across the table; a title with a number in it does not.
_HEADER_REACH = 0.6


@dataclass(frozen=True, eq=False)
class Layout:
    titles: list[str]
    columns: list[Column]
    rows: Ints  # as a spreadsheet counts them, from 1


def find_layout(grid: Grid, findings: Findings) -> Layout:
    """The titles, and the table's columns with their headings. Subheadings become columns too."""
    kinds = grid.kinds[grid.cells]
    filled = kinds != Kind.EMPTY
    counts = filled.sum(axis=1)
    left = int(filled.any(axis=0).argmax())
    data_rows = _rows_like_data(kinds, counts)
    first = _first_data_row(grid, data_rows, filled, left, findings)
    header, openers = _header_rows(grid, first, counts)
    if not header:
        raise findings.refusal("the table has no header. Add a row of column names.", [first + 1])
    titles = {row: " ".join(filter(None, grid.row(row))) for row in range(header[0]) if counts[row]}

    below = np.arange(first, data_rows[-1] + 1)
    repeats = np.zeros(len(below), bool)
    for row in header:
        repeats |= (grid.cells == grid.cells[row]).all(axis=1)[below]
    alone = (counts[below] == 1) & ~repeats
    body = below[(counts[below] > 1) & ~repeats]
    if not len(body):
        raise findings.refusal("the table has no rows below its header. Export it again.")
    headings = np.array([[_as_heading(text) for text in grid.row(row)] for row in header], object)
    columns = [
        Column(index + 1, headings[:, index].tolist(), grid.cells[body, index], grid)
        for index in np.flatnonzero(filled[body].any(axis=0)).tolist()
    ]
    lone = {row: _lone_cell(grid, row) for row in [*openers, *below[alone].tolist()]}
    above = list(titles.items())[-1:] if repeats.any() or not openers else []
    for labels in _sections(lone, above, first, bool(repeats.any()), findings):
        columns.append(_section_column(labels, body, columns[-1].number + 1, len(header)))
    return Layout(list(titles.values()), columns, body + 1)


def _as_heading(text: str) -> str:
    """A header cell's tidy text; empty for a rule of dashes."""
    return tidy(text) if text.strip("-–—=_: ") else ""


def _last_true(mask: np.ndarray) -> Ints:
    return mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)


def _rows_like_data(kinds: np.ndarray, counts: Ints) -> Ints:
    """Rows that have a count in the column where most rows end, or are nearly as full as those."""
    countable = (kinds == Kind.NUMBER) | (kinds == Kind.MARK)
    numeric = (kinds == Kind.NUMBER).any(axis=1) & (counts > 1)
    if not numeric.any():
        return np.flatnonzero(numeric)
    ends = _last_true(countable)
    edge = np.bincount(ends[numeric], weights=counts[numeric]).argmax()
    usual = np.median(counts[numeric & (ends == edge)])
    return np.flatnonzero(
        (countable[:, edge] & (counts > 1)) | (numeric & (counts > max(2, usual / 2)))
    )


def _first_data_row(
    grid: Grid, data_rows: Ints, filled: np.ndarray, left: int, findings: Findings
) -> int:
    if len(data_rows):
        ends = np.where(filled.any(axis=1), _last_true(filled), 0)
        width = np.median(ends[data_rows]) - left
        reaches = np.maximum.accumulate(ends) - left >= width * _HEADER_REACH
        for row in data_rows[:_MAX_TITLE_ROWS].tolist():
            if row and reaches[row - 1] and not _is_heading_row(grid, row, left):
                return row
    raise findings.refusal(
        "no table was found. It needs a row of column names, and rows of numbers below it."
    )


def _is_key_heading(text: str) -> bool:
    return any(says(kind, text.partition(" (")[0]) for kind in ("year", "age", "sex"))


def _is_heading_row(grid: Grid, row: int, left: int) -> bool:
    """Whether the numbers in a row are years or ages that head the columns."""
    texts = grid.row(row)
    following = grid.row(min(row + 1, len(grid.cells) - 1))
    if any(
        len(text) > 2 and text != below and _is_key_heading(text)
        for text, below in zip(texts, following, strict=True)
    ):
        return True
    stub = texts[left]
    if is_age(stub) or parse_period(stub):
        return False
    kinds = grid.kinds[grid.cells[row]]
    numbers = list(dict.fromkeys(np.array(texts, object)[kinds == Kind.NUMBER]))
    if not numbers:  # units or a rule, unless the row's counts are all suppressed
        return not any(is_age(text) or parse_period(text) for text in texts) and not stub
    if all(map(parse_period, numbers)):
        return not any(map(is_age, texts))
    if len(numbers) < 3 or parse_sex(stub) or not all(number.isdecimal() for number in numbers):
        return False
    return set(np.diff([float(number) for number in numbers])) in ({1}, {5}, {1, 4, 5})


def _header_rows(grid: Grid, first: int, counts: Ints) -> tuple[list[int], list[int]]:
    """The rows of the header, and those between it and the data that open a section."""
    header: list[int] = []
    openers: list[int] = []
    indent = int((grid.kinds[grid.cells[first]] != Kind.EMPTY).argmax())
    for row in range(first - 1, -1, -1):
        texts = grid.row(row)
        is_stub = counts[row] == 1 and any(texts[: indent + 1])
        if is_stub and not header and _is_key_heading(max(texts)):
            header.append(row)
        elif counts[row] == 1 and not header and (is_stub or parse_sex(max(texts))):
            openers.append(row)
        elif counts[row] and not is_stub and len(header) < _MAX_HEADER_ROWS:
            header.append(row)
        elif header:
            break
    return header[::-1], openers[::-1]


def _lone_cell(grid: Grid, row: int) -> tuple[int, str]:
    return next((column, text) for column, text in enumerate(grid.row(row)) if text)


def _section_kind(column: int, label: str) -> str:
    if parse_sex(label) in SEXES or mentions("both_sexes", label):
        return "sex"
    if parse_period(label):
        return "year"
    return "age" if is_age(label) else f"other {column}"


def _sections(
    lone: dict[int, tuple[int, str]],
    above: list[tuple[int, str]],
    first: int,
    header_repeats: bool,
    findings: Findings,
) -> list[dict[int, str]]:
    """Cells alone in their row, such as `Males`, which apply until the next of their kind."""
    kinds = {row: _section_kind(*cell) for row, cell in lone.items()}
    has_sexes = "sex" in kinds.values()
    sections: dict[str, dict[int, str]] = {}
    for row, (_, label) in lone.items():
        is_both = has_sexes and says("total", label) and kinds.get(row + 1) != "sex"
        sections.setdefault("sex" if is_both else kinds[row], {})[row] = label
    for row, title in above:  # the first section may be named above the header
        kind = "sex" if has_sexes and is_total(title) else _section_kind(0, title)
        if (
            kind in sections
            and min(sections[kind]) > first
            and (kind != "other 0" or header_repeats)
        ):
            sections[kind] = {row: title} | sections[kind]
    if stray := [row + 1 for rows in sections.values() if min(rows) > first for row in rows]:
        findings.note(f"Text without counts is skipped in {row_list(stray)}.")
    return [labels for labels in sections.values() if min(labels) < first]


def _section_column(labels: dict[int, str], body: Ints, number: int, depth: int) -> Column:
    grid = Grid.of([np.array([*labels.values()], object)], str)
    cells = grid.cells[np.searchsorted(list(labels), body) - 1, 0]
    headings = [""] * (depth - 1) + ["subheading"]
    return Column(number, headings, cells, grid)
