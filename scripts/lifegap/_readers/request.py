"""The reader's arguments: which files to read, how, and which part of their data to keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit, urlunsplit

if TYPE_CHECKING:
    import pandas as pd


FRAME = "the frame"  # stands for the path of a frame


class AgeRange(NamedTuple):
    """The ages to keep. Older ones are left out, or else pooled into the last."""

    first: int
    last: int
    pools_older: bool = False

    @classmethod
    def of(cls, first: int, last: int | str) -> AgeRange:
        """From the key `ages`, whose last may be open: `95+`."""
        return cls(first, int(str(last).rstrip("+")), str(last).endswith("+"))


@dataclass(frozen=True)
class DataSource:
    """One file, with the study keys that say how to read it. The schema describes them."""

    path: Path
    holds: str | None = None  # "deaths" or "exposure", if the entry says so
    sha256: str | None = None
    frame: pd.DataFrame | None = None  # read in place of the file, whose path only names it
    sheet: str | None = None
    header_rows: tuple[int, int] | None = None  # (0, 0) for a table without a header
    data_rows: tuple[int, int | None] | None = None
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    select: Mapping[str, list[str]] = field(default_factory=dict)
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    sum_over: Sequence[str] = ()
    totals: Sequence[str] = ()
    sex: str | None = None
    year: int | None = None
    encoding: str | None = None
    decimal: str | None = None
    last_age: str | None = None
    counted_on: str | None = None
    ages: AgeRange | None = None
    exposure_unit: float | None = None
    rate_unit: float | None = None
    suppressed_deaths: float | None = None
    omitted_zeros: bool = False
    years_are: str | None = None  # for a projection alone: "calendar", "birth" or "unknown"
    values_are: str | None = None  # likewise: "rate" or "probability", where no heading says
    listed_groups: Sequence[str] = ()  # the study's `groups`, among which a total may be
    opened: dict | None = None  # where `open_grids` keeps the file's cells, to read them again


@dataclass(frozen=True)
class Request:
    """One entry of `data`: a file with deaths and exposures, or a file for each."""

    sources: Sequence[DataSource]
    population: str | None = None
    group: str | None = None


@dataclass(frozen=True)
class DataSubset:
    """The part of the data that the study uses."""

    sexes: Sequence[str] | None = None
    groups: Sequence[str] | None = None
    years: tuple[int, int] | None = None


def public_address(url: str) -> str:
    """An address without its login, query and fragment, any of which may hold a secret."""
    parts = urlsplit(url.strip())
    return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, "", ""))
