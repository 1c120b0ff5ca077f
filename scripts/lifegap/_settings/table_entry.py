"""An entry of `data` that names tables of deaths and exposures."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from lifegap._readers.request import Request
from lifegap._settings.data_file import DataFile
from lifegap._settings.section import Label

FileOrPath = Annotated[
    DataFile,
    BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path) else value),
]
FileOrFiles = Annotated[
    Annotated[FileOrPath, Tag("(one)")] | Annotated[list[FileOrPath], Tag("(several)")],
    Discriminator(lambda value: "(several)" if isinstance(value, list | tuple) else "(one)"),
]


def as_list(files: DataFile | list[DataFile] | None) -> list[DataFile]:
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
        sides = map(as_list, (self, self.deaths, self.exposures))
        given = [bool(files) and all(file.path for file in files) for files in sides]
        if given != [False, True, True] and (not self.path or self.deaths or self.exposures):
            raise ValueError("give either `path` (or `url`), or both `deaths` and `exposures`")
        if self.sha256 and not self.path:
            raise ValueError("put `sha256` under `deaths` or `exposures`, beside its `path`")
        return self

    def parts(self) -> list[DataFile]:
        """The entry's files: its own, or those of deaths and then those of exposures."""
        return [*as_list(self.deaths), *as_list(self.exposures)] or [self]

    def files(self) -> list[Path]:
        """The local files that are read. A download may not have arrived yet."""
        return [part.path for part in self.parts() if part.path]

    def request(self) -> Request:
        """The entry in the reader's terms."""
        deaths, exposures = len(as_list(self.deaths)), len(as_list(self.exposures))
        holds = [None] if self.path else ["deaths"] * deaths + ["exposure"] * exposures
        sources = [
            part.source(self, holds=one) for one, part in zip(holds, self.parts(), strict=True)
        ]
        return Request(sources, self.population, self.group)
