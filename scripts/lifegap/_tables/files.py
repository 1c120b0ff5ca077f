"""Writing and reading result tables, as their declarations say."""

import hashlib
import io
import lzma
from collections.abc import Iterable, Iterator, Mapping
from math import nan
from pathlib import Path

import pandas as pd

from lifegap._errors import InputError
from lifegap._files import atomic_path, sha256
from lifegap._models.registry import MODELS
from lifegap._notes import NoteRow
from lifegap._tables.build import Tables, merge, note_rows
from lifegap._tables.declare import DEATH, Table
from lifegap._tables.general import NOTES

# pandas reads the last digit exactly from 3.1 on, and then warns of this argument.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_NUMBERS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_HELD_BYTES = 20_000_000


class UndeclaredError(Exception):
    """An analysis made something other than its outputs.py declares: a bug, not bad input."""


def refuse_undeclared(names: Iterable[str], declared: Mapping[str, Table]) -> None:
    if unknown := sorted(set(names) - set(declared)):
        raise UndeclaredError(f"no outputs.py declares the table {', '.join(unknown)}")


def with_empty_tables(tables: Tables, declared: Iterable[Table]) -> Tables:
    """Add each declared table that no job made, with its header alone."""
    return {table.name: pd.DataFrame(columns=list(table.columns)) for table in declared} | tables


def as_published(table: Table, frame: pd.DataFrame | None) -> pd.DataFrame:
    """A table as it is written: the declared columns, sorted by population and sex."""
    columns = list(table.columns)
    if frame is None or frame.empty:
        return pd.DataFrame(columns=columns)
    if set(frame.columns) != set(columns):
        raise UndeclaredError(
            f"the table {table.name} has the columns {', '.join(frame.columns)}, but its "
            f"outputs.py declares {', '.join(columns)}"
        )
    return frame[columns].sort_values(["population", "sex"], kind="stable")


def published_notes(results: Iterable[Tables], planned: Iterable[NoteRow]) -> pd.DataFrame:
    """The table `notes`: those of all results and then those of the plan, each once."""
    parts = [{"notes": tables["notes"]} for tables in results if "notes" in tables]
    notes = merge([*parts, {"notes": note_rows(planned)}])["notes"]
    return as_published(NOTES, notes.drop_duplicates().sort_values("topic", kind="stable"))


def write_table(frame: pd.DataFrame, path: Path) -> None:
    with atomic_path(path) as partial:
        frame.to_csv(partial, index=False, lineterminator="\n")


class HeldFile:
    """A table's file as it is now. A small one is kept in memory; of a large one, the checksum."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._content = path.read_bytes() if path.stat().st_size <= _HELD_BYTES else None
        self._checksum = sha256(path) if self._content is None else None

    def __str__(self) -> str:
        return str(self.path)

    def open(self) -> io.BufferedIOBase:
        if (content := self._content) is None:
            content = self.path.read_bytes() if self.path.is_file() else b""
            if hashlib.sha256(content).hexdigest() != self._checksum:
                raise InputError(
                    f"{self.path} has changed since these results were opened, and was too large "
                    "to hold. Load them again. To compare two runs, give each its own directory."
                )
        stream = io.BytesIO(content)
        return lzma.LZMAFile(stream) if self.path.suffix == ".xz" else stream


def read_table(table: Table, source: Path | HeldFile | io.StringIO) -> pd.DataFrame:
    """A table as any release wrote it. Labels such as `01` and `NA` stay as they were typed."""
    opened = source.open() if isinstance(source, HeldFile) else source
    try:
        frame = pd.read_csv(
            opened,
            dtype=dict.fromkeys(table.label_names, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **_EXACT_NUMBERS,
        )
    except (ValueError, EOFError, lzma.LZMAError) as error:
        raise InputError(f"{source} is no table ({error}). Run the study again.") from None
    return upgraded(table, frame)


def upgraded(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Add the columns that later releases gave a table: with what they implied, or else empty."""
    if table is NOTES and "level" not in frame:
        frame = frame.assign(level=frame["note"].str.contains(_FIRST_ALERTS).map(_LEVELS))
    if table is NOTES and "model" not in frame:
        frame = frame.assign(model=frame["topic"].where(frame["topic"].isin(list(MODELS))))
    if "verdict" in table.columns and "verdict" not in frame and "holds" in frame:
        frame = frame.assign(verdict=frame["holds"].map({True: "holds", False: "fails"}))
    absent = [name for name in table.columns if name not in frame]
    return frame.assign(**{name: _IMPLIED.get(name, nan) for name in absent})


_IMPLIED = {"until": DEATH, "period_years": 1, "shock": False, "within_noise": False}
_IMPLIED |= {"reliable": True, "ends": "extremes", "distinct": True}
# The first release had no levels, so its wording alone can tell which notes were alerts.
_FIRST_ALERTS = (
    r"^The model failed|^\w+ failed: |^No model finished|not converged:|did not converge in \d"
    r"|stopped short of convergence\.$|do not read M|its projections inherit"
)
_LEVELS = {True: "alert", False: "note"}


class StoredTables(Mapping[str, pd.DataFrame]):
    """Result tables by name, each read when it is first asked for.

    A frame passes through CSV like a file, so that its types are those of a study's table.
    """

    def __init__(
        self, sources: Mapping[str, Path | HeldFile | pd.DataFrame], declared: Mapping[str, Table]
    ) -> None:
        self._sources, self._declared = sources, declared
        self._read: Tables = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            source: Path | HeldFile | io.StringIO = self._sources[name]
            if isinstance(source, pd.DataFrame):
                source = io.StringIO(source.to_csv(index=False))
            # A later release may have added a table of which nothing is known here.
            table = self._declared.get(name, Table(name, "", (), ()))
            self._read[name] = read_table(table, source)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)
