"""The report's tables, and then all result tables, in one workbook.

XlsxWriter makes the workbook and its headers. The rows are added to its sheets as XML here, since
handing them to the library cell by cell takes several times as long.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from lifegap._files import atomic_path
from lifegap._report.blocks import ShownTable, Text, cell_text
from lifegap._report.sheets import Front

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_NAME_LENGTH = 31
_ROWS_AT_ONCE = 20_000
_COLUMN_LETTERS, _TEXT_COLUMNS, _LINE_POINTS = 17, 7, 15  # of the report's own sheets
_NUMBERS = TypeAdapter(list[float])
# Signs that XML forbids, and text that Excel would take for the code of one.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
# A fixed date, so that the same tables give the same bytes.
_CREATED = datetime.datetime(2000, 1, 1)


def write_workbook(
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    meanings: Mapping[str, str] | None = None,
    front: Front | None = None,
) -> None:
    """Write `front`, a sheet of contents, then each table. One too long continues on more."""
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
    numbered = enumerate(sheets.values(), 1 + len(front.sheets if front else ()))
    members = {f"xl/worksheets/sheet{n}.xml": table for n, table in numbered}

    with (
        atomic_path(path) as partial,
        zipfile.ZipFile(_skeleton(sheets, front)) as skeleton,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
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


def _skeleton(sheets: dict[str, pd.DataFrame], front: Front | None) -> io.BytesIO:
    """The whole front, and the headers of the other sheets."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        named = {"title": front.title, "author": front.author} if front else {}
        book.set_properties({"created": _CREATED, **named})
        for title, blocks in front.sheets.items() if front else ():
            _write_blocks(book, book.add_worksheet(_free_title(title, set())), blocks)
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


def _write_blocks(book: Any, sheet: Any, blocks: list[Text | ShownTable]) -> None:
    """Texts and tables below each other, as they would be pasted into a document."""

    @cache
    def look(**keys: Any) -> Any:
        return book.add_format({"valign": "top", "text_wrap": True, **keys})

    def paragraph(row: int, text: str, **keys: Any) -> None:
        sheet.merge_range(row, 0, row, _TEXT_COLUMNS - 1, "")
        sheet.write_string(row, 0, text, look(**keys))
        sheet.set_row(row, _LINE_POINTS * (1 + len(text) // (_COLUMN_LETTERS * _TEXT_COLUMNS)) + 3)

    sheet.hide_gridlines(2)
    sheet.set_column(0, 255, _COLUMN_LETTERS)
    row = 0
    for block in blocks:
        if isinstance(block, Text):
            paragraph(row, block.text, bold=row == 0)
            row += 1
            continue
        paragraph(row + 1, block.caption, bold=True)
        columns = zip(block.frame.items(), block.digits, strict=True)
        for place, ((heading, column), digits) in enumerate(columns):
            side = "right" if column.dtype.kind in "fiu" else "left"
            sheet.write_string(row + 2, place, str(heading), look(bold=True, bottom=1, align=side))
            rounded = look(num_format=f"#,##{0:.{digits}f}")
            for at, value in enumerate(column.tolist(), row + 3):
                if isinstance(value, float) and math.isfinite(value):
                    sheet.write_number(at, place, round(value, digits) + 0, rounded)
                elif type(value) is int:
                    sheet.write_number(at, place, value, look(align=side))
                elif not pd.isna(value):
                    sheet.write_string(at, place, cell_text(value, digits), look(align=side))
        row += len(block.frame) + 4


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
    if len(values) and values.dtype.kind == "f" and np.isfinite(values).all():
        # Most cells are such numbers, and pydantic spells them several times as fast as Python.
        numbers = _NUMBERS.dump_json(values.tolist()).decode()[1:-1]
        cells = f"<c><v>{numbers.replace(',', '</v></c>,<c><v>')}</v></c>".split(",")
    else:
        cells = list(map(_cell, values.tolist()))
    # Missing values have the code -1, which picks the empty cell.
    return np.array([*cells, "<c/>"], object)[codes].tolist()


def _cell(value: object) -> str:
    """Text is written as text, so that a label such as `=1+1` or `01` stays as it was typed."""
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, float | int) and math.isfinite(value):
        return f"<c><v>{value}</v></c>"
    text = _UNWRITABLE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", escape(str(value)))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
