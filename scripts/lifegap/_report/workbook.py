"""All result tables in one workbook.

XlsxWriter makes the workbook and its headers. The rows are added to its sheets as XML here, since
handing them to the library cell by cell takes several times as long.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from lifegap._files import atomic_path

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_NAME_LENGTH = 31
_ROWS_AT_ONCE = 20_000
# Signs that XML forbids, and text that Excel would take for the code of one.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
# A fixed date, so that the same tables give the same bytes.
_CREATED = datetime.datetime(2000, 1, 1)


def write_workbook(
    tables: Mapping[str, pd.DataFrame], path: Path, meanings: Mapping[str, str] | None = None
) -> None:
    """Write a sheet of contents, then each table. One too long for a sheet continues on more."""
    sheets: dict[str, pd.DataFrame] = {}
    contents = []
    for name, table in tables.items():
        for start in range(0, max(len(table), 1), ROWS_PER_SHEET):
            title = _free_title(name, {"contents", *map(str.casefold, sheets)})
            sheets[title] = table.iloc[start : start + ROWS_PER_SHEET]
            contents.append((title, name, start + 1, start + len(sheets[title]), len(table)))
    index = pd.DataFrame(contents, columns=["sheet", "table", "first_row", "last_row", "rows"])
    index["holds"] = index["table"].map(meanings or {})

    sheets = {"contents": index} | sheets
    members = {f"xl/worksheets/sheet{n}.xml": table for n, table in enumerate(sheets.values(), 1)}

    with (
        atomic_path(path) as partial,
        zipfile.ZipFile(_with_headers_only(sheets)) as skeleton,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as book,
    ):
        for name in skeleton.namelist():
            xml = skeleton.read(name).decode()
            with book.open(name, "w") as member:
                for part in _filled(xml, members[name]) if name in members else [xml]:
                    member.write(part.encode())


def _free_title(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", "_", name)
    title, number = stem[:_NAME_LENGTH], 1
    while title.casefold() in taken:
        number += 1
        suffix = f" ({number})"
        title = stem[: _NAME_LENGTH - len(suffix)] + suffix
    return title


def _with_headers_only(sheets: dict[str, pd.DataFrame]) -> io.BytesIO:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        bold = book.add_format({"bold": True})
        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            for column, name in enumerate(map(str, table.columns)):
                sheet.set_column(column, column, max(12, len(name) + 4))
                sheet.write_string(0, column, name, bold)
            sheet.freeze_panes(1, 0)
            if len(table):
                sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return content


def _filled(xml: str, table: pd.DataFrame) -> Iterator[str]:
    head, end, tail = xml.partition("</sheetData>")
    yield re.sub(r'(<dimension ref="A1)(:[A-Z]+)?1?', rf"\g<1>{_corner(table)}", head, count=1)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = [
            _cells(column) for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items()
        ]
        rows = enumerate(map("".join, zip(*columns, strict=True)), start + 2)
        yield "".join(f'<row r="{number}">{cells}</row>' for number, cells in rows)
    yield end + tail


def _corner(table: pd.DataFrame) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return f":{xl_rowcol_to_cell(len(table), max(table.shape[1] - 1, 0))}"


def _cells(column: pd.Series) -> list[str]:
    codes, values = column.factorize()
    # Missing values have the code -1, which picks the empty cell.
    return np.array([*map(_cell, values.tolist()), "<c/>"], object)[codes].tolist()


def _cell(value: object) -> str:
    """Text is written as text, so that a label such as `=1+1` or `01` stays as it was typed."""
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, float | int) and math.isfinite(value):
        return f"<c><v>{value}</v></c>"
    text = _UNWRITABLE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", escape(str(value)))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
