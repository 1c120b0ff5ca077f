"""Reading a table that holds no deaths, by the headings of its columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._errors import InputError
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.numbers import NIL, read_numbers
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.labels.vocabulary import identity, says
from lifegap._readers.request import DataSource
from lifegap._settings.plain_file import PlainFile

_MOST_TITLE_ROWS = 50
_KEYS_IN_MANY_LANGUAGES = ("sex", "age", "year")


@dataclass(frozen=True, eq=False)
class PlainTable:
    """The records below a row of headings. `log` has the reader's notes, and words its errors."""

    grid: Grid
    header: int  # the index of the row of headings
    columns: Mapping[str, int]  # by the names that were asked for
    others: Mapping[str, int]  # the remaining ones, by their headings
    rows: Ints  # counted from 1, as in a spreadsheet
    decimal: str | None
    log: ReadLog

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def texts(self, name: str) -> list[str]:
        """A column's labels. Whole numbers that were all saved like `101.0` lose that ending."""
        texts = [self.grid.texts[code] for code in self._cells(name)]
        are_whole = all(re.fullmatch(r"(\d+\.0)?", text) for text in texts)
        return [text.removesuffix(".0") for text in texts] if are_whole else texts

    def heading(self, name: str) -> str:
        return self.grid.row(self.header)[self.columns[name]]

    def numbers(self, name: str) -> Floats:
        """A column's values, without any percent sign. A cell that has none is an error."""
        used, cells = np.unique(self._cells(name), return_inverse=True)
        texts = [self.grid.texts[code].removesuffix("%").strip() for code in used]
        texts = ["" if text in NIL else text for text in texts]
        marks = self.grid.separator, self.decimal
        plain = self.grid.plain[used]
        values = read_numbers(texts, plain, cells[:, None], self.rows, *marks, self.log)[:, 0]
        self.refuse(~np.isfinite(values), name, "is no number. Correct it, or remove the row.")
        return values

    def refuse(self, is_faulty: Sequence[bool] | np.ndarray, name: str, verdict: str) -> None:
        """Raise an error that names the faulty rows, if any, and the first one's cell."""
        if len(faulty := np.flatnonzero(is_faulty)):
            cell = quoted([self.texts(name)[faulty[0]]])
            raise self.log.refusal(f"the {name} {cell} {verdict}", self.rows[faulty])

    def take(self, keep: Sequence[bool] | np.ndarray) -> PlainTable:
        return replace(self, rows=self.rows[np.asarray(keep, bool)])

    def _cells(self, name: str) -> Ints:
        return self.grid.cells[self.rows - 1, {**self.others, **self.columns}[name]]


def read_plain_table(
    file: PlainFile,
    key: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    headings: Mapping[str, str] | None = None,
) -> PlainTable:
    """Read the file of the study key `key`. A column is found by its name, or by its `headings`."""
    log, headings = ReadLog(f"{key}: {file.name}"), headings or {}
    needed = {name: headings.get(name, name) for name in [*required, *headings, *file.select]}
    wanted = {name: name for name in optional} | needed
    found = [
        (grid, row, _columns(grid.row(row), wanted))
        for grid in _grids(file, key, log)
        for row in range(min(len(grid.cells), file.header_rows or _MOST_TITLE_ROWS))
        if file.header_rows in (None, row + 1)
    ]
    if not found:
        raise log.refusal("there is no such row of headings. Correct `header_rows`.")
    whole = [one for one in found if needed.keys() <= one[2].keys()]
    if not whole:
        grid, row, columns = max(
            found, key=lambda one: (len(one[2]), sum(map(bool, one[0].row(one[1]))))
        )
        lacking = [heading for name, heading in needed.items() if name not in columns]
        raise log.refusal(
            f"there is no column {quoted(lacking)} among {quoted(filter(None, grid.row(row)), 15)}."
            " Correct the heading, or its name in the study."
        )
    if len(sheets := dict.fromkeys(grid.sheet for grid, _, _ in whole)) > 1:
        raise log.refusal(f"{quoted(sheets)} all have these columns. Choose one with `sheet`.")
    grid, row, columns = whole[0]
    others = {text: i for i, text in enumerate(grid.row(row)) if text and i not in columns.values()}
    table = PlainTable(grid, row, columns, others, _records(grid, row), file.decimal, log)
    for name, labels in file.select.items():
        texts, chosen = table.texts(name), set(map(identity, labels))
        table = table.take([identity(text) in chosen for text in texts])
        if texts and not len(table.rows):
            choices = quoted(dict.fromkeys(texts), 12)
            raise log.refusal(f"no {name} is {quoted(labels)}. `select` among {choices}.")
    if not len(table.rows):
        raise log.refusal("the table has no rows below its headings.")
    return table


def _grids(file: PlainFile, key: str, log: ReadLog) -> Iterator[Grid]:
    source = DataSource(**file.place(), sheet=file.sheet, encoding=file.encoding)
    try:
        yield from open_grids(source, log)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _columns(headings: list[str], wanted: Mapping[str, str]) -> dict[str, int]:
    """Where each wanted column stands, as far as it does."""
    columns, bare = {}, [identity(re.split(r"[(%]", text)[0]) for text in headings]
    for name, heading in wanted.items():
        places = [i for i, text in enumerate(headings) if identity(text) == identity(heading)]
        # A unit may follow, as in `prevalence (%)`.
        places += [i for i, text in enumerate(bare) if text == identity(heading)]
        if heading in _KEYS_IN_MANY_LANGUAGES:
            places += [i for i, text in enumerate(headings) if says(heading, text)]
        if places:
            columns[name] = places[0]
    return columns


def _records(grid: Grid, header: int) -> Ints:
    """The numbers of the filled rows below the header, without the notes that may follow them."""
    filled = np.array(list(map(bool, grid.texts)))[grid.cells].sum(axis=1)
    last = np.flatnonzero(filled > 1).max(initial=0)
    rows = np.arange(header + 1, len(filled))
    is_apart = np.cumsum((filled[rows] == 0) & (rows > last)) > 0
    return rows[(filled[rows] > 0) & ~is_apart] + 1
