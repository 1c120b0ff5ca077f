"""What is to be read, and what comes back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from lifegap._notes import Note

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Source:
    """One file, with the study keys that say how to read it. The schema describes them."""

    path: Path
    holds: str | None = None  # "deaths" or "exposure", if the entry says so
    sha256: str | None = None
    sheet: str | None = None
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
    exposure_unit: float = 1
    suppressed_deaths: float | None = None
    omitted_zeros: bool = False


@dataclass(frozen=True)
class Request:
    """One entry of `data`: a file with deaths and exposures, or a file for each."""

    sources: Sequence[Source]
    population: str | None = None
    group: str | None = None


@dataclass(frozen=True)
class Selection:
    """The part of the data that the study uses."""

    sexes: Sequence[str] | None = None
    groups: Sequence[str] | None = None
    years: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """The validated canonical table, and a sentence on every decision and repair."""

    table: pd.DataFrame
    notes: list[Note]
