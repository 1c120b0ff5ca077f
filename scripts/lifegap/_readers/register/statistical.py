"""Stata, SAS and SPSS files, read a chunk at a time so that their size costs no memory."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lifegap._errors import InputError
from lifegap._readers.cells.packages import require
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.register.columns import DIRECTION, YES_NO
from lifegap._readers.register.layout import STATISTICAL

CHUNK_ROWS = 200_000
_READERS = {
    ".dta": "read_dta",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
    ".sav": "read_sav",
}
_WORDS = {"died": YES_NO, "death": YES_NO, "resident_all_year": YES_NO, "direction": DIRECTION}


def first_rows(path: Path, count: int, encoding: str | None = None) -> pd.DataFrame:
    """The start of a file, under its own names."""
    return _read(path, encoding, row_limit=count)[0]


def chunks(path: Path, names: Mapping[str, str], encoding: str | None) -> Iterator[pd.DataFrame]:
    """A file's rows in pieces, of which there is at least one. `names` maps columns to its own."""
    offset, used = 0, list(dict.fromkeys(names.values()))
    while True:
        rows, about = _read(path, encoding, usecols=used, row_offset=offset, row_limit=CHUNK_ROWS)
        if rows.empty and offset:
            return
        labels = about.variable_value_labels
        yield pd.DataFrame(
            {
                column: _typed(rows[name], _labels_to_use(column, labels.get(name, {})))
                for column, name in names.items()
            }
        )
        offset += len(rows)
        if len(rows) < CHUNK_ROWS:
            return


def _read(path: Path, encoding: str | None, **options: Any) -> tuple[pd.DataFrame, Any]:
    suffix = path.suffix.lower()
    library = require("pyreadstat", str(path), f"a {STATISTICAL[suffix]} file")
    reader = getattr(library, _READERS[suffix])
    try:
        return reader(str(path), encoding=encoding, dates_as_pandas_datetime=True, **options)
    except (library.ReadstatError, library.PyreadstatError, ValueError, OverflowError):
        # The library's own message may quote a value.
        raise InputError(
            f"{path}: the file cannot be read as {STATISTICAL[suffix]}. It may be "
            "damaged, hold an impossible date, or need `encoding` beside it."
        ) from None


def _labels_to_use(column: str, labels: dict[Any, str]) -> dict[Any, str]:
    """The value labels that replace their codes. They are needed, since 1 may mean a woman."""
    if column == "sex":
        return {code: sex for code, text in labels.items() if (sex := parse_sex(text)) in SEXES}
    if column in _WORDS:
        yes, no = _WORDS[column]
        return {code: text for code, text in labels.items() if text.lower() in (*yes, *no)}
    return labels if column in ("education", "group", "population") else {}


def _typed(values: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """Numbers or text. Whole numbers with gaps arrive as objects, and dates become ISO text."""
    if labels:
        return values.map(labels).astype("string").fillna(values.astype("string"))
    kind = pd.api.types.infer_dtype(values)
    if kind == "integer":
        return values.astype("Int64")
    if kind in ("floating", "mixed-integer-float"):
        whole = (values.dropna() % 1 == 0).all() and not (values.abs() > 2**53).any()
        return values.astype("Int64" if whole else "Float64")
    return (
        values.astype("string") if values.notna().any() else pd.Series(pd.NA, values.index, "Int64")
    )
