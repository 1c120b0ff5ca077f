"""From a register's file to an SQL query of its raw columns, under their standard names.

The messages here never quote a file, since any line of it may be somebody's record.
"""

import csv
import glob
import gzip
import re
import unicodedata
import zlib
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from lifegap._analyses.affluence.layout import OPTIONAL, REQUIRED, is_parquet
from lifegap._analyses.affluence.workspace import Workspace, literal
from lifegap._errors import InputError
from lifegap._readers.cells.decode import decode, wide_encoding

_DELIMITERS = ",;\t|"
_TITLE_LINES = 30
_CHUNK = 1 << 24


@dataclass(frozen=True)
class Source:
    """One file. `query` keeps the order of its rows, of which the first is number `first_row`."""

    path: Path
    query: str
    first_row: int = 1
    delimiter: str | None = None


def open_source(
    space: Workspace, path: Path, names: Mapping[str, str], encoding: str | None, number: int
) -> Source:
    """Open a file. `names` maps standard column names to its own; `number` is unique to it."""
    try:
        if is_parquet(path):
            return _open_parquet(space, path, names)
        return _open_text(path, space.folder / f"source-{number}", names, encoding)
    except (UnicodeError, LookupError):
        raise InputError(
            f"{path}: the file cannot be read as {encoding or 'Unicode'}. Save it as UTF-8."
        ) from None
    except (PermissionError, gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the file is damaged, or you may not read it.") from None


def _open_parquet(space: Workspace, path: Path, names: Mapping[str, str]) -> Source:
    import duckdb

    # DuckDB would take brackets or a star in the user's path for a pattern.
    table = f"read_parquet({literal(glob.escape(str(path.resolve())))}, hive_partitioning = false)"
    try:
        header = space.db.sql(f"FROM {table}").columns
    except duckdb.Error:
        raise InputError(
            f"{path}: the Parquet file is damaged or cut off. Export it again."
        ) from None
    return Source(path, f"SELECT {_selection(path, header, names)} FROM {table}")


def _open_text(path: Path, copy: Path, names: Mapping[str, str], encoding: str | None) -> Source:
    """Copy the rows as plain UTF-8, so that DuckDB has nothing to guess."""
    with closing(_chunks(path, encoding)) as chunks, copy.open("w", encoding="utf-8") as rows:
        lines = next(chunks, "").split("\n", _TITLE_LINES)
        line, delimiter, header = _find_header(lines[:_TITLE_LINES], names)
        selection = _selection(path, header, names)
        for chunk in chain(["\n".join(lines[line:])], chunks):
            if "\n\n" in chunk or "\n " in chunk or chunk.startswith(("\n", " ")):
                # DuckDB skips blank lines, which would put the row numbers out.
                chunk = re.sub(r"(?m)^ *\n", delimiter * (len(header) - 1) + "\n", chunk)
            rows.write(chunk)
    columns = ", ".join(f"c{position}: 'VARCHAR'" for position in range(len(header)))
    table = f"""read_csv({literal(copy)}, auto_detect = false, header = false, quote = '"',
        escape = '"', delim = {literal(delimiter)}, columns = {{{columns}}},
        hive_partitioning = false)"""
    return Source(path, f"SELECT {selection} FROM {table}", line + 1, delimiter)


def _chunks(path: Path, encoding: str | None) -> Generator[str]:
    """A file's text in pieces that end with a line."""
    with path.open("rb") as file:
        start = file.read(4)
    encoding = encoding or wide_encoding(start)
    opener = gzip.open if start.startswith(b"\x1f\x8b") else open
    # Latin-1 passes any byte through, so the lines can be cut before the encoding is known.
    with opener(path, "rt", encoding=encoding or "latin-1") as text:
        while chunk := text.read(_CHUNK) + text.readline(_CHUNK):
            yield chunk if encoding else decode(chunk.encode("latin-1"), str(path))[0]


def _find_header(lines: list[str], names: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The number, delimiter and cells of the line with most of the expected names."""
    expected = {_key(names.get(column, column)) for column in REQUIRED}
    readings = [
        (number, delimiter, cells)
        for number, line in enumerate(lines, start=1)
        for delimiter in _DELIMITERS
        for cells in csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter)
    ]
    return max(readings, key=lambda reading: len(expected.intersection(map(_key, reading[2]))))


def _selection(path: Path, header: list[str], names: Mapping[str, str]) -> str:
    """The SELECT list. A folder named like `year=1990` stands in for a column."""
    keys = [_key(name) for name in header]
    folders = dict(part.split("=", 1) for part in path.parent.parts if "=" in part)
    constants = {_key(name): literal(value) for name, value in folders.items()}
    selected, missing = [], []
    for column in REQUIRED + OPTIONAL:
        name = names.get(column, column)
        if keys.count(_key(name)) > 1:
            raise InputError(f"{path}: two columns are named {name}. Remove or rename one.")
        if _key(name) in keys:
            selected.append(f"#{keys.index(_key(name)) + 1} AS {column}")
        elif _key(name) in constants:
            selected.append(f"{constants[_key(name)]} AS {column}")
        elif column in REQUIRED or column in names:
            missing.append(name)
    if missing:
        raise InputError(
            f"{path}: found no column named {', '.join(missing)}. A register is a CSV file with "
            "a header, or Parquet; give its own names in `columns`, such as {person: PNR}."
        )
    return ", ".join(selected)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
