"""Tell a file's format from its content, and open it as one grid or several."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from lifegap._errors import InputError
from lifegap._files import sha256
from lifegap._readers import limits
from lifegap._readers.cells.cubes import is_pc_axis, open_json_stat, open_pc_axis
from lifegap._readers.cells.decode import WEB_PAGE, decode_data, decompressed, read_bytes, too_large
from lifegap._readers.cells.grid import Grid, check_size, split_text
from lifegap._readers.cells.packages import open_parquet, open_sas, open_spss, open_stata
from lifegap._readers.cells.r_files import open_r
from lifegap._readers.cells.typed import users_grid
from lifegap._readers.cells.workbooks import Choice, is_workbook, open_workbook, open_xml_workbook
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.hints import Hint, RefusalError
from lifegap._readers.labels.vocabulary import identity
from lifegap._readers.request import DataSource

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_PACKAGES: dict[bytes, Callable[[bytes, str], list[Grid]]] = {  # by how their files begin
    rb"PAR1": open_parquet,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": open_stata,
    rb"\$FL[23]": open_spss,
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": open_sas,
    rb"(RD[XAB][23]\r?\n)?([XB]\n\0{0,3}[\2\3]|A\r?\n[23]\r?\n)": open_r,
}
_TABLE_NAME = re.compile(r"(?i)\.([ct]sv|xlsx?|ods|dta|z?sav|xpt|sas7bdat|rds|rda|px|parquet|gz)$")
_FOLDER_OR_HIDDEN = re.compile(r"/$|(^|/)(\.|__MACOSX)")
_NOT_TABLES = {
    WEB_PAGE: (
        "a web page, not data; perhaps a login page was saved in its place. Log in, and download "
        "the file again. If it shows the table, open it in a spreadsheet and save it as xlsx"
    ),
    r"<\?xml": "XML. Export the table as CSV or xlsx",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file with `git lfs pull`",
    r"\Z": "empty. Export or download it again",
}


def open_grids(source: DataSource, findings: ReadLog) -> list[Grid]:
    """The cells of a file: one grid for each sheet, each table of an archive, or each R frame."""
    opened = {} if source.opened is None else source.opened
    if (key := (source.sheet, source.encoding)) not in opened:
        log = ReadLog(source.path.name)
        opened[key] = _open(source, log), log
    grids, log = opened[key]
    findings.adopt(log)
    return list(grids)


def _open(source: DataSource, findings: ReadLog) -> list[Grid]:
    name = str(source.path)
    if source.frame is not None:
        return [users_grid(source.frame, name)]
    content = read_bytes(source.path, limits.FILE_BYTES)
    if source.sha256 and (found := sha256(source.path)) != source.sha256:
        raise InputError(
            f"{name}: the checksum is {found}, but the study file expects {source.sha256}. "
            "Replace the file (a deleted download is fetched again), or correct `sha256`."
        )
    opener = _Opener(source.encoding, findings, limits.UNPACKED_BYTES)
    if not (grids := opener.open(content, name, lambda names: _chosen(names, source))):
        raise InputError(f"{name}: the file holds no table. Export or download it again.")
    return grids


def _chosen(sheets: list[str], source: DataSource) -> list[str]:
    """The sheet that the study file names, or else all. A file may be named without its folder."""
    if not source.sheet or sheets == [""]:
        return sheets
    for spelling in (str, lambda s: PurePosixPath(s).name, lambda s: PurePosixPath(s).stem):
        if found := [s for s in sheets if identity(spelling(s)) == identity(source.sheet)]:
            return found
    raise RefusalError(
        str(source.path),
        f"there is no sheet '{source.sheet}', but {quoted(sheets, 20)}.",
        [Hint({"sheet": sheet}) for sheet in sheets],
    )


@dataclass
class _Opener:
    """Opens a file and the files within it, which share one allowance of unpacked bytes."""

    encoding: str | None
    findings: ReadLog
    allowance: int
    in_archive: bool = False

    def open(self, content: bytes, name: str, choose: Choice) -> list[Grid]:
        if content.startswith(_ZIP):
            return self._open_zip(content, name, choose)
        if content.startswith(_XLS):
            return open_workbook(content, name, choose)
        for mark, open_package in _PACKAGES.items():
            if re.match(mark, content):
                return _only(open_package(content, name), choose)
        if is_pc_axis(content):
            return open_pc_axis(content, name, self.encoding, self.findings)
        if content.startswith(b"%PDF"):
            raise InputError(f"{name}: this is a PDF document. Export the table as CSV or xlsx.")
        return self._open_text(content, name, choose)

    def _open_text(self, content: bytes, name: str, choose: Choice) -> list[Grid]:
        text = decode_data(content, name, self.encoding, self.findings)
        start = text.lstrip()[:2000]
        if re.match(r"(?s)(<\?.*)?<(\w+:)?Workbook\b", start):
            return open_xml_workbook(text, name, choose)
        if re.match(r'\[?\s*\{\s*"', start):
            return _only(open_json_stat(text, name, self.findings), choose)
        for pattern, verdict in _NOT_TABLES.items():
            if re.match(pattern, start):
                raise InputError(f"{name}: the file is {verdict}.")
        return [split_text(text, name)]

    def _open_zip(self, content: bytes, name: str, choose: Choice) -> list[Grid]:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                self._spend(sum(member.file_size for member in archive.infolist()), name)
                if is_workbook(archive):
                    return open_workbook(content, name, choose)
                if self.in_archive:
                    raise InputError(f"{name}: this is an archive within an archive. Unpack it.")
                return self._open_members(archive, name, choose)
        except InputError:
            raise
        except (
            zipfile.BadZipFile,
            zlib.error,
            lzma.LZMAError,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
        ):
            raise InputError(
                f"{name}: the workbook or zip file is damaged, or has a password. Fetch it again, "
                "or unpack it."
            ) from None

    def _open_members(self, archive: zipfile.ZipFile, name: str, choose: Choice) -> list[Grid]:
        """Treat an archive's tables like the sheets of a workbook, and pass over other files."""
        members = [member for member in archive.namelist() if not _FOLDER_OR_HIDDEN.search(member)]
        if len(members) > limits.ARCHIVE_FILES:
            raise InputError(
                f"{name}: {len(members):,} files are over the limit of {limits.ARCHIVE_FILES:,} in "
                "an archive. Unpack it, and name the file."
            )
        self.in_archive = True
        # In an archive of one workbook, `sheet` means one of its sheets.
        chosen, inner = (members, choose) if len(members) == 1 else (choose(members), list)
        grids: list[Grid] = []
        for member in chosen:
            if archive.getinfo(member).compress_type not in _ZIP_METHODS:
                raise InputError(f"{name}: the archive is packed in an unusual way. Unpack it.")
            content = self._unpacked(archive, member, f"{name}, {member}")
            try:
                found = self.open(content, f"{name}, {member}", inner)
            except InputError as error:
                if len(chosen) == 1 or self.allowance < 0 or _TABLE_NAME.search(member):
                    raise
                self.findings.note(f"A file in the archive is passed over: {error}")
                continue
            grids += [replace(grid, sheet=f"{member} {grid.sheet}".strip()) for grid in found]
            check_size(sum(grid.cells.size for grid in grids), 1, name)
        return grids

    def _unpacked(self, archive: zipfile.ZipFile, member: str, name: str) -> bytes:
        with archive.open(member) as file:  # no more than it declares, whatever it holds
            packed = file.read(archive.getinfo(member).file_size)
        content = decompressed(packed, name, self.allowance + len(packed))
        self._spend(len(content) - len(packed), name)
        return content

    def _spend(self, size: int, name: str) -> None:
        self.allowance -= size
        if self.allowance < 0:
            raise too_large(name, limits.UNPACKED_BYTES)


def _only(grids: list[Grid], choose: Choice) -> list[Grid]:
    """The grids whose sheets are chosen."""
    names = choose([grid.sheet for grid in grids])
    return [grid for grid in grids if grid.sheet in names]
