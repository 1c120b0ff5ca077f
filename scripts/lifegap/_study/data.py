"""The entries of `data` that name tables of deaths and exposures."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from lifegap._errors import InputError
from lifegap._readers.request import Reading, Request, Selection, Source
from lifegap._settings.section import Label, Section, StudyPath

Role = Literal["population", "sex", "group", "year", "age", "deaths", "exposure"]
Labels = Annotated[
    list[Label],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


class DataFile(Section):
    """A file, and whatever the reader cannot tell from the file itself."""

    path: StudyPath | None = Field(
        None, description="The file. With `url`, where the download is kept."
    )
    url: str | None = Field(
        None,
        description="An http or https address to download once; needs `sha256`. Unless `path` is "
        "given, the file is kept in `downloads/` beside the study file.",
    )
    sha256: str | None = Field(None, description="The SHA-256 checksum that the file must have.")
    sheet: Label | None = Field(
        None, description="The name of a workbook's sheet. Default: the one that holds the counts."
    )
    columns: dict[Role, Labels] = Field(
        default_factory=dict,
        description="Which column holds what, by heading or by number: `{group: decile, "
        "exposure: 7}`. Several columns may make up the group.",
    )
    select: dict[Label, Labels] = Field(
        default_factory=dict,
        description="Keep only rows with these values: `{region: [North, South], unit: persons}`.",
    )
    labels: dict[Literal["population", "sex", "group", "year", "age"], dict[Label, Label]] = Field(
        default_factory=dict,
        description="What the file's labels mean: `{sex: {0: male, 1: female}}`.",
    )
    sum_over: Labels = Field(
        default_factory=list,
        description="Columns to add up over. A column of causes of death is summed unasked.",
    )
    totals: Labels = Field(
        default_factory=list,
        description="Labels that stand for sums of other rows and must be left out: `[England]`.",
    )
    sex: Literal["female", "male", "total"] | None = Field(
        None, description="The sex of all rows, for a file without that column."
    )
    year: int | None = Field(
        None, ge=1000, le=2999, description="The year of all rows, for a file without that column."
    )
    encoding: str | None = Field(
        None, description="The encoding of a text file, such as `cp1250`. Default: detected."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the numbers leave it open (`1,234`)."
    )
    last_age: Literal["open", "closed"] | None = Field(
        None, description="Whether an unmarked last age, such as `90`, includes all older people."
    )
    counted_on: Literal["mid-year", "1 January", "31 December"] | None = Field(
        None,
        description="When the population was counted; counts at the turn of the year are "
        "averaged into exposures. Default: what the file says, or else mid-year.",
    )
    exposure_unit: float = Field(
        1, gt=0, le=1e9, description="Persons per unit of exposure: 1000 for a file in thousands."
    )
    suppressed_deaths: float | None = Field(
        None, ge=0, le=1e6, description="The number of deaths to assume in a suppressed cell."
    )
    omitted_zeros: bool = Field(
        False, description="Whether rows that are left out, and empty cells, stand for zero."
    )

    @model_validator(mode="before")
    @classmethod
    def _place_the_download(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("url"), str) and not keys.get("path"):
            name = re.sub(r"[^\w.-]", "_", PurePosixPath(urlsplit(keys["url"]).path).name)
            checksum = re.sub(r"\W", "", str(keys.get("sha256")))[:12].lower()
            return keys | {"path": Path("downloads", f"{checksum}-{name[-100:]}")}
        return keys

    @field_validator("sha256")
    @classmethod
    def _is_a_checksum(cls, checksum: str | None) -> str | None:
        if checksum is not None and not re.fullmatch("[0-9a-fA-F]{64}", checksum):
            raise ValueError("give the 64 hexadecimal digits that `sha256sum FILE` prints")
        return checksum and checksum.lower()

    @model_validator(mode="after")
    def _has_a_verifiable_address(self) -> Self:
        if self.url is not None and urlsplit(self.url).scheme not in ("http", "https"):
            raise ValueError("`url` must begin with https:// or http://; use `path` for a file")
        if self.url is not None and self.sha256 is None:
            raise ValueError("`url` needs `sha256`, the checksum that `sha256sum FILE` prints")
        return self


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
        """The entry in the reader's terms. A file's own keys go before those of its entry."""
        keys = set(DataFile.model_fields) - {"url"}
        common = self.model_dump(include=keys, exclude_defaults=True)
        holds = [None] if self.path else ["deaths", "exposure"]
        sources = [
            Source(holds=held, **common | part.model_dump(include=keys, exclude_defaults=True))
            for held, part in zip(holds, self.parts(), strict=True)
        ]
        return Request(sources, self.population, self.group)


def read_tables(
    entries: Sequence[TableEntry],
    *,
    sexes: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    years: tuple[int, int] | None = None,
) -> Reading:
    """Read the entries into one canonical table, which is complete within the selection."""
    from lifegap._readers.read import read

    return read([entry.request() for entry in entries], Selection(sexes, groups, years))


def read_file(path: str | Path, **options: Any) -> Reading:
    """Read one file, or with `exposures=` a pair.

    The options are the keys of a `data` entry, and `sexes`, `groups` and `years`.
    """
    selection = {key: options.pop(key, None) for key in ("sexes", "groups", "years")}
    if selection["groups"]:
        selection["groups"] = [str(group) for group in selection["groups"]]
    options["deaths" if "exposures" in options else "path"] = path
    try:
        entry = TableEntry.model_validate(options)
    except ValidationError as error:
        faults = [" ".join([*map(str, fault["loc"]), fault["msg"]]) for fault in error.errors()]
        raise InputError(f"{path}: {'; '.join(faults)}") from None
    return read_tables([entry], **selection)
