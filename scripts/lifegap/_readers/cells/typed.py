"""Grids from cells that have types, as those of a frame or a workbook do."""

import datetime
from collections.abc import Mapping, Sequence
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
from lifegap._readers.labels.vocabulary import mentions, says

_FRACTIONAL = (float, np.floating, Decimal)
_EASTMOST_ZONE = 13  # hours ahead of UTC, as in New Zealand's summer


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
    columns = [column for _, column in frame.items()]
    between_days = [as_text(column.name) for column in columns if _is_between_days(column)]
    try:
        cells, distinct = encode([_nearest_days(c) if _is_between_days(c) else c for c in columns])
    except TypeError:
        raise holds_lists(name) from None
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    header = np.arange(len(levels) * frame.shape[1]).reshape(len(levels), -1) + len(distinct)
    distinct += [label for level in levels for label in level]
    texts = list(map(as_text, distinct))
    # A long table has a million different floats, which need not be read back from their texts.
    plain = np.array([value if type(value) is float else np.nan for value in distinct])
    others = np.flatnonzero(~((plain >= 1) & (plain < 1e15)))
    plain[others] = plain_values([texts[index] for index in others.tolist()])
    origin = {"header_depth": len(levels), "is_typed": True, "between_days": between_days} | origin
    return Grid.encoded(np.vstack([header, cells]), texts, plain, **origin)


def holds_lists(name: str) -> InputError:
    return InputError(f"{name}: some column holds lists. Give one value in each cell.")


def _is_between_days(column: pd.Series) -> bool:
    """Whether times in UTC are not midnight, and so may be another day where they were meant."""
    if not isinstance(column.dtype, pd.DatetimeTZDtype) or str(column.dtype.tz) != "UTC":
        return False
    return bool((column > column.dt.normalize()).any())


def _nearest_days(times: pd.Series) -> pd.Series:
    """Times in UTC as the days whose midnight they are in some zone. Other times stay."""
    midnights = (times + pd.Timedelta(hours=_EASTMOST_ZONE)).dt.normalize()
    return midnights.where(times == times.dt.floor("15min"), times)


def with_labels(
    codes: pd.Series, labels: Mapping[Any, str], missing: Sequence[Sequence[Any]] = ()
) -> pd.Series:
    """A column with its value labels. Ranges of codes may be declared as `missing`.

    Those are empty, unless their label says itself that the value is unknown.
    """
    if not labels and not missing:
        return codes

    def meaning(code: Any) -> Any:
        label = labels.get(code) or ""
        if any(first <= code <= last for first, last in missing):
            return label if mentions("unknown", label) or says("missing", label) else None
        return label or code

    positions, distinct = pd.factorize(codes)
    return pd.Series(np.array([*map(meaning, distinct), None], object)[positions], codes.index)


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
