"""Whether a grid is evidently a table of counts, and so may be quoted. Any other may hold persons.

The evidence lies mainly in the cells, since headings may be in any language: a table goes through
its ages in order, where persons come at any age, and each of them dies once or not at all.
"""

import re
from itertools import product

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._readers.cells.grid import Grid
from lifegap._readers.findings import ReadLog
from lifegap._readers.labels.ages import OLDEST, read_ages
from lifegap._readers.labels.vocabulary import COUNTS, mentions, says

_TOP_ROWS, _FIRST_COLUMNS, _SAMPLE_ROWS = 40, 40, 5000
_MOST_LABELS = 400  # more different texts than a column of ages has, with its titles and notes
_OLD_AGE = 40  # a table's ages reach this, and codes of sex or education do not
_WIDEST = 25  # years in a band of ages
_REGULAR = 0.8  # the share of steps that must be regular; a refused table has its faults
_VALUE = re.compile(r"[-+]?\d[\d\s.,:/-]*|\d\d?[ -]?[A-Za-z]{3}[ -]?\d{2,4}|\S*\d{5}\S*")
_DATE = re.compile(r"\d{1,4}([-./])(\d\d?|[A-Za-z]{3})\1\d{2,4}")
_BAND = re.compile(r"\d ?([-–_]|to) ?\d|\d ?\+|[<>]|[^\W\d]{3}")
_ID = re.compile(r"(?=.*\d)(?!\d{6}$)[\w-]{6,}")  # six digits may well be a population
DISGUISED = (
    "Values are shown as x and #, since the file is not evidently a table of counts. If it has "
    "rows for persons, name it under `spells` or `register`."
)


def is_table_of_counts(grid: Grid) -> bool:
    """Whether nothing tells of persons, and ages run in order or deaths are plainly counted."""
    return not _has_marks_of_persons(grid) and _has_marks_of_counts(grid)


def is_likely_persons(grid: Grid) -> bool:
    """Whether the rows follow lives; or something else tells of persons, and nothing of a table."""
    return _follows_lives(grid) or (_has_marks_of_persons(grid) and not _has_marks_of_counts(grid))


def _has_marks_of_persons(grid: Grid) -> bool:
    columns = grid.cells[:_SAMPLE_ROWS, :_FIRST_COLUMNS].T
    return _follows_lives(grid) or any(_tells_of_persons(grid, c) for c in columns)


def _has_marks_of_counts(grid: Grid) -> bool:
    columns, top = grid.cells[:, :_FIRST_COLUMNS].T, grid.cells[:_TOP_ROWS]
    return (
        any(_runs_through_ages(grid, line, across=False) for line in columns)
        or any(_runs_through_ages(grid, line, across=True) for line in top)
        or _counts_deaths(grid, grid.plain[columns[:, :_SAMPLE_ROWS]])
    )


def first_row_with_values(grid: Grid) -> int:
    """The index of the first row that may be a record, since it has a number, a date or an id."""
    rows = range(min(len(grid.cells), _TOP_ROWS))
    return next((row for row in rows if any(map(_VALUE.fullmatch, grid.row(row)))), len(rows))


def disguised(text: str) -> str:
    """A cell's form without its content: `A40-b` is `x##-x`."""
    return re.sub(r"\d", "#", re.sub(r"[^\W\d]", "x", text))


def _tells_of_persons(grid: Grid, column: Ints) -> bool:
    """Whether a column has an id or a date for each row, or is a flag, which a sex is not."""
    codes, counts = np.unique(column, return_counts=True)
    if len(codes) > len(column) / 2:
        texts = [grid.texts[code] for code in codes[-50:]]
        lengths = [len(text) for text in texts if _ID.fullmatch(text)]
        alike = max(map(lengths.count, lengths), default=0)
        return max(alike, sum(map(bool, map(_DATE.fullmatch, texts)))) > _REGULAR * len(texts)
    zeros, ones = (counts[grid.plain[codes] == value].sum() for value in (0, 1))
    is_flag = zeros + ones == counts[np.isfinite(grid.plain[codes])].sum()
    return bool(is_flag and 0 < 2 * ones < zeros)


def _runs_through_ages(grid: Grid, line: Ints, *, across: bool) -> bool:
    codes, places = np.unique(line, return_inverse=True)
    if len(codes) > _MOST_LABELS:
        return False
    texts = [grid.texts[code] for code in codes]
    starts = np.array([max(band[0], -1) if band else -1 for band in read_ages(texts, ReadLog())])
    ages = starts[places][starts[places] >= 0]
    distinct, ranks, counts = np.unique(ages, return_inverse=True, return_counts=True)
    if len(distinct) < 2 or distinct[-1] < _OLD_AGE:
        return False
    # Bands may be of any width. Plain numbers must be many and evenly spaced to pass for ages.
    has_bands = any(_BAND.search(texts[at]) for at in np.flatnonzero(starts >= 0))
    gaps = np.diff(distinct)
    is_even = _mostly(gaps == np.median(gaps)) or not (distinct[distinct > 20] % 5).any()
    is_spaced = is_even and len(distinct) >= (5 if across else 3) and gaps.max() <= _WIDEST
    # Ages that are sorted as text, or in any other fixed order, always have the same successor.
    moves = np.unique((ranks[:-1] * len(distinct) + ranks[1:])[np.diff(ranks) != 0])
    is_orderly = len(moves) * _REGULAR <= len(distinct) + 2
    is_balanced = _mostly(np.abs(counts / np.median(counts) - 1) <= 0.1)
    # Plain numbers may be ids: those from 1, one run from 0, and those that go on beyond any age.
    go_on = np.isfinite(grid.plain[codes][starts < 0]).sum() > len(distinct) / 10
    may_be_ids = not across and (
        go_on or distinct[0] == 1 or (np.median(counts), distinct[0]) == (1, 0)
    )
    is_named = any(mentions("age", text) for text in texts)
    are_ages = has_bands or (is_spaced and (is_named or not may_be_ids))
    return bool(are_ages and is_orderly and is_balanced)


def _follows_lives(grid: Grid) -> bool:
    """Whether an age and a year mostly rise together, as in the rows of one person."""
    values = grid.plain[grid.cells[:_SAMPLE_ROWS, :_FIRST_COLUMNS].T]
    rises, later = np.diff(values) == 1, values[:, 1:]
    older, dated = rises & (later <= OLDEST), rises & (np.abs(later - 2000) <= 200)
    return bool((older.astype(float) @ dated.T > later.shape[1] / 3).any())


def _counts_deaths(grid: Grid, values: Floats) -> bool:
    """Whether a column headed `deaths` mostly has several, and fewer than one headed `exposure`."""
    top = grid.cells[:_TOP_ROWS, : len(values)].T
    deaths, exposures = (
        values[[any(says(kind, grid.texts[code]) for code in column) for column in top]]
        for kind in COUNTS
    )
    return any(
        ((died > 1) & (died < lived)).sum() > np.isfinite(died).sum() / 2
        for died, lived in product(deaths, exposures)
    )


def _mostly(holds: np.ndarray) -> bool:
    return bool(holds.mean() >= _REGULAR)
