"""Tell a file's format from its content, and open it as one grid or several."""

import datetime
import io
import re
import tempfile
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np

from lifegap._errors import InputError
from lifegap._files import sha256
from lifegap._readers import limits
from lifegap._readers.cells.codes import encode
from lifegap._readers.cells.decode import decode, read_bytes
from lifegap._readers.cells.grid import Grid, check_size, split_text
from lifegap._readers.findings import Findings, quoted
from lifegap._readers.labels.vocabulary import identity
from lifegap._readers.request import Source

_ZIP, _XLS, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_NOT_TABLES = {
    r"(?is)<(!doctype html|html|head|body|script|!--|\?xml.{0,500}<html)": "a web page, not data; "
    "perhaps a login page was saved in its place. Log in, and download the file again",
    r"<\?xml": "XML. Export the table as CSV or xlsx",
    r'\[?\s*\{\s*"': "JSON. Export the table as CSV or xlsx",
    r"(CHARSET|AXIS-VERSION)=": "a PC-Axis file. Export the table as CSV or xlsx",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file with `git lfs pull`",
    r"\Z": "empty. Export or download it again",
}


def open_grids(source: Source, findings: Findings) -> list[Grid]:
    """The cells of a file: one grid for each sheet."""
    name = str(source.path)
    content = read_bytes(source.path, limits.FILE_BYTES)
    if source.sha256:
        _verify(source)
    if content.startswith((_ZIP, _XLS)):
        return _open_workbook(content, name, source.sheet)
    if content.startswith(_PARQUET):
        return [_open_parquet(content, name)]
    if content.startswith(b"%PDF"):
        raise InputError(f"{name}: this is a PDF document. Export the table as CSV or xlsx.")
    text, inferred = decode(content, name, source.encoding)
    for pattern, verdict in _NOT_TABLES.items():
        if re.match(pattern, text.lstrip()[:2000]):
            raise InputError(f"{name}: the file is {verdict}.")
    if inferred:
        findings.note(f"The text is read as {inferred}; if labels look wrong, set `encoding`.")
    return [split_text(text, name)]


def _verify(source: Source) -> None:
    if (found := sha256(source.path)) != source.sha256:
        raise InputError(
            f"{source.path}: the checksum is {found}, but the study file expects {source.sha256}. "
            "Replace the file (a deleted download is fetched again), or correct `sha256`."
        )


def _as_text(value: object) -> str:
    """A typed cell as text that can be read in one way only."""
    if isinstance(value, float | np.floating | Decimal):
        text = str(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value).strip()


def _open_workbook(content: bytes, name: str, wanted: str | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_archive(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in book.sheet_names if not wanted or identity(s) == identity(wanted)]
        if not sheets:
            raise InputError(
                f"{name}: there is no sheet '{wanted}'. "
                f"Set `sheet` to one of {quoted(book.sheet_names, 20)}."
            )
        grids, rows = [], 0
        for title in sheets:
            sheet = book.get_sheet_by_name(title)
            last_row, last_column = sheet.end or (0, 0)
            rows += last_row + 1
            check_size(rows, last_column + 1, name)
            values = np.array(sheet.to_python(skip_empty_area=False) or [[""]], object)
            grids.append(Grid.of(list(values.T), _as_text, sheet=title))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise InputError(
            f"{name}: the workbook is damaged or has a password ({error}). Save it again as xlsx."
        ) from None
    return grids


def _check_archive(content: bytes, name: str) -> None:
    """Refuse what would exhaust memory: the library holds every cell up to a sheet's last."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            raise InputError(f"{name}: this is a zip archive. Unpack it, and name the file inside.")
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            limit = limits.UNPACKED_BYTES / 1e6
            raise InputError(f"{name}: unpacked, the file is over the limit of {limit:g} MB.")
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                # Cells that have a format but no value close themselves, and do not count.
                cell = re.compile(rb' r="([A-Z]{1,3})(\d{1,10})"[^<>/]{0,200}>')
                letters, height = b"A", 0
                for match in cell.finditer(archive.read(member)):
                    letters = max(letters, match[1], key=lambda text: (len(text), text))
                    height = max(height, int(match[2]))
                width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
                check_size(height, width, name)


def _open_parquet(content: bytes, name: str) -> Grid:
    import duckdb

    # A copy, since DuckDB would take `*` and `[` in the user's path for a pattern.
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as database:
        copy = Path(folder, "table.parquet")
        copy.write_bytes(content)
        try:
            table = database.read_parquet(str(copy))
            check_size(*table.shape, name)
            frame = table.df()
            cells, distinct = encode([column for _, column in frame.items()])
            header = np.arange(frame.shape[1]) + len(distinct)
            texts = [*map(_as_text, distinct), *frame.columns]
            return Grid.encoded(np.vstack([header, cells]), texts)
        except (duckdb.Error, TypeError, UnicodeError):
            raise InputError(
                f"{name}: the Parquet file is damaged, or has nested columns. Write it again."
            ) from None
