"""Keep the records of persons out of a refusal, when a file of them was taken for a table."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from lifegap._errors import InputError
from lifegap._readers.cells.evidence import (
    DISGUISED,
    disguised,
    first_row_with_values,
    is_likely_persons,
    is_table_of_counts,
)
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.cells.grid import Grid
from lifegap._readers.findings import DataError, ReadLog
from lifegap._readers.labels.ages import is_age
from lifegap._readers.labels.sexes import parse_sex
from lifegap._readers.register.recognition import SAMPLE_ROWS, key_for
from lifegap._readers.request import DataSource

_REMEDIES = {
    "register": "a register, with a row for each person. Name it under `register:`, as CSV, "
    "Parquet, Stata, SAS or SPSS",
    "spells": "records of persons, with entry and exit. Name it under `spells:`, or in Python as "
    "`spells=`",
}
_YEAR = re.compile(r"(18|19|20)\d\d")
_QUOTED_SIGNS = 80  # of a cell, in a message
# Any other cell is hidden only in quotes, since it may be a word of the message or a row's number.
_TELLING = re.compile(r"(?=.*\d).{5,}")
# Advice writes a label of plain words without quotes, in one of these keys.
_KEY_WITH_LABELS = re.compile(r"(`(?:select|labels|groups|totals): )([^`]*)")


def discreet(
    error: DataError, sources: list[DataSource], advise: Callable[[DataError], DataError]
) -> DataError:
    """A refusal that quotes no person, with advice unless that could read persons as groups.

    The files are opened again, so that one that is read costs nothing more.
    """
    grids = list(_grids(sources))
    for source, grid in grids:
        rows = map(grid.row, range(min(len(grid.cells), SAMPLE_ROWS)))
        if key := key_for([row for row in rows if any(row)]):
            return DataError(f"{source.path.name}: this looks like {_REMEDIES[key]}.")
    doubted = [grid for _, grid in grids if not is_table_of_counts(grid)]
    return _without_values(
        error if any(map(is_likely_persons, doubted)) else advise(error), doubted
    )


def _without_values(error: DataError, doubted: list[Grid]) -> DataError:
    said = "\n".join([str(error), *error.notes])
    private = {text for grid in doubted for text in _values_among(grid, said)}
    forms = [
        re.escape(text) if _TELLING.match(text) else rf"(?<=['\"]){re.escape(text)}(?=['\"])"
        for text in sorted(private, key=len, reverse=True)
    ]
    values = re.compile(rf"(?<!\w)({'|'.join(forms) or '(?!)'})(?!\w)")
    error.notes = [note for note in error.notes if not values.search(note)]
    message = values.sub(lambda value: disguised(value[0]), str(error))
    message = _KEY_WITH_LABELS.sub(lambda key: key[1] + _without_labels(key[2], private), message)
    if message != str(error):
        return DataError(f"{message}\n{DISGUISED}", error.notes, previews=error.previews)
    return error


def _without_labels(value: str, private: set[str]) -> str:
    """A key's value, with the private ones disguised among its plain words."""
    return re.sub(r"[\w./][\w ./-]*", lambda w: disguised(w[0]) if w[0] in private else w[0], value)


def _grids(sources: list[DataSource]) -> Iterator[tuple[DataSource, Grid]]:
    for source in sources:
        try:
            yield from ((source, grid) for grid in open_grids(source, ReadLog()))
        except InputError:
            continue  # then none of its cells was quoted


def _values_among(grid: Grid, said: str) -> Iterator[str]:
    """The cells that a text holds. A year, an age or a sex alone points at nobody."""
    for number in re.findall(r"\d+(?:,\d{3})+(?:\.\d+)?", said):  # as `amount` writes them
        if (np.abs(grid.plain - float(number.replace(",", ""))) < 0.01).any():
            yield number
    for code in np.unique(grid.cells[first_row_with_values(grid) :]):
        text = " ".join(grid.texts[code].split())[:_QUOTED_SIGNS]
        if text and text in said and not (_YEAR.fullmatch(text) or is_age(text) or parse_sex(text)):
            yield text
