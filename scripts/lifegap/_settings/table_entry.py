"""An entry of `data` that names tables of deaths and exposures."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from lifegap._readers.request import Request
from lifegap._settings.data_file import DataFile
from lifegap._settings.section import Label

FileOrPath = Annotated[
    DataFile,
    BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path) else value),
]


class TableEntry(DataFile):
    """Deaths and exposures, in one file (`path`) or in two (`deaths` and `exposures`)."""

    deaths: FileOrPath | None = Field(
        None, description="The file of deaths: a path, or a mapping with keys for this file alone."
    )
    exposures: FileOrPath | None = Field(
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
        given = [bool(file and file.path) for file in (self, self.deaths, self.exposures)]
        if given != [False, True, True] and (not self.path or self.deaths or self.exposures):
            raise ValueError("give either `path` (or `url`), or both `deaths` and `exposures`")
        if self.sha256 and not self.path:
            raise ValueError("put `sha256` under `deaths` or `exposures`, beside its `path`")
        return self

    def parts(self) -> list[DataFile]:
        """The entry's one or two files."""
        return [self.deaths, self.exposures] if self.deaths and self.exposures else [self]

    def files(self) -> list[Path]:
        """The local files that are read. A download may not have arrived yet."""
        return [part.path for part in self.parts() if part.path]

    def request(self) -> Request:
        """The entry in the reader's terms."""
        holds = [None] if self.path else ["deaths", "exposure"]
        sources = [
            part.source(self, holds=one) for one, part in zip(holds, self.parts(), strict=True)
        ]
        return Request(sources, self.population, self.group)
