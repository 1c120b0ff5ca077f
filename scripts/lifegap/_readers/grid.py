"""The cells of a text file or a sheet, before anything is known of their meaning."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from lifegap._core.arrays import Ints
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.codes import encode
from lifegap._readers.numbers import Kind, are_plain, kinds_of

_SAMPLE_LINES = 150


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct text is kept and examined once; `cells` (row, column) point to them."""

    cells: Ints
    texts: list[str]
    plain: np.ndarray  # which texts are numbers that need no further look
    kinds: np.ndarray
    sheet: str = ""
    separator: str | None = None

    @classmethod
    def of(cls, values: np.ndarray, as_text: Callable[[Any], str], **origin: Any) -> Grid:
        cells, distinct = encode(values)
        texts = [*map(as_text, distinct), ""]  # the last one is for code -1, a null
        plain = are_plain(texts)
        return cls(cells % len(texts), texts, plain, kinds_of(texts, plain), **origin)

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.cells[index]]


def check_size(rows: int, columns: int, name: str) -> None:
    if rows * columns > limits.CELLS or columns > limits.COLUMNS:
        raise InputError(
            f"{name}: {rows:,} rows by {columns:,} columns is over the limit of {limits.CELLS:,} "
            f"cells or {limits.COLUMNS:,} columns. Split the file, or remove what is not needed."
        )


def split_text(text: str, name: str) -> Grid:
    """Split text at the separator that brings out the most numbers."""
    if re.match(r"[\w,]+\\\w+\t", text):  # Eurostat packs all keys into the first column
        text = re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")
    check_size(text.count("\n"), 1, name)
    lines = text.split("\n")
    middle = max(len(lines) // 2, _SAMPLE_LINES)
    sample = [line[:5000] for line in lines[:_SAMPLE_LINES] + lines[middle:][:_SAMPLE_LINES]]
    separator = _separator(sample)
    if separator is None:
        text, separator = _blanks_to_tabs(lines, sample), "\t"
        lines = text.split("\n")
    width = max(map(str.count, lines, repeat(separator))) + 1
    check_size(len(lines), width, name)
    del lines
    try:
        frame = pd.read_csv(
            # The parser takes the table's width from the first line.
            io.BytesIO((f'""{separator * width}\n{text}').encode(errors="replace")),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        start = re.search(r"(?:row|line) (\d+)", str(error))
        place = f"{name}, row {start[1]}" if start else name
        raise InputError(f'{place}: a quotation mark (") is not closed. Mend it.') from None
    grid = Grid.of(frame.to_numpy()[1:], str.strip, separator=separator)
    _refuse_swallowed_rows(grid, separator, name)
    return grid


def _separator(sample: list[str]) -> str | None:
    """None stands for runs of blanks."""

    def numbers(separator: str) -> int:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in sample]
        cells = [cell.strip(' "') for row in rows if len(row) > 1 for cell in row]
        return int((kinds_of(cells) == Kind.NUMBER).sum())

    scores = {separator: numbers(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    with_digits = [line for line in sample if re.search(r"\d", line)]
    spaced = sum(bool(re.search(r"\d +[\d.]", line)) for line in with_digits)
    # Decimal commas between blanks leave no more than one number on a line.
    aligned = best == "," and scores[best] <= spaced and spaced > len(with_digits) / 2
    return None if aligned or scores[best] < spaced / 2 else best


def _blanks_to_tabs(lines: list[str], sample: list[str]) -> str:
    """Titles, which come before the first line of the usual length, stay in one piece."""
    usual = Counter(len(line.split()) for line in sample if line.strip()).most_common(1)[0][0]
    start = next((index for index, line in enumerate(lines) if len(line.split()) == usual), 0)
    titles = [" ".join(line.split()) for line in lines[:start]]
    return "\n".join(titles + ["\t".join(line.split()) for line in lines[start:]])


def _refuse_swallowed_rows(grid: Grid, separator: str, name: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    row_of_numbers = re.compile(rf"\d{re.escape(separator)}\d[\d.]{{0,20}}\n")
    for code in np.flatnonzero(grid.kinds == Kind.TEXT):
        if row_of_numbers.search(grid.texts[code]):
            row = np.argwhere(grid.cells == code)[0, 0] + 1
            raise InputError(f'{name}, row {row}: a quotation mark (") is not closed. Mend it.')
