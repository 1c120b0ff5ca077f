"""The files of Stata, SPSS and SAS, and Parquet. Nothing in them is ever run."""

import importlib
import io
import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.cells.decode import too_large
from lifegap._readers.cells.grid import Grid, check_size
from lifegap._readers.cells.typed import frame_grid, holds_lists, with_labels

_SAMPLE_ROWS = 100


def require(library: str, name: str, kind: str) -> ModuleType:
    """Import a library of the extra `formats`, for the file `name`, which is of this `kind`."""
    try:
        return importlib.import_module(library)
    except ImportError:
        raise InputError(
            f"{name}: this is {kind}, which needs {library}. Install the extra `formats` "
            f"(`pip install 'lifegap[formats]'`, or `pip install {library}`), or save it as CSV."
        ) from None


@contextmanager
def unless_damaged(name: str, kind: str) -> Iterator[None]:
    """Turn any exception of a library into an InputError about a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{name}: there is too little memory for this file. Split it.") from None
    except Exception as error:
        raise InputError(  # the library's own message may quote a person's record
            f"{name}: this {kind} file is damaged, or of a kind that cannot be read "
            f"({type(error).__name__}). Save it again, or as CSV."
        ) from None


def _most_rows(columns: int, name: str) -> int:
    """How many rows to read at most: one more than the limit, so that an excess is noticed."""
    check_size(1, columns, name)
    return limits.CELLS // max(columns, 1) + 1


def open_stata(content: bytes, name: str) -> list[Grid]:
    def opened(**options: Any) -> Any:
        return pd.read_stata(io.BytesIO(content), iterator=True, **options)

    def labelled(columns: list[str]) -> pd.DataFrame:
        """The columns with their value labels, but for those in which two codes share one."""
        try:
            with opened(columns=columns) as reader:
                return reader.read(rows)
        except ValueError:
            if half := len(columns) // 2:
                return pd.concat([labelled(columns[:half]), labelled(columns[half:])], axis=1)
            with opened(columns=columns, convert_categoricals=False) as reader:
                return reader.read(rows)

    with unless_damaged(name, "Stata"):
        with opened(convert_dates=False, convert_categoricals=False) as reader:
            descriptions = reader.variable_labels()
            check_size(getattr(reader, "_nobs", 0), len(descriptions), name)
            rows = _most_rows(len(descriptions), name)
            stored = reader.read(min(rows, _SAMPLE_ROWS))
        frame = labelled(list(descriptions))
        for column in frame.select_dtypes("datetime"):
            # pandas makes 1 January of a year in the format %ty, which would date the population.
            years = frame[column].dt.year
            if (years[: len(stored)] == stored[column]).any():
                frame[column] = years
        return [frame_grid(frame, name, descriptions=list(descriptions.values()))]


def open_spss(content: bytes, name: str) -> list[Grid]:
    return _by_readstat("read_sav", "SPSS", content, name)


def open_sas(content: bytes, name: str) -> list[Grid]:
    function = "read_xport" if content.startswith(b"HEADER") else "read_sas7bdat"
    return _by_readstat(function, "SAS", content, name)


def _by_readstat(function: str, kind: str, content: bytes, name: str) -> list[Grid]:
    read = getattr(require("pyreadstat", name, f"a file of {kind}"), function)
    with unless_damaged(name, kind):
        _, about = read(io.BytesIO(content), metadataonly=True)
        rows = about.number_rows or 0
        check_size(rows, about.number_columns, name)
        # Compressed rows are as wide as their variables, once they are read.
        if rows * sum(about.variable_storage_width.values()) > limits.UNPACKED_BYTES:
            raise too_large(name, limits.UNPACKED_BYTES)
        most = _most_rows(about.number_columns, name)
        declared = {"user_missing": True} if kind == "SPSS" else {}
        frame, about = read(io.BytesIO(content), row_limit=most, **declared)
        for column in frame:
            missing = [(one["lo"], one["hi"]) for one in about.missing_ranges.get(column, ())]
            labels = about.variable_value_labels.get(column, {})
            frame[column] = with_labels(frame[column], labels, missing)
            if kind == "SAS" and re.fullmatch(
                r"YEAR\d*\.?", about.original_variable_types[column] or ""
            ):
                frame[column] = pd.to_datetime(frame[column], unit="D", origin="1960-01-01").dt.year
        descriptions = [label or "" for label in about.column_labels]
        return [frame_grid(frame, name, descriptions=descriptions)]


def open_parquet(content: bytes, name: str) -> list[Grid]:
    import duckdb

    # A copy, since DuckDB would take `*` and `[` in the user's path for a pattern.
    with (
        tempfile.TemporaryDirectory() as folder,
        duckdb.connect(config={"temp_directory": ""}) as database,
        unless_damaged(name, "Parquet"),
    ):
        copy = str(Path(folder, "table.parquet"))
        Path(copy).write_bytes(content)
        table = database.read_parquet(copy)
        kinds = [str(kind.id) for kind in table.types]
        if {"list", "array", "struct", "map", "variant"} & set(kinds):
            raise holds_lists(name)
        check_size(*table.shape, name)
        _check_unpacked(database, copy, kinds, name)
        frame, zones = table.df(), _zones(database, copy)
        for column in frame.select_dtypes("datetimetz"):  # DuckDB gives them in the machine's zone
            frame[column] = frame[column].dt.tz_convert(zones.get(column) or "UTC")
        return [frame_grid(frame, name)]


def _check_unpacked(database: Any, path: str, kinds: list[str], name: str) -> None:
    """Refuse a Parquet file by the size of its pages, or of its texts: it stores each only once."""
    pages = "SELECT sum(total_uncompressed_size) FROM parquet_metadata(?)"
    if (database.execute(pages, [path]).fetchone()[0] or 0) > limits.UNPACKED_BYTES:
        raise too_large(name, limits.UNPACKED_BYTES)
    sizes = [
        f"coalesce({'strlen' if kind == 'varchar' else 'octet_length'}(#{number}), 0)"
        for number, kind in enumerate(kinds, start=1)
        if kind in ("varchar", "blob")
    ]
    # A running sum, so that the reading stops where the limit is passed.
    texts = (
        f"SELECT 1 FROM (SELECT sum({' + '.join(sizes) or 0}) OVER (ROWS UNBOUNDED PRECEDING) "
        "AS size FROM read_parquet(?)) WHERE size > ? LIMIT 1"
    )
    if database.execute(texts, [path, limits.UNPACKED_BYTES]).fetchone():
        raise too_large(name, limits.UNPACKED_BYTES)


def _zones(database: Any, path: str) -> dict[str, str | None]:
    """The time zone of each column, which Parquet drops, but pandas records."""
    query = "SELECT value FROM parquet_kv_metadata(?) WHERE key = 'pandas'"
    recorded = database.execute(query, [path]).fetchone()
    columns = json.loads(recorded[0]).get("columns", []) if recorded else []
    return {one.get("name"): (one.get("metadata") or {}).get("timezone") for one in columns}
