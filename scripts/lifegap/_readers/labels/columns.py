"""A table's columns, and keys: the labels by which a row or a cell is told from the others."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints
from lifegap._errors import InputError
from lifegap._readers.cells.codes import compact
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.numbers import Kind, read_numbers
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.labels.vocabulary import fold, identity, mentions, says

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u00ad]")


@dataclass(frozen=True, eq=False)
class Key:
    """For each row or cell, a code that points to its label."""

    name: str
    codes: Ints
    labels: list[str]

    @classmethod
    def of(cls, name: str, labels: Sequence[str], codes: Ints | None = None) -> Key:
        """Labels that are the same get one code, and those that no row has are dropped."""
        merged, distinct = pd.factorize(np.array(labels, object))
        codes, used = compact(merged if codes is None else merged[codes], len(distinct))
        return cls(name, codes, distinct[used].tolist())

    def take(self, index: np.ndarray) -> Key:
        codes, used = compact(self.codes[index], len(self.labels))
        return Key(self.name, codes, [self.labels[code] for code in used])

    def renamed(self, rename: Callable[[str], str]) -> Key:
        return Key.of(self.name, [rename(label) for label in self.labels], self.codes)

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """For each row or cell, whether its label passes the test."""
        return np.array([bool(test(label)) for label in self.labels], bool)[self.codes]

    def with_label(self, mask: np.ndarray, label: str) -> Key:
        codes = np.where(mask, len(self.labels), self.codes.astype(np.int64))
        return Key.of(self.name, [*self.labels, label], codes)

    def filled_down(self) -> Key:
        """The key with each blank replaced by the label above it."""
        above = np.where(self.where(bool), np.arange(len(self.codes)), 0)
        return self.take(np.maximum.accumulate(above))


def joined_keys(keys: list[Key]) -> Key:
    """One key for the combinations of several."""
    joined = keys[0]
    for key in keys[1:]:
        codes, pairs = pd.factorize(joined.codes.astype(np.int64) * len(key.labels) + key.codes)
        parts = [divmod(int(pair), len(key.labels)) for pair in pairs]
        labels = [f"{joined.labels[first]}, {key.labels[second]}" for first, second in parts]
        joined = Key.of(f"{joined.name}, {key.name}", labels, codes)
    return joined


def tidy(label: str) -> str:
    """A label without invisible signs and surplus blanks."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", label)).split())


@dataclass(frozen=True, eq=False)
class RawColumn:
    """The body of one column. `headings` has one text for each row of the header."""

    number: int
    headings: list[str]
    cells: Ints
    grid: Grid
    description: str = ""  # a variable's label in a statistical package
    is_made: bool = False  # from subheadings, say: the file does not have it as such

    @property
    def heading(self) -> str:
        return " ".join(filter(None, self.headings))

    @property
    def name(self) -> str:
        """How a study file refers to the column."""
        return next(filter(None, reversed(self.headings)), str(self.number))

    @cached_property
    def tally(self) -> Ints:
        """How many cells there are of each `Kind`."""
        return np.bincount(self.grid.kinds[self.cells], minlength=len(Kind))

    @property
    def is_numeric(self) -> bool:
        return self.tally[Kind.NUMBER] + self.tally[Kind.MARK] > self.tally[Kind.TEXT]

    @cached_property
    def is_numbering(self) -> bool:
        """Whether it numbers the rows, or gives them 1, 2, 3 and so on equally often."""
        numbers = self.grid.plain[self.cells]
        numbers = numbers[~np.isnan(numbers)]
        if len(numbers) < max(3, len(self.cells) / 2) or np.ptp(numbers) > len(self.cells):
            return False
        if (np.diff(numbers) == 1).all():
            return True
        uses = np.bincount((numbers - numbers.min()).astype(np.int64))
        is_even = len(uses) > 1 and uses.min() >= max(uses.max() / 2, 2)
        return bool(is_even and numbers.min() == 1 and not (numbers % 1).any())

    def repeats(self, other: RawColumn) -> bool:
        """Whether it has the other's texts."""
        top = [[c.grid.texts[code] for code in c.cells[:200]] for c in (self, other)]
        return top[0] == top[1]

    @cached_property
    def _factors(self) -> tuple[Ints, Ints]:
        return pd.factorize(self.cells, size_hint=1024)

    @property
    def distinct(self) -> Ints:
        return self._factors[1]

    @cached_property
    def sample(self) -> list[str]:
        """Enough distinct labels to tell what the column holds."""
        return [text for code in self.distinct[:300] if (text := self.grid.texts[code])]

    @cached_property
    def key(self) -> Key:
        codes, used = self._factors
        return Key.of(self.name, [tidy(self.grid.texts[code]) for code in used], codes)

    @classmethod
    def of_labels(
        cls, number: int, headings: list[str], labels: list[str], codes: Ints
    ) -> RawColumn:
        """A column that the file does not have as such."""
        grid = Grid.of([np.array(labels, object)], str)
        return cls(number, headings, grid.cells[codes, 0], grid, is_made=True)

    def says(self, kind: str) -> bool:
        return any(says(kind, heading) for heading in [*self.headings, self.description])

    def mentions(self, kind: str) -> bool:
        return any(mentions(kind, heading) for heading in [*self.headings, self.description])


def numbers_in(columns: list[RawColumn], rows: Ints | slice) -> Floats:
    """Some rows' values (row, column), to see how they behave. Unclear marks are decimal points."""
    grid, cells = columns[0].grid, np.stack([column.cells[rows] for column in columns], axis=1)
    used, codes = np.unique(cells, return_inverse=True)
    texts, cells = [grid.texts[code] for code in used.tolist()], codes.reshape(cells.shape)
    given = texts, grid.plain[used], cells, np.zeros(len(cells), np.int64), grid.separator
    try:
        return read_numbers(*given, None, ReadLog())
    except InputError:
        return read_numbers(*given, ".", ReadLog())


@dataclass
class References:
    """Finds the columns that a study file names. A name need only fit one file of a pair."""

    columns: list[RawColumn]
    found: set[str] = field(default_factory=set)
    missed: dict[str, str] = field(default_factory=dict)

    def find(self, name: str) -> list[RawColumn]:
        """The columns with this heading, or else the one with this number."""
        for same in (identity, fold):
            matches = [c for c in self.columns if same(name) in map(same, [*c.headings, c.heading])]
            if matches and same(name):
                break
        else:
            matches = [column for column in self.columns if str(column.number) == name]
        if matches:
            self.found.add(name)
        else:
            self.missed[name] = f"there is no column '{name}'. Name one of {self.listing()}."
        return matches

    def listing(self) -> str:
        return quoted((column.name for column in self.columns), 12)
