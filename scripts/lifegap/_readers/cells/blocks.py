"""Labels that hold for a block of rows: subheadings, titles of blocks, and rows that open one."""

from dataclasses import dataclass, replace
from itertools import dropwhile, takewhile

import numpy as np

from lifegap._core.arrays import Ints
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.numbers import Kind
from lifegap._readers.findings import ReadLog, row_list
from lifegap._readers.labels.ages import is_age, parse_age
from lifegap._readers.labels.columns import RawColumn
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.labels.vocabulary import is_total, measure_of, mentions, says

Labels = dict[int, str]  # by the row from which each holds
_HEADER_ZONE, _MOST_PIECES = 40, 60
_STUB_LETTERS = tuple("ABCabc\u0410\u0411\u0412")  # Cyrillic too


def line_of(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.row(row)))


def lone_cell(grid: Grid, row: int) -> tuple[int, str]:
    return next((column, text) for column, text in enumerate(grid.row(row)) if text)


def _section_kind(column: int, label: str) -> str:
    if parse_sex(label) in SEXES or mentions("both_sexes", label):
        return "sex"
    if parse_period(label):
        return "year"
    return "age" if is_age(label) else f"other {column}"


def subheadings(
    lone: dict[int, tuple[int, str]],
    above: list[tuple[int, str]],
    first: int,
    header_repeats: bool,
    findings: ReadLog,
) -> list[dict[int, str]]:
    """Cells alone in their row, such as `Males`, which apply until the next of their kind."""
    kinds = {row: _section_kind(*cell) for row, cell in lone.items()}
    # `Total` is one more of the sexes, or else of the ages.
    totalled = next((kind for kind in ("sex", "age") if kind in kinds.values()), None)
    sections: dict[str, dict[int, str]] = {}
    for row, (_, label) in lone.items():
        is_sum = says("total", label) if totalled == "sex" else is_total(label)
        kind = totalled if totalled and is_sum and kinds.get(row + 1) != totalled else kinds[row]
        sections.setdefault(kind, {})[row] = label
    for row, title in above:  # the first section may be named above the header
        kind = totalled if totalled and is_total(title) else _section_kind(0, title)
        lacks_first = kind in sections and min(sections[kind]) > first
        if lacks_first and (kind != "other 0" or header_repeats):
            sections[kind] = {row: title} | sections[kind]
    if stray := [row + 1 for rows in sections.values() if min(rows) > first for row in rows]:
        findings.note(f"Text without counts is skipped in {row_list(stray)}.")
    return [labels for labels in sections.values() if min(labels) < first]


def subheading_column(labels: Labels, body: Ints, number: int) -> RawColumn:
    codes = np.searchsorted(list(labels), body) - 1
    return RawColumn.of_labels(number, ["subheading"], list(labels.values()), codes)


@dataclass(frozen=True)
class BlockTitles:
    rows: list[int]  # all that are titles of blocks
    labels: list[Labels]  # one for each line that differs between the blocks

    def varies(self, row: int) -> bool:
        return any(row in labels for labels in self.labels)


def block_titles(grid: Grid, kinds: np.ndarray, header: list[int], repeats: Ints) -> BlockTitles:
    """The titles of tables that follow each other, each with the same header and as many titles."""
    starts = [row for row in repeats.tolist() if (grid.cells[row] == grid.cells[header[0]]).all()]
    if not starts:
        return BlockTitles([], [])
    counts = (kinds != Kind.EMPTY).sum(axis=1)
    numbers = ((kinds == Kind.NUMBER) | (kinds == Kind.MARK)).sum(axis=1)
    # A title may hold one number, such as a year, unless the table is as narrow as that.
    data_rows = np.flatnonzero(
        (counts > 1) & (numbers >= min(2, numbers[starts[0] + len(header) :][:3].max(initial=1)))
    )

    def above(start: int) -> list[int]:
        earlier = np.searchsorted(data_rows, start)
        after = data_rows[earlier - 1] + 1 if earlier else 0
        return [row for row in range(after, start) if counts[row]]

    blocks = [above(start) for start in [header[0], *starts]]
    depth = min(map(len, blocks))
    if not depth:
        return BlockTitles([], [])
    lines = list(zip(*(block[-depth:] for block in blocks), strict=True))
    labels = [
        dict(zip(rows, _differences([line_of(grid, row) for row in rows]), strict=True))
        for rows in lines
    ]
    varying = [found for found in labels if len(set(found.values())) > 1]
    return BlockTitles([row for block in blocks[1:] for row in block], _most_telling(varying))


def _differences(lines: list[str]) -> list[str]:
    """The lines without the words with which they all begin and end."""
    words = [line.split() for line in lines]
    start = _shared_start(words)
    end = _shared_start([line[start:][::-1] for line in words])
    cut = [" ".join(line[start : len(line) - end]) for line in words]
    return cut if all(cut) else lines


def _shared_start(lines: list[list[str]]) -> int:
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*lines, strict=False))))


def _most_telling(varying: list[Labels]) -> list[Labels]:
    """Leave out a line, such as the table's number, if sex and year tell the blocks apart."""
    axes = [
        labels
        for labels in varying
        if all(map(parse_sex, labels.values())) or all(map(parse_period, labels.values()))
    ]
    blocks = set(zip(*(labels.values() for labels in axes), strict=True))
    return axes if axes and len(blocks) == len(axes[0]) else varying


def without_column_numbers(grid: Grid) -> Grid:
    """Blank out the rows that only number the columns, as `1 2 3 4`, `A 1 2 3` or `[1] [2]` do."""
    for row in range(min(len(grid.cells), _HEADER_ZONE) if grid.header_depth is None else 0):
        texts = list(filter(None, grid.row(row)))
        marks = [text.strip("()[]") for text in texts]
        numbers = list(dropwhile(lambda mark: mark in _STUB_LETTERS, marks))
        first = int(numbers[:1] != ["0"])
        if len(numbers) < 3 or numbers != [str(n + first) for n in range(len(numbers))]:
            continue
        # Ages or deciles across leave the stub without a number.
        filled = grid.kinds[grid.cells[row : row + _HEADER_ZONE]] != Kind.EMPTY
        if marks != texts or filled[0, filled.any(axis=0).argmax()]:
            is_same = (grid.cells == grid.cells[row]).all(axis=1)
            return replace(grid, cells=np.where(is_same[:, None], 0, grid.cells))
    return grid


def continued_tables(grid: Grid, header: list[int]) -> list[Grid]:
    """The pieces of a table that goes on below itself, under other years or ages.

    Each keeps its row numbers and the first one's titles, but for those that it has anew.
    """
    row = header[-1]
    texts = grid.row(row)
    stub = next((n for n, text in enumerate(texts) if parse_period(text) or is_age(text)), 0)
    alike = np.flatnonzero((grid.cells[:, :stub] == grid.cells[row, :stub]).all(axis=1))
    parse = parse_period if parse_period(texts[stub]) else is_age
    is_named = any(texts[:stub]) or parse is parse_period
    heads = [
        other
        for other in alike[alike >= row][:1000].tolist()
        if stub and is_named and parse(grid.row(other)[stub])
    ]
    if not 1 < len(heads) <= _MOST_PIECES:
        return []
    counts = (grid.kinds[grid.cells] != Kind.EMPTY).sum(axis=1)
    titles = np.flatnonzero(counts[: header[0]]).tolist()
    tops = [head - (row - header[0]) for head in heads]
    starts = [0, *(int(np.flatnonzero(counts[:top] > 1)[-1]) + 1 for top in tops[1:])]
    pieces = []
    for start, top, end in zip(starts, tops, [*starts[1:], len(counts)], strict=True):
        own = [line_of(grid, n) for n in range(start, top) if counts[n]]
        anew = sum(bool(parse_sex(line) or measure_of(line)) for line in own)
        cells = grid.cells[:end].copy()
        cells[np.setdiff1d(np.arange(start), titles[: max(len(titles) - anew, 0)])] = 0
        pieces.append(replace(grid, cells=cells))
    return pieces


def with_halves_stacked(columns: list[RawColumn], body: Ints) -> tuple[list[RawColumn], Ints]:
    """Put a table that is continued to its right, with other ages or years, below itself."""
    own = [column for column in columns if column.name != "subheading"]
    names = [column.name for column in own]
    last = max(index for index, name in enumerate(names) if index == 0 or name in names[:index])
    width = names[:last][::-1].index(names[last]) + 1 if last else 0
    start = next((i for i in range(last) if names[i:-width] == names[i + width :]), last)
    start += (len(own) - start) % max(width, 1)
    halves = [own[index : index + width] for index in range(start, len(own), max(width, 1))]
    if width < 2 or len(halves) < 2:
        return columns, body
    alike = list(zip(*halves, strict=True))
    is_continued = any(
        is_key_heading(same[0].name) and not same[0].repeats(same[1]) for same in alike
    )
    if not is_continued or any(
        c.heading not in (same[0].heading, c.name) for same in alike for c in same
    ):
        return columns, body
    cells = {same[0]: np.concatenate([column.cells for column in same]) for same in alike}
    filled = np.any([column.grid.kinds[codes] != Kind.EMPTY for column, codes in cells.items()], 0)
    stacked = [
        replace(column, cells=cells.get(column, np.tile(column.cells, len(halves)))[filled])
        for column in columns
        if column in cells or column not in own[start:]
    ]
    return stacked, np.tile(body, len(halves))[filled]


def is_key_heading(text: str) -> bool:
    return any(says(kind, text.partition(" (")[0]) for kind in ("year", "age", "sex"))


def with_openers_apart(columns: list[RawColumn]) -> list[RawColumn]:
    """Move labels such as `Males` out of a column of ages, into a column of their own.

    Each such row starts a block, and holds its total over the ages.
    """
    for index, column in enumerate(columns):
        if (column.is_numeric and not column.tally[Kind.TEXT]) or len(column.distinct) > 1000:
            continue
        if (opens := _opening_rows(column)) is not None:
            key = column.key
            ages = key.with_label(opens, "Total")
            blocks = key.with_label(~opens, "").filled_down()
            return [
                *columns[:index],
                RawColumn.of_labels(column.number, column.headings, ages.labels, ages.codes),
                *columns[index + 1 :],
                RawColumn.of_labels(
                    columns[-1].number + 1, ["subheading"], blocks.labels, blocks.codes
                ),
            ]
    return columns


def _opening_rows(column: RawColumn) -> np.ndarray | None:
    """Mark the row before each occurrence of the first age, if those rows hold other labels."""
    key = column.key
    if len(key.codes) < 4 or not is_age(key.labels[key.codes[1]]):
        return None
    opens = np.r_[key.codes[1:] == key.codes[1], False]
    names = key.take(opens).labels
    is_named = any(not parse_age(name) for name in names) and not any(map(is_age, names))
    return opens if len(names) > 1 and "" not in names and is_named else None
