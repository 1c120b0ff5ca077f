"""The keys that say how to read one file, wherever a study names one."""

from __future__ import annotations

import os
import re
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from lifegap._files import WORKFLOW_ROOT
from lifegap._readers.request import (
    AgeRange,
    DataSource,
    public_address,
)
from lifegap._settings.input_file import InputFile
from lifegap._settings.section import Label, Section, StudyPath

Role = Literal[
    "population",
    "sex",
    "group",
    "year",
    "age",
    "cause",
    "deaths",
    "exposure",
    "rate",
    "probability",
]
Labels = Annotated[
    list[Label],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


def _as_rows(rows: Any) -> Any:
    """One row, or a list of rows that follow each other, as the first and the last."""
    listed = list(rows) if isinstance(rows, list | tuple | range) else [rows]
    listed = [int(row) if str(row).isdecimal() else row for row in listed]
    is_run = all(isinstance(row, int) for row in listed) and all(
        b == a + 1 for a, b in pairwise(listed)
    )
    return [listed[0], listed[-1]] if listed and is_run else rows


def _as_unit(unit: Any) -> Any:
    """`per 100,000` as 100000."""
    return re.sub(r"^per|[ ,_]", "", unit) if isinstance(unit, str) else unit


def _are_two_ages(ages: tuple[int, str]) -> tuple[int, str]:
    if not (re.fullmatch(r"[0-9]{1,3}\+?", ages[1]) and 0 <= ages[0] <= int(ages[1].rstrip("+"))):
        raise ValueError("give the first and the last age, as in [40, 63] or [66, 95+]")
    return ages


Ages = Annotated[tuple[int, Label], AfterValidator(_are_two_ages)]
Row = Annotated[int, Field(ge=0, le=10**9)]
Rows = Annotated[tuple[Row, Row], BeforeValidator(_as_rows)]


class DataFile(Section):
    """A file, and whatever the reader cannot tell from the file itself."""

    path: StudyPath | None = Field(
        None, description="The file. With `url`, where the download is kept."
    )
    url: str | None = Field(
        None,
        description="An http or https address to download once; needs `sha256`. Unless `path` is "
        "given, the file is kept in `downloads/` beside the study file, or for a shipped study in "
        "the working folder.",
    )
    sha256: str | None = Field(None, description="The SHA-256 checksum that the file must have.")
    sheet: Label | None = Field(
        None,
        description="A workbook's sheet, a file in a zip archive, or a frame in an R file. "
        "Default: those that hold the counts.",
    )
    header_rows: Rows | None = Field(
        None,
        description="The row of the header, or its first and last: `13` or `[6, 8]`, counted from "
        "1. `0` if there is none. Default: detected.",
    )
    data_rows: tuple[Row, Row | None] | None = Field(
        None,
        description="The first and the last row of the data, `[9, 113]`, or the first alone. "
        "Default: detected.",
    )
    columns: dict[Role, Labels] = Field(
        default_factory=dict,
        description="Which column holds what, by heading or by number: `{group: decile, "
        "exposure: 7}`. Several columns may make up the group. A `rate` or a `probability` of "
        "dying takes the place of `deaths`.",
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
    ages: Ages | None = Field(
        None,
        description="The ages to keep: `[40, 63]` leaves out all others, and `[66, 95+]` pools the "
        "older ones into the last.",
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
    exposure_unit: float | None = Field(
        None,
        gt=0,
        le=1e9,
        description="Persons per unit of exposure: 1000 for a file in thousands. "
        "Default: what the file says, or else 1.",
    )
    rate_unit: Annotated[float, BeforeValidator(_as_unit), Field(gt=0, le=1e9)] | None = Field(
        None,
        description="The number of people per whom rates or probabilities are given, such as "
        "100000. Default: what the file says, or else what their size shows.",
    )
    suppressed_deaths: float | None = Field(
        None, ge=0, le=1e6, description="The number of deaths to assume in a suppressed cell."
    )
    omitted_zeros: bool = Field(
        False, description="Whether rows that are left out, and empty cells, stand for zero."
    )

    @model_validator(mode="before")
    @classmethod
    def _place_the_download(cls, keys: Any, info: ValidationInfo) -> Any:
        """Keep a download beside a writable study file of the user's, or in the working folder."""
        if not isinstance(keys, dict) or not isinstance(keys.get("url"), str):
            return keys
        name = re.sub(r"[^\w.-]", "_", PurePosixPath(urlsplit(keys["url"]).path).name)
        checksum = re.sub(r"\W", "", str(keys.get("sha256")))[:12].lower()
        path = keys.get("path") or Path("downloads", f"{checksum}-{name[-100:]}")
        folder = (info.context or {}).get("folder", Path())
        is_closed = folder == WORKFLOW_ROOT / "config" or not os.access(folder, os.W_OK)
        if is_closed and isinstance(path, str | Path) and not (folder / path).exists():
            path = Path(path).expanduser().absolute()
        return keys | {"path": path}

    @field_serializer("url", when_used="json-unless-none")
    def _without_secrets(self, url: str) -> str:
        return public_address(url)

    @field_validator("data_rows", mode="before")
    @classmethod
    def _may_lack_the_last_row(cls, rows: Any) -> Any:
        return [rows, None] if isinstance(rows, int) else rows

    @model_validator(mode="after")
    def _has_rows_in_order(self) -> Self:
        rows = [
            row for row in (*(self.header_rows or ()), *(self.data_rows or ())) if row is not None
        ]
        below_header = self.header_rows[1] if self.header_rows else 0
        if rows != sorted(rows) or (self.data_rows and self.data_rows[0] <= below_header):
            raise ValueError(
                "rows are counted from 1: give `header_rows` and `data_rows` as [first, last], "
                "with the data below the header"
            )
        if len({"deaths", "rate", "probability"} & set(self.columns)) > 1:
            raise ValueError("in `columns`, name only one of `deaths`, `rate` and `probability`")
        return self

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

    def source(self, around: DataFile | None = None, **more: Any) -> DataSource:
        """The file in the reader's terms. Its own keys override those of the entry `around` it."""
        keys = set(DataFile.model_fields) - {"url"}
        own: dict[str, Any] = {}
        for file in filter(None, [around, self]):
            own |= file.model_dump(include=keys, exclude_defaults=True)
        if ages := own.pop("ages", None):
            own["ages"] = AgeRange.of(*ages)
        return DataSource(**own | more)


class OfficialTable(DataFile, InputFile):
    """An official projection of national death rates or probabilities, by sex, age and year."""

    years_are: Literal["calendar", "birth"] | None = Field(
        None,
        description="Whether its years are calendar years or years of birth. Default: calendar "
        "years, unless their heading or the file speaks of births or cohorts.",
    )
    values_are: Literal["rate", "probability"] | None = Field(
        None, description="What it holds, if no column's heading says. Default: by its titles."
    )
    population: Label | None = Field(
        None, description="The population that it is for, if the study forecasts several."
    )
