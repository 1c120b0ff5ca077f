"""The entries of `data` that name tables of deaths and exposures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from lifegap._readers.request import (
    FRAME,
    DataSubset,
    Request,
)
from lifegap._settings.data_file import DataFile
from lifegap._settings.faults import validated
from lifegap._settings.section import Label, Span

if TYPE_CHECKING:
    import pandas as pd

    from lifegap._readers.reading import Reading

FileOrPath = Annotated[
    DataFile,
    BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path) else value),
]
FileOrFiles = Annotated[
    Annotated[FileOrPath, Tag("(one)")] | Annotated[list[FileOrPath], Tag("(several)")],
    Discriminator(lambda value: "(several)" if isinstance(value, list | tuple) else "(one)"),
]


def _listed(files: DataFile | list[DataFile] | None) -> list[DataFile]:
    return files if isinstance(files, list) else [files] if files else []


class TableEntry(DataFile):
    """Deaths and exposures, in one file (`path`) or in two (`deaths` and `exposures`)."""

    deaths: FileOrFiles | None = Field(
        None,
        description="The file of deaths: a path, or a mapping with keys for this file alone. A "
        "list of them if the table is split by sex, year, age or group.",
    )
    exposures: FileOrFiles | None = Field(
        None, description="The file of exposures or populations, given like `deaths`."
    )
    population: Label | None = Field(
        None,
        min_length=1,
        description="The population's name. Default: its column, or the file's name.",
    )
    group: Label | None = Field(
        None, min_length=1, description="The group's name, for a file that holds one group."
    )
    simulate_groups: bool = Field(
        False, description="Split these national figures into five simulated affluence groups."
    )

    @model_validator(mode="after")
    def _names_its_files(self) -> Self:
        sides = map(_listed, (self, self.deaths, self.exposures))
        given = [bool(files) and all(file.path for file in files) for files in sides]
        if given != [False, True, True] and (not self.path or self.deaths or self.exposures):
            raise ValueError("give either `path` (or `url`), or both `deaths` and `exposures`")
        if self.sha256 and not self.path:
            raise ValueError("put `sha256` under `deaths` or `exposures`, beside its `path`")
        return self

    def parts(self) -> list[DataFile]:
        """The entry's files: its own, or those of deaths and then those of exposures."""
        return [*_listed(self.deaths), *_listed(self.exposures)] or [self]

    def files(self) -> list[Path]:
        """The local files that are read. A download may not have arrived yet."""
        return [part.path for part in self.parts() if part.path]

    def request(self) -> Request:
        """The entry in the reader's terms."""
        deaths, exposures = len(_listed(self.deaths)), len(_listed(self.exposures))
        holds = [None] if self.path else ["deaths"] * deaths + ["exposure"] * exposures
        sources = [
            part.source(self, holds=one) for one, part in zip(holds, self.parts(), strict=True)
        ]
        return Request(sources, self.population, self.group)


def read_tables(
    entries: Sequence[TableEntry],
    *,
    sexes: Sequence[str] | None = None,
    years: tuple[int, int] | None = None,
) -> Reading:
    """Read the entries into one canonical table, which is complete within the selection."""
    from lifegap._readers.read import read

    return read([entry.request() for entry in entries], DataSubset(sexes, None, years))


class _ReadOptions(TableEntry):
    """The options of `lifegap.read`: an entry of `data`, and the study's selection."""

    sexes: list[Literal["female", "male", "total"]] | None = None
    groups: list[Label] | None = None
    years: Span | None = None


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
    keys = [key for key in files for _ in _listed(given if key == "path" else getattr(given, key))]
    sources = [
        replace(source, path=Path(names[key]), frame=frames[key]) if key in frames else source
        for key, source in zip(keys, request.sources, strict=True)
    ]
    selection = DataSubset(given.sexes, given.groups, given.years)
    return read([replace(request, sources=sources)], selection)
