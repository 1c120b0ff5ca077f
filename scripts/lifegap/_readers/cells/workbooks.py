"""Workbooks: xlsx, xls and ods, and the XML that some offices name .xls."""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from typing import IO
from xml.parsers import expat

import numpy as np

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.cells.decode import too_large
from lifegap._readers.cells.grid import Grid, check_size
from lifegap._readers.cells.typed import as_text

Choice = Callable[[list[str]], list[str]]  # of a file's sheets, those to read
_ADDRESS = re.compile(r"([A-Za-z]*)(\d*)")
_ERROR_CELLS = (  # in xlsx and ods: a sign that is quick to find, the cell's tag, and its new form
    (rb"t=[\"']e[\"']", rb"(<(?:\w+:)?c\s[^<>]*?\bt=[\"'])e([\"'])", rb"\1str\2"),
    (rb'value-type="error"', rb'office:string-value=""(?=[^<>]*value-type="error")', rb""),
    (rb'value-type="error"', rb'value-type="error"', rb'value-type="string"'),
)
# Records of [MS-XLS]: the start of a worksheet, an error as a constant, and one from a formula.
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_XLS_ERROR_RECORDS = (
    re.compile(rb"(?s)\x05\x02\x08\x00(....)..(.)\x01"),
    re.compile(rb"(?s)\x06\x00..(....)..\x02.(.)...\xff\xff"),
)
_XLS_ERRORS = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()))


def open_workbook(content: bytes, name: str, choose: Choice) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        if content.startswith(b"PK"):
            _check_extent(content, name)
            content = _with_errors_as_text(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tables = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        errors = dict(zip(tables, _xls_errors(content), strict=False))
        grids, rows = [], 0
        for title in choose(book.sheet_names):
            sheet = book.get_sheet_by_name(title)
            last_row, last_column = sheet.end or (0, 0)
            rows += last_row + 1
            check_size(rows, last_column + 1, name)
            values = np.array(sheet.to_python(skip_empty_area=False) or [[""]], object)
            for row, column, text in errors.get(title, ()):
                if row < len(values) and column < values.shape[1] and values[row, column] == "":
                    values[row, column] = text
            grids.append(Grid.of(list(values.T), as_text, sheet=title))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise InputError(
            f"{name}: the workbook is damaged or has a password ({error}). Save it again as xlsx."
        ) from None
    return grids


def _with_errors_as_text(content: bytes) -> bytes:
    """A zipped workbook with cells such as #REF! as text, since the library would empty them."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        changed = {}
        for member in [member for member in members if member.endswith(".xml")]:
            part = archive.read(member)
            for sign, pattern, replacement in _ERROR_CELLS:
                if re.search(sign, part):
                    part = changed[member] = re.sub(pattern, replacement, part)
        if not changed:
            return content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
            for member in members:
                mended.writestr(member, changed.get(member) or archive.read(member))
    return copy.getvalue()


def _xls_errors(content: bytes) -> Iterator[list[tuple]]:
    """The row, column and text of the error cells on each sheet, if the workbook is an xls file."""
    for sheet in [] if content.startswith(b"PK") else content.split(_XLS_SHEET)[1:]:
        cells = (found for record in _XLS_ERROR_RECORDS for found in record.findall(sheet))
        yield [
            (*struct.unpack("<HH", place), _XLS_ERRORS.get(code[0], "#ERROR!"))
            for place, code in cells
        ]


def _parser(name: str, start: Callable[[str, dict[str, str]], None]) -> "expat.XMLParserType":
    """An XML parser that gives names without their prefixes, and expands no entities."""

    def refuse(*_: object) -> None:
        raise InputError(f"{name}: the workbook's XML defines entities. Save it again as xlsx.")

    def started(tag: str, attributes: dict[str, str]) -> None:
        start(_local(tag), {_local(key): value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = started, refuse
    return parser


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _check_extent(content: bytes, name: str) -> None:
    """Refuse what would exhaust memory: the library holds every cell up to a sheet's last."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            is_ods = member.lower() == "content.xml"
            with archive.open(member) as part:
                is_sheet = re.search(rb"<(\w+:)?worksheet\b", part.read(4000))
            if is_ods or is_sheet or ("worksheets/" in member.lower() and member.endswith(".xml")):
                with archive.open(member) as part:
                    (_OdsExtent if is_ods else _XlsxExtent)(name).check(part)


class _XlsxExtent:
    """Measures a sheet while parsing it, against the size limits. Empty cells do not count."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.row = self.column = self.height = self.width = 0

    def check(self, part: IO[bytes]) -> None:
        _parser(self.name, self.start).ParseFile(part)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "c":
            letters, digits = _ADDRESS.findall(attributes.get("r", "")[:20].upper())[0]
            self.row = int(digits or self.row)
            named = sum(
                (ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])
            )
            self.column = named or self.column + 1
        elif tag in ("v", "is", "f"):
            self.reach(self.row, self.column)

    def reach(self, row: int, column: int) -> None:
        if row > self.height or column > self.width:
            self.height, self.width = max(self.height, row), max(self.width, column)
            check_size(self.height, self.width, self.name)


class _OdsExtent(_XlsxExtent):
    """The same for all sheets together, where one element may stand for many rows or cells."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.rows = self.copies = 1  # that the current row, and the current cell, stand for
        self.signs = 0

    def check(self, part: IO[bytes]) -> None:
        parser = _parser(self.name, self.start)
        parser.CharacterDataHandler = lambda text: self.count(len(text))
        parser.ParseFile(part)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self.row = self.height  # the empty rows that end a sheet do not count
        elif tag == "table-row":
            self.rows = abs(int(attributes.get("number-rows-repeated", 1)))
            self.row, self.column = self.row + self.rows, 0
        elif tag in ("table-cell", "covered-table-cell"):
            columns = abs(int(attributes.get("number-columns-repeated", 1)))
            self.column, self.copies = self.column + columns, self.rows * columns
            if any("value" in key or key == "formula" for key in attributes):
                self.reach(self.row, self.column)
                self.count(len(attributes.get("string-value", "")))
        elif tag == "s":  # a run of blanks
            self.count(abs(int(attributes.get("c", 1))))

    def count(self, signs: int) -> None:
        self.signs += signs * self.copies
        if self.signs > limits.UNPACKED_BYTES:
            raise too_large(self.name, limits.UNPACKED_BYTES)


class _XmlSheets:
    """Collects the cells of a SpreadsheetML workbook, by sheet, row and column."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sheets: dict[str, dict[tuple[int, int], str]] = {}
        self.cells: dict[tuple[int, int], str] = {}
        self.row = self.column = self.merged = 0
        self.kind: str | None = None  # the type of the data that are being read
        self.pieces: list[str] = []
        self.in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "Worksheet":
            self.cells = self.sheets[attributes.get("Name", str(len(self.sheets) + 1))] = {}
            self.row = 0
        elif tag == "Row":
            self.row = int(attributes.get("Index", self.row + 1))
            self.column = self.merged = 0
        elif tag == "Cell":
            self.column = int(attributes.get("Index", self.column + self.merged + 1))
            self.merged = int(attributes.get("MergeAcross", 0))
        elif tag == "Comment":
            self.in_comment = True
        elif tag == "Data" and not self.in_comment:
            self.kind, self.pieces = attributes.get("Type", "String"), []

    def text(self, piece: str) -> None:
        if self.kind:
            self.pieces.append(piece)

    def end(self, tag: str) -> None:
        if _local(tag) == "Comment":
            self.in_comment = False
        elif _local(tag) == "Data" and self.kind:
            text = "".join(self.pieces).strip()
            if self.kind == "Number" and re.fullmatch(r"\d+\.\d+", text):
                text = as_text(float(text))
            if text and min(self.row, self.column) > 0:
                self.cells[self.row, self.column] = text[:10] if self.kind == "DateTime" else text
            self.kind = None


def open_xml_workbook(text: str, name: str, choose: Choice) -> list[Grid]:
    book = _XmlSheets(name)
    parser = _parser(name, book.start)
    parser.CharacterDataHandler, parser.EndElementHandler = book.text, book.end
    try:
        parser.Parse(text.lstrip(), True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError) as error:
        raise InputError(
            f"{name}: the workbook's XML is damaged ({error}). Open it, and save it as xlsx."
        ) from None
    grids, rows = [], 0
    for title in choose(list(book.sheets)):
        cells = book.sheets[title] or {(1, 1): ""}
        height, width = (max(place[axis] for place in cells) for axis in (0, 1))
        rows += height
        check_size(rows, width, name)
        values = np.full((height, width), "", object)
        for (row, column), value in cells.items():
            values[row - 1, column - 1] = value
        grids.append(Grid.of(list(values.T), str, sheet=title))
    return grids
