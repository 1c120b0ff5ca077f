"""What a section of the report is made of. All text is plain; the page escapes it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lifegap._figures.saved import SavedFigure
from lifegap._report.findings import Finding
from lifegap._words import number


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True, eq=False)
class ShownTable:
    """A small frame as it should be read: its column names are the headings; no index is shown."""

    frame: pd.DataFrame
    caption: str
    source: str  # the result table that holds these numbers in full
    decimals: int | Mapping[str, int] = 2  # for all columns of floats, or by heading
    searchable: bool = False  # if so, it has all its rows, and a field to find one by its name

    @property
    def digits(self) -> list[int]:
        """The decimals of each column."""
        own = self.decimals
        return [own if isinstance(own, int) else own.get(name, 2) for name in self.frame.columns]


def cell_text(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return number(value, decimals) if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Fold:
    """Detail that stays closed until the reader opens it."""

    title: str
    blocks: Sequence[Block]


Block = Text | Heading | ShownTable | SavedFigure | Fold


def by_depth(blocks: Iterable[Block], depth: int = 0) -> Iterator[tuple[int, Block]]:
    """Each block with the number of folds around it. Diagnostics lie deepest."""
    for block in blocks:
        if isinstance(block, Fold):
            yield from by_depth(block.blocks, depth + 1)
        else:
            yield depth, block


@dataclass(frozen=True)
class ForMe:
    """The numbers behind the controls of “And for me?”, and what stands there without scripts."""

    populations: Sequence[Mapping[str, Any]]
    still: Sequence[Block]
    left_out: bool  # whether some rules or populations did not fit in the page


@dataclass(frozen=True)
class ReportSection:
    """`findings` open the report; those with one heading are compared if there are many."""

    title: str
    blocks: Sequence[Block]
    findings: Sequence[Finding] = field(default_factory=list)
    topics: Sequence[str] = ()  # of the notes whose alerts stand here, besides the analysis's name
    for_me: ForMe | None = None
