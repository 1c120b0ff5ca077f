"""Reading entries of `data`, and the files and frames of `lifegap.read`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lifegap._errors import InputError
from lifegap._readers.request import (
    FRAME,
    DataSubset,
)
from lifegap._settings.faults import unknown, validated
from lifegap._settings.section import Label, Section, Span
from lifegap._settings.spells import SpellsEntry
from lifegap._settings.table_entry import TableEntry, as_list

if TYPE_CHECKING:
    import pandas as pd

    from lifegap._readers.reading import Reading


def read_tables(
    entries: Sequence[TableEntry],
    *,
    sexes: Sequence[str] | None = None,
    years: tuple[int, int] | None = None,
) -> Reading:
    """Read the entries into one canonical table, which is complete within the selection."""
    from lifegap._readers.read import read

    return read([entry.request() for entry in entries], DataSubset(sexes, None, years))


class _Selection(Section):
    """The study's selection, which `lifegap.read` takes beside the keys of an entry of `data`."""

    sexes: list[Literal["female", "male", "total"]] | None = None
    groups: list[Label] | None = None
    years: Span | None = None


class _ReadOptions(_Selection, TableEntry):
    pass


class _SpellsOptions(_Selection, SpellsEntry):
    pass


def read_spells(**options: Any) -> Reading:
    """Count a file or frame of spells. The options are as for `read_file`."""
    given = validated(_SpellsOptions, options, "lifegap.read")
    reading = given.reading(given.years)
    table = reading.table
    for key, column in (("sexes", "sex"), ("groups", "group")):
        if wanted := getattr(given, key):
            if column == "sex" and "total" in wanted and "total" not in set(table[column]):
                raise InputError("lifegap.read: to count both sexes together, set `sex='total'`.")
            if absent := [label for label in wanted if label not in set(table[column])]:
                known = unknown("label", absent[0], table[column].unique())
                raise InputError(f"lifegap.read: {key}: {known}")
            ranks = table[column].map({label: rank for rank, label in enumerate(wanted)})
            table = table.loc[ranks.dropna().sort_values(kind="stable").index]
    table = table.sort_values(["population", "sex"], kind="stable", ignore_index=True)
    return replace(reading, table=table)


def read_file(path: str | Path | pd.DataFrame, **options: Any) -> Reading:
    """Read one file or frame, or with `exposures=` a pair.

    The options are the keys of a `data` entry, and `sexes`, `groups` and `years`.
    """
    import pandas as pd

    from lifegap._readers.read import read

    first = "deaths" if "exposures" in options else "path"
    files = {first: path} | {key: options[key] for key in ["exposures"] if key in options}
    frames = {key: file for key, file in files.items() if isinstance(file, pd.DataFrame)}
    names = {key: FRAME if key == first else f"{FRAME} 2" for key in frames}
    given = validated(_ReadOptions, options | files | names, "lifegap.read")
    request = given.request()
    keys = [key for key in files for _ in as_list(given if key == "path" else getattr(given, key))]
    sources = [
        replace(source, path=Path(names[key]), frame=frames[key]) if key in frames else source
        for key, source in zip(keys, request.sources, strict=True)
    ]
    selection = DataSubset(given.sexes, given.groups, given.years)
    return read([replace(request, sources=sources)], selection)
