"""All result tables in one workbook."""

import datetime
import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from lifegap._files import atomic_path

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_NAME_LENGTH = 31
# A fixed date, so that the same tables give the same bytes.
_CREATED = datetime.datetime(2000, 1, 1)


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Write a sheet of contents, then each table. One too long for a sheet continues on more."""
    import xlsxwriter

    sheets: dict[str, pd.DataFrame] = {}
    contents = []
    for name, table in tables.items():
        for start in range(0, max(len(table), 1), ROWS_PER_SHEET):
            title = _free_title(name, {"contents", *map(str.casefold, sheets)})
            sheets[title] = table.iloc[start : start + ROWS_PER_SHEET]
            contents.append((title, name, start + 1, start + len(sheets[title]), len(table)))
    index = pd.DataFrame(contents, columns=["sheet", "table", "first_row", "last_row", "rows"])

    with atomic_path(path) as partial:
        book = xlsxwriter.Workbook(partial, {"constant_memory": True, "use_zip64": True})
        book.set_properties({"created": _CREATED})
        bold = book.add_format({"bold": True})
        for title, table in ({"contents": index} | sheets).items():
            _write_sheet(book.add_worksheet(title), table, bold)
        book.close()


def _free_title(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", "_", name)
    title, number = stem[:_NAME_LENGTH], 1
    while title.casefold() in taken:
        number += 1
        suffix = f" ({number})"
        title = stem[: _NAME_LENGTH - len(suffix)] + suffix
    return title


def _write_sheet(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    """Text is written as text, so that a label such as `=1+1` or `01` stays as it was typed."""
    for column, name in enumerate(map(str, table.columns)):
        sheet.set_column(column, column, max(12, len(name) + 4))
        sheet.write_string(0, column, name, bold)
    sheet.freeze_panes(1, 0)
    if len(table):
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for row, values in enumerate(table.itertuples(index=False, name=None), start=1):
        for column, value in enumerate(values):
            if isinstance(value, str):
                _write_text(sheet, row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, float | int) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif not pd.isna(value):
                sheet.write_string(row, column, str(value))


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    # The library would take `<r>...</r>` for its own markup; a closing blank prevents that.
    is_like_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text + " " if is_like_markup else text)
