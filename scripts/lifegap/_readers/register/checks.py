"""The faults that make a register unusable, reported by count and row number, never by content."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from lifegap._errors import InputError
from lifegap._readers.register.fields import FAULTS
from lifegap._readers.register.kinds import File
from lifegap._readers.register.workspace import Workspace

_ROWS_SHOWN = 10

# A summary of each person's rows, from which one pass tells whether any of them may be at fault.
# Two years share a bit only if they are equal or 64 apart.
SUMMARY = """
    count(*) > bit_count(bit_or(1::UBIGINT << (year % 64)::UBIGINT))
    OR min(birth_year * 2 + male::SMALLINT) < max(birth_year * 2 + male::SMALLINT)
    OR min(CASE WHEN died THEN year END) < max(year)
    OR bool_or(faulty)"""

_IN_TIME = "OVER (PARTITION BY person ORDER BY year, file, row)"
REPEATED = "row_number() OVER (PARTITION BY person, year ORDER BY file, row) > 1"
DUPLICATES = {REPEATED: "a duplicate of an earlier row's person and year. Keep one row for each"}
_HISTORY_FAULTS = DUPLICATES | {
    "year > min(death_year) OVER (PARTITION BY person)": (
        "a year after the person's death. Remove the row, or correct died"
    ),
    f"birth_year <> first(birth_year) {_IN_TIME}": (
        "a birth_year that differs from the person's first row. Give each person one"
    ),
    f"male <> first(male) {_IN_TIME}": (
        "a sex that differs from the person's first row. Give each person one"
    ),
}


def refuse_suspects(space: Workspace, rows: str, register: Path, files: Sequence[File]) -> None:
    """Raise InputError for the faults of the persons whom `SUMMARY` has marked as suspect.

    `rows` is a query of the records with their `file` and `row` numbers.
    """
    with space.ordered():
        space.db.execute(
            f"""CREATE TABLE suspects AS FROM ({rows})
                WHERE person IS NULL OR person IN (SELECT person FROM persons WHERE suspect)"""
        )
    identified = "(FROM suspects WHERE person IS NOT NULL AND year IS NOT NULL)"
    refuse_faults(space, {"suspects": FAULTS, identified: _HISTORY_FAULTS}, register, files)
    space.db.execute("DROP TABLE suspects")


def refuse_faults(
    space: Workspace, faults: Mapping[str, Mapping[str, str]], register: Path, files: Sequence[File]
) -> None:
    """Raise InputError for all rows at fault. `faults` has each table's conditions and messages."""
    alone = [file.source.path for file in files] == [register]
    names = ["" if alone else f"{file.name.as_posix()} " for file in files]
    if lines := fault_lines(space, faults, names):
        raise InputError("\n".join([f"{register}: correct these rows of the register.", *lines]))


def fault_lines(
    space: Workspace, faults: Mapping[str, Mapping[str, str]], names: list[str]
) -> list[str]:
    """A line on each fault that some rows have. `names` begin the row numbers of each `file`."""
    return [
        f"  {found[0]} with {fault} ({found[1]})."
        for table, conditions in faults.items()
        for condition, fault in conditions.items()
        if (found := _find(space, table, condition, names))
    ]


def _find(space: Workspace, table: str, condition: str, names: list[str]) -> tuple[str, str] | None:
    """How many rows meet the condition, and where the first of them are."""
    [(count, first)] = space.db.execute(
        f"""SELECT count(*), min([file, row], {_ROWS_SHOWN})
            FROM (SELECT file, row, {condition} AS met FROM {table}) WHERE met"""
    ).fetchall()
    if not count:
        return None
    places = [f"{names[file]}row {row}" for file, row in first]
    more = ", ..." if count > len(places) else ""
    return f"{count:,} {'row' if count == 1 else 'rows'}", ", ".join(places) + more
