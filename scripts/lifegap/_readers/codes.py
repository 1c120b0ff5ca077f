"""Integer codes that stand for texts and their combinations, so that long tables are quick."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lifegap._core.arrays import Ints


def compact(codes: Ints, size: int) -> tuple[Ints, Ints]:
    """Renumber codes below `size` so that none is unused. Also gives the old code of each new."""
    used = np.zeros(size, bool)
    used[codes] = True
    return (codes if used.all() else (np.cumsum(used) - 1)[codes]), np.flatnonzero(used)


def combined(codes: Iterable[Ints], size: int) -> Ints:
    """One code for each combination that occurs, from 0 in the order of first use."""
    together, span = np.zeros(size, np.int64), 1
    for part in codes:
        levels = int(part.max(initial=0)) + 1
        if span * levels > 2**62:
            together, span = pd.factorize(together)[0], size
        together, span = together * levels + part, span * levels
    if span > 4 * size:
        return pd.factorize(together)[0]
    # Few enough combinations to look them up in a table, which beats hashing.
    first = np.zeros(span, np.int64)
    np.maximum.at(first, together, np.arange(size, 0, -1))
    position = size - first[together]
    return (np.cumsum(position == np.arange(size)) - 1)[position]


def first_of_each(codes: Ints) -> Ints:
    """Where each code of `combined` is first used."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def encode(values: np.ndarray) -> tuple[Ints, list[object]]:
    """Codes for a matrix of objects, column by column, and what they stand for; -1 for a null."""
    cells = np.empty(values.shape, np.int64, order="F")
    distinct: list[object] = []
    for index, column in enumerate(values.T):
        # Parsers hand out one object for many equal cells, and addresses hash faster than text.
        objects = pd.factorize(np.fromiter(map(id, column), np.int64, len(column)))[0]
        codes, found = pd.factorize(column[first_of_each(objects)])
        cells[:, index] = np.where(codes < 0, -1, codes + len(distinct))[objects]
        distinct += found.tolist()
    return cells, distinct
