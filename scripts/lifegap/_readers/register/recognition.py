"""Tell records of persons from a table of counts, without showing anything that is in it."""

import csv
import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal

import numpy as np

from lifegap._errors import InputError
from lifegap._readers.labels.ages import parse_age
from lifegap._readers.labels.vocabulary import measure_of, mentions
from lifegap._readers.register import statistical
from lifegap._readers.register.columns import PERSONAL_IDS, Names, count_known, names_to_find
from lifegap._readers.register.layout import STATISTICAL, is_parquet, list_files
from lifegap._readers.register.sources import (
    DELIMITERS,
    TITLE_LINES,
    opening,
    parquet_table,
    text_chunks,
)
from lifegap._readers.spells.source import USUAL_NAMES

Rows = Sequence[Sequence[str]]
RecordsKey = Literal["register", "spells"]

SAMPLE_ROWS = 2000
_FILES_TRIED = 5
_NAMES, _SPELLS = names_to_find({}), names_to_find({}, USUAL_NAMES)
_YEAR_OR_DATE = re.compile(
    r"(?P<first>(18|19|20)\d\d)(\.0|[-/]?[01]\d[-/]?[0-3]\d(\.0|[ T].*)?)?"
    r"|\d\d?[-./ ]?(\d\d?|[A-Za-z]{3})[-./ ]?(?P<last>(18|19|20)\d\d)"
)
_ID = re.compile(r"[\w-]+(\.0)?")
_LONG_ID = re.compile(r"(?=.*\d)[\w+/=-]{6,}(\.0)?")
_MOST_LABELS = 300  # more different values than a table has ages or groups
_OLD_AGE = 40  # a table's ages reach this, and a register's codes of sex or education do not
_FEWEST_COLUMNS = 4
_LEAST_AGE = 15  # years between the mean birth and the mean year of a panel, or among births


def key_for_file(path: Path) -> RecordsKey | None:
    """The key of `data` for a file, or a folder, that has a row for each person.

    It is known by the names of its columns, or else by their values, so a header is not needed.
    """
    try:
        keys = (key_for(_sample(file)) for file in list_files(path).files[:_FILES_TRIED])
        key = next(filter(None, keys), None)
    except InputError:
        return None  # the readers of tables will say what is wrong with it
    return "register" if key and path.is_dir() else key


def key_for(rows: Rows) -> RecordsKey | None:
    """The same for the first rows of a table, with any titles and header."""
    if not rows:
        return None
    header = max(rows[:TITLE_LINES], key=lambda row: count_known(row, _SPELLS))
    named = _named_in(header, _SPELLS)
    dated = [years for years in map(_years_of_days, _columns_of(rows)) if years]
    has_births = any(max(years) - min(years) > _LEAST_AGE for years in dated)
    has_incomes = count_known(header, {"income": ["income"]})
    is_counted = any(measure_of(cell) == "exposure" for cell in header[:100])
    has_entries = ({"entry", "death"} <= named and not is_counted) or (has_births and dated[1:])
    if has_entries and not has_incomes:
        return "spells"
    return "register" if has_births or _holds_persons(rows) else None


def _named_in(header: Sequence[str], names: Names) -> set[str]:
    return {column for column, listed in names.items() if count_known(header, {column: listed})}


def _columns_of(rows: Rows) -> list[list[str]]:
    body = [row for row in rows if len(row) == len(rows[-1])]
    return [[cell.strip() for cell in one] for one in zip(*(body[1:] or body), strict=True)]


def _years_of_days(cells: Sequence[str]) -> list[int]:
    """The years of a column in which nearly every row has a date, and in no order; else none."""
    days = [cell for cell in cells if len(cell) >= 8 and _YEAR_OR_DATE.fullmatch(cell)]
    if len(days) < max(0.9 * len(cells), 3):
        return []
    steps = np.diff(years := list(map(_year_of, days)))
    is_varied = len({day[:10].replace(str(_year_of(day)), "") for day in days}) > 2
    return years if is_varied and min((steps > 0).mean(), (steps < 0).mean()) > 0.05 else []


def _holds_persons(rows: Rows) -> bool:
    header = max(rows[:TITLE_LINES], key=lambda row: count_known(row, _NAMES))
    if count_known(header, {"person": list(PERSONAL_IDS)}):
        return True
    found = _named_in(header, _NAMES)
    personal = {"birth_year", "died", "emigration_date", "immigration_date", "migration_date"}
    counted = {measure_of(cell) for row in rows[:TITLE_LINES] for cell in row[:100]} - {None}
    if "person" in found and (found & personal and "exposure" not in counted):
        return True
    if counted:
        return "person" in found and {"income", "birth_year"} <= found
    named = "person" in found and found & {"income", "wealth", "direction", "date"}
    return bool(named) or _has_personal_values(rows) or _has_ids_but_no_ages(rows)


def _has_ids_but_no_ages(rows: Rows) -> bool:
    """Whether the rows begin with ids, as in a file of incomes or deaths. Counts come by age."""
    top = rows[:TITLE_LINES]
    if any(mentions("age", cell) for row in top for cell in row[:100]) or any(map(_are_ages, top)):
        return False
    columns = _columns_of(rows)
    undated = (column for column in columns if not all(map(_YEAR_OR_DATE.fullmatch, column)))
    ids = next(undated, [])
    if len(columns) < 2 or not ids or any(map(_are_ages, columns)):
        return False
    if len(set(ids)) > _MOST_LABELS:
        return all(map(_ID.fullmatch, ids))
    return all(map(_LONG_ID.fullmatch, ids))


def _are_ages(cells: Sequence[str]) -> bool:
    labels = set(cells[:_MOST_LABELS])
    starts = [band[0] for band in map(parse_age, labels) if band]
    return len(starts) > max(len(labels) / 2, 1) and max(starts) >= _OLD_AGE


def _has_personal_values(rows: Rows) -> bool:
    """Whether there are ids, years or dates of birth, and a choice of two, such as the sex."""
    width = len(rows[-1])
    first, *body = (row for row in rows if len(row) == width)
    if width < _FEWEST_COLUMNS or len(body) < 2:
        return False
    columns = [[cell.strip() for cell in column] for column in zip(*body, strict=True)]
    dated = [column for column in columns if all(map(_YEAR_OR_DATE.fullmatch, column))]
    others = [column for column in columns if column not in dated]
    ids = [column for column in others if all(map(_ID.fullmatch, column))]
    if not (dated and ids and any(len(set(column)) <= 2 for column in others)):
        return False
    years = np.array([list(map(_year_of, column)) for column in dated])
    if np.ptp(years.mean(axis=1)) > _LEAST_AGE:
        return True
    # With one row for each person, births come in no order, as a table's years would.
    steps = np.diff(years)
    unordered = np.minimum((steps > 0).mean(axis=1), (steps < 0).mean(axis=1)).max() > 0.25
    by_age = any(mentions("age", cell) for cell in first)
    return bool(unordered) and not by_age and any(len(set(column)) == len(body) for column in ids)


def _year_of(cell: str) -> int:
    match = _YEAR_OR_DATE.fullmatch(cell)
    assert match
    return int(match["first"] or match["last"])


def _sample(path: Path) -> Rows:
    """The first rows as text, with the header. A file of another format has none."""
    with opening(path, None):
        if is_parquet(path):
            return _parquet_sample(path)
        if path.suffix.lower() in STATISTICAL:
            frame = statistical.first_rows(path, SAMPLE_ROWS)
            return [list(frame), *frame.astype("string").fillna("").to_numpy().tolist()]
        with closing(text_chunks(path, None)) as chunks:
            lines = next(chunks, "").split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
    lines = [line[: csv.field_size_limit()] for line in lines if line.strip()]
    delimiter = max(DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
    if not any(delimiter in line for line in lines):
        return [line.split() for line in lines]
    return [next(csv.reader([line], delimiter=delimiter)) for line in lines]


def _parquet_sample(path: Path) -> Rows:
    import duckdb

    try:
        with duckdb.connect() as db:
            rows = db.sql(f"SELECT COLUMNS(*)::VARCHAR FROM {parquet_table(path)}")
            cells = rows.limit(SAMPLE_ROWS).fetchall()
            return [rows.columns, *([cell or "" for cell in row] for row in cells)]
    except duckdb.Error:
        return []
