"""What a section of the report is made of. All text is plain; the page escapes it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from lifegap._figures.saved import SavedFigure


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """A small frame as it should be read: its column names are the headings; no index is shown."""

    frame: pd.DataFrame
    caption: str
    source: str  # the result table that holds these numbers in full
    decimals: int | Mapping[str, int] = 2  # for all columns of floats, or by heading


@dataclass(frozen=True)
class Fold:
    """Detail that stays closed until the reader opens it."""

    title: str
    blocks: Sequence[Block]


Block = Text | Heading | Table | SavedFigure | Fold


@dataclass(frozen=True)
class Section:
    """`findings` open the report. Each is a short paragraph that names its population."""

    title: str
    blocks: Sequence[Block]
    findings: Sequence[str] = field(default_factory=list)
    topics: Sequence[str] = ()  # of the notes whose alerts stand here, besides the analysis's name


def findings_by_population(sentences: Iterable[tuple[str, str]]) -> list[str]:
    """Join (population, sentence) pairs into one finding for each population."""
    said: dict[str, list[str]] = {}
    for population, sentence in sentences:
        said.setdefault(population, []).append(sentence)
    return [f"{population}: {' '.join(own)}" for population, own in said.items()]
