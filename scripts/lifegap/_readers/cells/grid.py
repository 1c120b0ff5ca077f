"""The cells of a text file or a sheet, before anything is known of their meaning."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.cells.codes import encode
from lifegap._readers.cells.numbers import Kind, kinds_of, plain_values
from lifegap._readers.labels.vocabulary import says

_SAMPLE_LINES = 150
_SAMPLE_SIGNS = 200_000
_LONG_FILE = 5000  # lines
_VARIED = 0.4  # the share of distinct cells from which a column is no faster as categories


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells as codes (row, column) into their distinct texts, which are examined only once."""

    cells: Ints
    texts: list[str]
    plain: Floats  # the value of each text that is an unambiguous number, and NaN for the others
    kinds: np.ndarray
    sheet: str = ""
    separator: str | None = None
    # Metadata, from formats that have any, such as Stata and PC-Axis.
    header_depth: int | None = None
    titles: Sequence[str] = ()
    footnotes: Sequence[str] = ()
    descriptions: Sequence[str] = ()  # of each column
    is_typed: bool = False  # so that an empty key is unknown, and does not repeat the one above
    between_days: Sequence[str] = ()  # the columns whose times had to be assigned to a day
    # By a column's name and then by label: the labels that one is the sum of, and its unit.
    parts: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    units: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Sequence[Any], as_text: Callable[[Any], str], **origin: Any) -> Grid:
        cells, distinct = encode(columns)
        return cls.encoded(cells, list(map(as_text, distinct)), **origin)

    @classmethod
    def encoded(
        cls, cells: Ints, texts: list[str], plain: Floats | None = None, **origin: Any
    ) -> Grid:
        plain = plain_values(texts) if plain is None else plain
        return cls(cells, texts, plain, kinds_of(texts, plain), **origin)

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.cells[index]]


def check_size(rows: int, columns: int, name: str) -> None:
    """Refuse a table that is over the limits, before memory is spent on it."""
    if rows * columns > limits.CELLS or columns > limits.COLUMNS:
        raise InputError(
            f"{name}: {rows:,} rows by {columns:,} columns is over the limit of {limits.CELLS:,} "
            f"cells or {limits.COLUMNS:,} columns. Split the file, or remove what is not needed."
        )


def split_text(text: str, name: str) -> Grid:
    """Split text at the separator that gives the most numeric cells."""
    if re.match(r"[\w,]+\\\w+\t", text):  # Eurostat packs all keys into the first column
        text = re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")
    check_size(text.count("\n"), 1, name)
    separator = _separator(_sample(text))
    text = _with_heading_for_row_names(text, separator)
    if separator is None:
        text, separator = _blanks_to_tabs(text), "\t"
    content = text.encode(errors="replace")
    height, width = _extent(content, separator)
    check_size(height, width, name)
    varied = _varied_columns(text, separator) if height > _LONG_FILE else range(width)
    try:
        frame = pd.read_csv(
            # The parser takes the table's width from the first line.
            io.BytesIO(f'""{separator * (width - 1)}\n'.encode() + content),
            sep=separator,
            header=None,
            # As categories, repeated labels never become Python objects, which saves much time.
            dtype={index: object if index in varied else "category" for index in range(width)},
            low_memory=False,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        start = re.search(r"(?:row|line) (\d+)", str(error))
        place = f"{name}, row {start[1]}" if start else name
        raise InputError(f'{place}: a quotation mark (") is not closed. Mend it.') from None
    grid = Grid.of([column for _, column in frame.iloc[1:].items()], str.strip, separator=separator)
    _refuse_swallowed_rows(grid, separator, name)
    return grid


def _sample(text: str) -> list[str]:
    """Lines from the top and, since titles may fill that, from the middle."""
    lines = text[:_SAMPLE_SIGNS].split("\n")[:_SAMPLE_LINES]
    middle = max(len(text) // 2, sum(map(len, lines)) + len(lines))
    lines += text[middle : middle + _SAMPLE_SIGNS].split("\n")[1:_SAMPLE_LINES]
    return [line[:5000] for line in lines]


def _extent(content: bytes, separator: str) -> tuple[int, int]:
    """At most how many rows and columns there are."""
    others = bytes(set(range(256)) - {ord(separator), ord("\n")})
    breaks = np.frombuffer(content.translate(None, others) + b"\n", np.uint8)
    widths = np.diff(np.flatnonzero(breaks == ord("\n")), prepend=-1)
    return len(widths), int(widths.max())


def _varied_columns(text: str, separator: str) -> set[int]:
    rows = [next(csv.reader([line], delimiter=separator), []) for line in _sample(text)]
    columns = enumerate(zip_longest(*rows))
    return {index for index, cells in columns if len(set(cells)) > _VARIED * len(rows)}


def _separator(sample: list[str]) -> str | None:
    """The sign that separates the cells. None stands for runs of blanks."""

    def numbers(separator: str) -> int:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in sample]
        cells = [cell.strip(' "') for row in rows if len(row) > 1 for cell in row]
        return int((kinds_of(cells) == Kind.NUMBER).sum())

    scores = {separator: numbers(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:  # a table of labels alone, such as a lookup
        best = max(scores, key=lambda separator: sum(separator in line for line in sample))
    with_digits = [line for line in sample if re.search(r"\d", line)]
    spaced = sum(bool(re.search(r"\d +[\d.]", line)) for line in with_digits)
    # Decimal commas between blanks leave no more than one number on a line.
    aligned = best == "," and scores[best] <= spaced and spaced > len(with_digits) / 2
    return None if aligned or scores[best] < spaced / 2 else best


def _words(line: str) -> list[str]:
    """The cells of a line that is separated by blanks, within quotes or without."""
    return re.findall(r'"[^"]*"(?!\S)|\S+', line) if '"' in line else line.split()


def _with_heading_for_row_names(text: str, separator: str | None) -> str:
    """Give R's row names the heading that `write.table` leaves out."""
    lines = [line for line in _sample(text)[: _SAMPLE_LINES - 1] if line.strip()]
    header, *rows = (
        next(csv.reader([line], delimiter=separator)) if separator else _words(line)
        for line in lines or [" "]
    )
    if len(rows) < 2 or any(len(row) != len(header) + 1 or not row[-1] for row in rows):
        return text
    names = [row[0] for row in rows]
    are_quoted = all(line.startswith('"') for line in lines) and len(set(names)) == len(names)
    are_counted = names == [str(n + 1) for n in range(len(names))] and not says("age", header[0])
    return f'""{separator or " "}{text.lstrip()}' if are_quoted or are_counted else text


def _blanks_to_tabs(text: str) -> str:
    """Turn runs of blanks into tabs, but for the titles above the first line of usual length."""
    lines = text.split("\n")
    usual = mode(len(_words(line)) for line in _sample(text) if line.strip())
    start = next((index for index, line in enumerate(lines) if len(_words(line)) == usual), 0)
    titles = [" ".join(line.split()) for line in lines[:start]]
    return "\n".join(titles + ["\t".join(_words(line)) for line in lines[start:]])


def _refuse_swallowed_rows(grid: Grid, separator: str, name: str) -> None:
    """Refuse two stray quotation marks, which make one cell of all the rows between them."""
    row_of_numbers = re.compile(rf"\d{re.escape(separator)}\d[\d.]{{0,20}}\n")
    for code in np.flatnonzero(grid.kinds == Kind.TEXT):
        if row_of_numbers.search(grid.texts[code]):
            row = np.argwhere(grid.cells == code)[0, 0] + 1
            raise InputError(f'{name}, row {row}: a quotation mark (") is not closed. Mend it.')
