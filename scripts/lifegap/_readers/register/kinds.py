"""What each file of a register holds: people, incomes, deaths or migrations."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._readers.register.columns import Names, names_to_find
from lifegap._readers.register.layout import list_files, skipped_notes, year_in_name
from lifegap._readers.register.sources import SqlSource, open_source
from lifegap._readers.register.workspace import Workspace

FileKind = Literal["people", "incomes", "deaths", "migrations"]

MOVES = ("emigration_date", "immigration_date", "migration_date")
_AMOUNTS = ("income", "wealth")
_YEARLY = (*_AMOUNTS, "resident_all_year", "died", "household", "education", *MOVES[:2])
_READ: dict[FileKind, tuple[str, ...]] = {
    "people": ("person", "year", "sex", "birth_year", *_YEARLY),
    "incomes": ("person", "year", *_YEARLY),
    "deaths": ("person", "year", "died"),
    "migrations": ("person", *MOVES, "direction"),
}
# A file of deaths or of migrations may well repeat sex and birth, and then only its name tells.
_NAMED: dict[FileKind, str] = {
    "deaths": r"(death|dead|dod|død)",
    "migrations": r"(e|im)?migra|vnds",
}


@dataclass(frozen=True)
class File:
    """An opened file, with just the columns that its kind is read for."""

    name: Path  # as messages give it
    kind: FileKind
    source: SqlSource

    def has(self, *columns: str) -> bool:
        """Whether it has any of these columns."""
        return any(column in self.source.columns for column in columns)

    def with_columns(self, columns: dict[str, str]) -> "File":
        return replace(self, source=replace(self.source, columns=columns))


def open_files(
    space: Workspace,
    register: Sequence[Path],
    joined: Mapping[FileKind, Sequence[Path]],
    own: Names,
    encoding: str | None,
) -> tuple[list[File], list[Note]]:
    """Open the files of `register` and of `joined`. The notes name any that are skipped."""
    places, skipped = _places(register, joined)
    names, files = names_to_find(own), []
    for number, (path, (name, kind)) in enumerate(places.items()):
        source = open_source(space, path, names, encoding, number)
        if path.suffix.lower() == ".txt" and len(source.columns) < 2 and len(places) > 1:
            skipped.append(name)
        else:
            files.append(File(name, kind or _kind_of(source, alone=len(places) == 1), source))
    files = _with_one_kind_of_people(files)
    several = sum(file.kind == "people" for file in files) > 1
    files = [
        _narrowed(_dated(file) if several or file.kind != "people" else file) for file in files
    ]
    _check_columns(register[0], files, own)
    return files, [*skipped_notes(skipped), *_notes(files)]


def is_panel(files: Sequence[File]) -> bool:
    """Whether all files hold complete person-years, so that no join is needed."""
    return all(file.kind == "people" and file.has("year") for file in files)


def _places(
    register: Sequence[Path], joined: Mapping[FileKind, Sequence[Path]]
) -> tuple[dict[Path, tuple[Path, FileKind | None]], list[Path]]:
    """Each file's short name and, if the study file gives it, its kind; and the skipped files."""
    keyed: list[tuple[FileKind | None, Path]] = [(None, path) for path in register]
    keyed += [(kind, path) for kind, paths in joined.items() for path in paths]
    places: dict[Path, tuple[Path, FileKind | None]] = {}
    skipped: dict[Path, Path] = {}
    for kind, root in keyed:
        listing = list_files(root, kind or "register")
        start = root if [root] == register and root.is_dir() else root.parent
        places |= {path: (path.relative_to(start), kind) for path in listing.files}
        skipped |= {path: path.relative_to(start) for path in listing.skipped}
    return places, [name for path, name in skipped.items() if path not in places]


def _kind_of(source: SqlSource, alone: bool) -> FileKind:
    found = set(source.columns)
    has_amounts = bool(found.intersection(_AMOUNTS))
    if alone:
        return "people"
    for kind, start in _NAMED.items():
        if re.match(start, source.path.name, re.IGNORECASE) and not has_amounts:
            return kind
    if found & {"sex", "birth_year"}:
        return "people"
    if has_amounts:
        return "incomes"
    if found.intersection(MOVES) or {"direction", "date"} <= found:
        return "migrations"
    return "deaths" if "died" in found else "people"


def _with_one_kind_of_people(files: list[File]) -> list[File]:
    """If some files of people have no amounts, reclassify those that have as files of incomes."""
    if all(file.has(*_AMOUNTS) for file in files if file.kind == "people"):
        return files
    if any(file.has("died") and file.has(*_AMOUNTS) and file.has("sex") for file in files):
        return files  # a panel, one of whose files lacks its amounts
    return [
        replace(file, kind="incomes") if file.kind == "people" and file.has(*_AMOUNTS) else file
        for file in files
    ]


def _dated(file: File) -> File:
    """Add a column `year` from the file's name, if it has none."""
    year = year_in_name(file.name)
    if year is None or file.has("year"):
        return file
    return file.with_columns(file.source.columns | {"year": str(year)})


def _narrowed(file: File) -> File:
    """The file without the columns that are not read, and with `date` under its proper name."""
    columns = dict(file.source.columns)
    if file.kind == "deaths" and (when := columns.get("date") or columns.get("year")):
        columns.setdefault("died", when)
    if file.kind == "migrations" and "date" in columns and not file.has(*MOVES):
        columns["migration_date"] = columns["date"]
    unread = set(MOVES) if file.kind != "migrations" and file.has("resident_all_year") else set()
    if "migration_date" not in columns:
        unread.add("direction")
    kept = {name: columns[name] for name in _READ[file.kind] if name in columns.keys() - unread}
    return file.with_columns(kept)


def _check_columns(register: Path, files: Sequence[File], own: Names) -> None:
    people = [file for file in files if file.kind == "people"]
    if not people:
        raise InputError(
            f"{register}: no file has the columns person, sex and birth_year. Add the file of "
            "people, or give its own names in `columns`, such as {person: PNR}."
        )
    somewhere = {column for file in files for column in file.source.columns}
    for file in files:
        needed = _needed(file)
        if file.kind == "people":
            if "incomes" not in {other.kind for other in files}:
                needed.insert(1, "year")
            needed += [column for column in ("income", "died", *own) if column not in somewhere]
        if missing := [column for column in dict.fromkeys(needed) if not file.has(column)]:
            names = ", ".join(own.get(column, [column])[0] for column in missing)
            raise InputError(
                f"{file.source.path}: found no column named {names}. As a file of {file.kind} it "
                "needs a header; give its own names in `columns`, such as {person: PNR}. The year "
                "may stand in each file's name, and `incomes` and `deaths` may name other files. "
                "Records with entry and exit go under `spells` instead."
            )
    for column in _READ["people"]:
        lacking = [file for file in people if not file.has(column)]
        if 0 < len(lacking) < len(people):
            raise InputError(
                f"{lacking[0].source.path}: found no column named {column}, which other files of "
                "the register have. Add it, empty if need be, or list its names in `columns`."
            )


def _needed(file: File) -> list[str]:
    """The columns that a file of its kind cannot do without."""
    if file.kind == "people":
        return ["person", "sex", "birth_year"]
    if file.kind == "incomes":
        return ["person", "year"] if file.has("wealth") else ["person", "year", "income"]
    if file.kind == "deaths":
        return ["person", "died"]
    return ["person"] if file.has(*MOVES[:2]) else ["person", "migration_date", "direction"]


def _notes(files: Sequence[File]) -> Iterator[Note]:
    if not is_panel(files):
        by_kind = {kind: [file for file in files if file.kind == kind] for kind in _READ}
        kinds = [
            f"{kind} from {found[0].name.as_posix()}"
            + (f" and {len(found) - 1:,} more" if len(found) > 1 else "")
            for kind, found in by_kind.items()
            if found
        ]
        yield Note(f"Joined by id: {'; '.join(kinds)}.")
    if not any(file.has("wealth") for file in files):
        yield Note(
            "The register has no column named wealth, so people are ranked on income alone. If "
            "it has one under another name, give that in `columns`."
        )
    if not any(file.has("resident_all_year", *MOVES) for file in files):
        yield Note(
            "The register has neither resident_all_year nor dates of migration, so everybody "
            "counts as resident throughout each year in which they have a row."
        )
