"""Grids from cells that have types, as those of a frame or a workbook do."""

import datetime
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from lifegap._core.arrays import Ints
from lifegap._errors import InputError
from lifegap._readers.cells.codes import encode
from lifegap._readers.cells.grid import Grid, check_size
from lifegap._readers.cells.numbers import plain_values

_FRACTIONAL = (float, np.floating, Decimal)


def as_text(value: object) -> str:
    """A typed cell as text that can be read in one way only."""
    if isinstance(value, _FRACTIONAL):
        text = str(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(value).strip()


def frame_grid(frame: pd.DataFrame, name: str, **origin: Any) -> Grid:
    """The cells of a frame, below its column names."""
    check_size(len(frame), frame.shape[1], name)
    if frame.empty:
        raise InputError(f"{name}: the table has no rows or no columns.")
    try:
        cells, distinct = encode([column for _, column in frame.items()])
    except TypeError:
        raise InputError(f"{name}: some column holds lists. Give one value in each cell.") from None
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    header = np.arange(len(levels) * frame.shape[1]).reshape(len(levels), -1) + len(distinct)
    distinct += [label for level in levels for label in level]
    texts = list(map(as_text, distinct))
    # A long table has a million different floats, which need not be read back from their texts.
    plain = np.array([value if type(value) is float else np.nan for value in distinct])
    others = np.flatnonzero(~((plain >= 1) & (plain < 1e15)))
    plain[others] = plain_values([texts[index] for index in others.tolist()])
    origin = {"header_depth": len(levels), "is_typed": True} | origin
    return Grid.encoded(np.vstack([header, cells]), texts, plain, **origin)


def users_grid(frame: pd.DataFrame, name: str) -> Grid:
    """The cells of a user's frame, which may have keys in its index or be a raw sheet."""
    index = frame.index
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])) and frame.size:
        grid = frame_grid(frame, name)
        return Grid.encoded(grid.cells[1:], grid.texts, grid.plain)
    # Where pandas had to invent names, its first row need not be the header.
    invented = {label: "" for label in frame.columns if str(label).startswith("Unnamed: ")}
    if invented:
        return frame_grid(frame.rename(columns=invented), name, header_depth=None, is_typed=False)
    grid = frame_grid(frame, name)
    return replace(grid, is_typed=not any(map(_is_blank_where_it_repeats, grid.cells[1:].T)))


def _is_blank_where_it_repeats(cells: Ints) -> bool:
    """Whether a column is a sheet's key: mostly empty, with labels that each open a run of rows."""
    given = cells > 0
    return bool(given[0] and given.mean() <= 0.5 and not (given[1:] & given[:-1]).any())
