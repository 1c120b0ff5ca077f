"""Find the table among titles and notes: its header and its rows."""

from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Ints
from lifegap._readers.cells.blocks import (
    block_titles,
    is_key_heading,
    line_of,
    lone_cell,
    subheading_column,
    subheadings,
    with_halves_stacked,
    with_openers_apart,
)
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.numbers import Kind
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import Hint
from lifegap._readers.labels.ages import is_age, parse_age
from lifegap._readers.labels.columns import RawColumn, tidy
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import parse_sex
from lifegap._readers.labels.vocabulary import is_total
from lifegap._readers.request import DataSource

_MAX_HEADER_ROWS = 12
_MAX_FOOTNOTES = 500
_MAX_TITLE_ROWS = 500
# A header reaches this share of the way across the table; a title with a number in it does not.
_HEADER_REACH = 0.6


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the table is, and the text around it. Rows count from 1, as in a spreadsheet."""

    titles: list[str]
    header: list[int]
    columns: list[RawColumn]
    rows: Ints
    footnotes: list[str]


def find_layout(grid: Grid, source: DataSource, findings: ReadLog) -> Layout:
    """The table's columns with their headings, and the texts around. Subheadings become columns."""
    kinds = grid.kinds[grid.cells]
    filled = kinds != Kind.EMPTY
    counts = filled.sum(axis=1)
    header, openers, below = _extent(grid, kinds, counts, source, findings)
    first = int(below[0])
    titles = {row: line_of(grid, row) for row in range([*header, first][0]) if counts[row]}

    repeats = np.zeros(len(below), bool)
    for row in header if grid.header_depth is None else ():
        repeats |= (grid.cells == grid.cells[row]).all(axis=1)[below]
    blocks = block_titles(grid, kinds, header, below[repeats])
    skipped = repeats | np.isin(below, blocks.rows)
    alone = (counts[below] == 1) & ~skipped
    body = below[(counts[below] > 1) & ~skipped]
    if not len(body):
        raise findings.refusal("the table has no rows below its header. Export it again.")

    naming = _naming_rows(grid, header, int(filled[body].any(axis=0).argmax()))
    headings = [[_as_heading(text) for text in grid.row(row)] for row in naming]
    descriptions = [*grid.descriptions] or [""] * filled.shape[1]
    columns = [
        RawColumn(i + 1, [row[i] for row in headings], grid.cells[body, i], grid, descriptions[i])
        for i in np.flatnonzero(filled[body].any(axis=0)).tolist()
    ]
    lone = {row: lone_cell(grid, row) for row in [*openers, *below[alone].tolist()]}
    titles = {row: text for row, text in titles.items() if not blocks.varies(row)}
    has_repeats = bool(repeats.any())
    above = list(titles.items())[-1:] if has_repeats or not openers else []
    sections = subheadings(lone, above, first, has_repeats, findings)
    for labels in [*blocks.labels, *sections]:
        columns.append(subheading_column(labels, body, columns[-1].number + 1))
    after = np.flatnonzero(counts[below[-1] + 1 :])[:_MAX_FOOTNOTES] + below[-1] + 1
    footnotes = [*grid.footnotes, *(line_of(grid, row) for row in after)]
    header_rows = [row + 1 for row in header]
    columns, body = with_halves_stacked(columns, body)
    columns = with_openers_apart(columns)
    # A title with a separator in it, or one in the header's corner, is a title still.
    corner = [text for text in columns[0].headings[:-1] if len(text.split()) > 3]
    return Layout(
        [*grid.titles, *titles.values(), *corner], header_rows, columns, body + 1, footnotes
    )


def _extent(
    grid: Grid, kinds: np.ndarray, counts: Ints, source: DataSource, findings: ReadLog
) -> tuple[list[int], list[int], Ints]:
    """The rows of the header, those that open a section below it, and those of the data.

    The study file's keys take precedence, then the format's metadata, and then a guess.
    """
    height = len(counts)
    for key, given in (("header_rows", source.header_rows), ("data_rows", source.data_rows)):
        if given and given[0] > height:
            raise findings.refusal(f"`{key}` begins at {given[0]}, but there are {height:,} rows.")
    stated = source.header_rows or (grid.header_depth and (1, grid.header_depth))
    data_rows = _rows_like_data(kinds, counts) if grid.header_depth is None else np.arange(height)
    if source.data_rows:
        first = source.data_rows[0] - 1
    elif stated:
        later = np.flatnonzero(counts[stated[1] :] > 1)
        first = stated[1] + int(later[0]) if len(later) else height
    else:
        first = _first_data_row(grid, data_rows, kinds != Kind.EMPTY, findings)
    if source.data_rows and source.data_rows[1]:
        end = min(source.data_rows[1], height)
    else:
        end = int(data_rows.max(initial=-1)) + 1
    if end <= first:
        raise findings.refusal("no table was found: there are no rows of numbers below the header.")
    if stated:
        header = list(range(max(stated[0], 1) - 1, stated[1]))
        openers = [row for row in range(stated[1], first) if counts[row] == 1]
    else:
        header, openers = _header_rows(grid, first, counts)
        if not header:
            raise findings.refusal(
                "the table has no header. Add a row of column names.",
                [first + 1],
                [Hint({"header_rows": 0}, "to name the columns by number")],
            )
    return header, openers, np.arange(first, end)


def _naming_rows(grid: Grid, header: list[int], left: int) -> list[int]:
    """The header rows that name the columns: only the first, if the rest describe each series."""
    if len(header) <= 3:
        return header
    names = grid.row(header[0])[left + 1 :]
    are_named = all(names) and len(set(names)) == len(names) and not grid.row(header[0])[left]
    return header[:1] if are_named and all(grid.row(row)[left] for row in header[1:]) else header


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
    # Beyond an empty row, one whose only number stands first is a numbered note.
    last = np.flatnonzero(countable[:, edge])[-1]
    is_beyond = np.cumsum((counts == 0) & (np.arange(len(counts)) > last)) > 0
    is_note = is_beyond & (ends == (kinds != Kind.EMPTY).argmax(axis=1))
    nearly_full = numeric & ~is_note & (counts > max(2, usual / 2))
    return np.flatnonzero((countable[:, edge] & (counts > 1)) | nearly_full)


def _first_data_row(grid: Grid, data_rows: Ints, filled: np.ndarray, findings: ReadLog) -> int:
    if len(data_rows):
        left = int(filled.any(axis=0).argmax())
        is_dated = parse_period(grid.row(data_rows[-1])[left]) is not None
        ends = np.where(filled.any(axis=1), _last_true(filled), 0)
        width = np.median(ends[data_rows]) - left
        reaches = np.maximum.accumulate(ends) - left >= width * _HEADER_REACH
        for row in data_rows[:_MAX_TITLE_ROWS].tolist():
            if row and reaches[row - 1] and not _is_heading_row(grid, row, left, is_dated):
                return row
    raise findings.refusal(
        "no table was found. It needs a row of column names, and rows of numbers below it.",
        hints=[],
    )


def _is_heading_row(grid: Grid, row: int, left: int, is_dated: bool) -> bool:
    """Whether a row with numbers belongs to the header. `is_dated`: data rows begin with a year."""
    texts = grid.row(row)
    following = grid.row(min(row + 1, len(grid.cells) - 1))
    if any(
        len(text) > 2 and text != below and is_key_heading(text)
        for text, below in zip(texts, following, strict=True)
    ):
        return True
    stub = texts[left]
    # Ages that follow each other down a column are those of data, whatever the numbers beside.
    pairs = [
        pair for pair in zip(texts, following, strict=True) if not any(map(str.isdecimal, pair))
    ]
    bands = [(parse_age(text), parse_age(below)) for text, below in pairs]
    if is_age(stub) or parse_period(stub) or any(a and b and 0 < a[1] == b[0] for a, b in bands):
        return False
    kinds = grid.kinds[grid.cells[row]]
    numbers = list(dict.fromkeys(np.array(texts, object)[kinds == Kind.NUMBER]))
    if is_dated and stub and len(numbers) <= 1 and not is_total(stub):
        return len(set(texts[left + 1 :])) == 1  # the same for every series, as `Frequency` is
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
        if is_stub and not header and is_key_heading(max(texts)):
            header.append(row)
        elif counts[row] == 1 and not header and (is_stub or parse_sex(max(texts))):
            openers.append(row)
        elif counts[row] and not is_stub and len(header) < _MAX_HEADER_ROWS:
            header.append(row)
        elif header:
            break
    # Drop titles that the separator has split into cells: they stand above no column of numbers.
    is_text = grid.kinds[grid.cells[first]] == Kind.TEXT
    while (
        len(header) > 1
        and is_text[grid.kinds[grid.cells[header[-1]]] != Kind.EMPTY].all()
        and not any(map(is_key_heading, grid.row(header[-1])))
    ):
        header.pop()
    return header[::-1], openers[::-1]
