"""Values for the keys of a hint, where the refusal itself has none."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice, permutations, product
from typing import Any

import numpy as np

from lifegap._errors import InputError
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.cells.layout import Layout, find_layout
from lifegap._readers.cells.numbers import Kind, kinds_of
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import ANY, Hint, naming
from lifegap._readers.labels.ages import OPEN, Band, label_of, lacking_band
from lifegap._readers.labels.columns import RawColumn, References
from lifegap._readers.labels.headings import MEASURES, facets_of
from lifegap._readers.labels.roles import AXES, find_roles
from lifegap._readers.labels.sexes import SEXES, TOTAL, UNKNOWN
from lifegap._readers.labels.vocabulary import COUNTS, RATES, identity, is_total, measure_of
from lifegap._readers.request import DataSource

_YEAR = r"(?<![0-9])(?:1[6-9]|2[01])[0-9]{2}(?![0-9])"
_MOST_LABELS = 130  # that one hint may spell out
_MOST_CHOICES = 12  # of columns or labels, for one key
_MOST_SHEETS = 3  # or blocks of rows, that are searched
_MOST_HEADER_ROWS = 5


def label_hints(role: str, unclear: list[str], parsed: Sequence[Any]) -> list[Hint]:
    """What the labels of ages, sexes or years that are not understood may mean."""
    if len(unclear) > _MOST_LABELS or "" in unclear:
        return [naming(role)]
    guesses: dict[str, Callable] = {"age": _ages, "sex": _sexes, "year": _years}
    hints = [
        Hint({"labels": {role: dict(zip(unclear, meanings, strict=True))}})
        for meanings in guesses[role](unclear, parsed)
    ]
    if any(parsed):
        hints.append(Hint({"totals": unclear}, "to leave such rows out", "user"))
    return [*hints, naming(role)]


def _ages(unclear: list[str], parsed: Sequence[Band | None]) -> Iterator[list[str]]:
    """Bands from the labels' digits. Those without any are what then lacks, a total, or unknown."""
    known = [band for band in parsed if band and band[0] >= 0]
    numbers = {
        label: [int(digits) for digits in re.findall(r"[0-9]{1,3}", label)] for label in unclear
    }
    bands = {} if len(unclear) == 1 else _bands_of({k: n for k, n in numbers.items() if n}, known)
    wordy = [label for label in unclear if label not in bands]
    lacking = lacking_band([*known, *bands.values()])
    meanings = [label_of(lacking)] if lacking else []
    if any(numbers[label] for label in wordy) and not lacking:
        return
    for choice in permutations([*meanings, TOTAL, UNKNOWN][: len(wordy)], len(wordy)):
        guessed = dict(zip(wordy, choice, strict=True))
        yield [guessed.get(label) or label_of(bands[label]) for label in unclear]


def _bands_of(numbers: dict[str, list[int]], known: list[Band]) -> dict[str, Band]:
    """Two numbers are a band. One is a single age, or the limit of the first or the last band."""
    starts = {start for start, _ in known} | {two[-2] for two in numbers.values() if two[1:]}
    lone = [one[0] for one in numbers.values() if len(one) == 1]
    bands: dict[str, Band] = {}
    for label, (*before, age) in numbers.items():
        if before:
            bands[label] = before[-1], age + (age not in starts)
        elif (age in starts or lone.count(age) > 1) and (0, age) not in bands.values():
            bands[label] = 0, age
        else:
            bands[label] = age, OPEN if age == max(*starts, *lone, 0) else age + 1
    return bands


def _sexes(unclear: list[str], parsed: Sequence[str | None]) -> Iterator[Sequence[str]]:
    lacking = [sex for sex in SEXES[::-1] if sex not in parsed]
    if len(unclear) == len(lacking) + 1:
        lacking.append(UNKNOWN if TOTAL in parsed else TOTAL)
    if len(unclear) == len(lacking):
        yield from permutations(lacking)


def _years(unclear: list[str], _: Sequence[object]) -> Iterator[list[str]]:
    years = [re.findall(_YEAR, text) for text in unclear]
    if all(len(found) == 1 for found in years):
        yield [found[0] for found in years]


def matching_hints(ours: list[str], theirs: list[str]) -> list[Hint]:
    """The hint to match as many groups of one file with those of another, by their spelling."""
    nearest = [get_close_matches(label, theirs, 1, 0.5) for label in ours[:_MOST_LABELS]]
    meanings = theirs if len(ours) == 1 else [found[0] for found in nearest if found]
    if len(set(meanings)) < len(ours):
        return []
    labels = {"group": dict(zip(ours, meanings, strict=True))}
    return [Hint({"labels": labels}, "if these are the same")]


def lacks_header(source: DataSource) -> bool:
    """Whether what was taken for the header is a row of data: numbers, and labels that recur."""
    for layout in islice(_layouts(source), 0 if source.header_rows else 1):
        recur = [c.heading in c.sample for c in layout.columns if not c.is_numeric]
        above = [column.heading for column in layout.columns if column.is_numeric]
        return any(recur) and bool((kinds_of(above) == Kind.NUMBER).all())
    return False


def layout_hints(source: DataSource) -> Iterator[Hint]:
    """Other rows for the header, and each block of rows as the whole table."""
    for layout in islice(_layouts(source), 0 if source.header_rows or source.data_rows else 1):
        rows, first = layout.rows, int(layout.rows[0])
        for start in range(first - 1, max(first - _MOST_HEADER_ROWS, 0), -1):
            yield Hint({"header_rows": [start, first - 1]}, basis="search")
        header = [min(layout.header, default=first), first]
        yield Hint({"header_rows": header}, f"if row {first} holds no counts", "user")
        blocks = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        for block in blocks[:_MOST_SHEETS] if blocks[1:] else ():
            span = [int(block[0]), int(block[-1])]
            yield Hint({"data_rows": span}, "to read these rows alone", "user")


def spelt_out(hint: Hint, sources: list[DataSource]) -> Iterator[Hint]:
    """The hint with each of the file's columns, or each of a column's labels, in place of `ANY`."""
    key, wanted = next(iter(hint.keys.items()))
    if not isinstance(wanted, dict) or ANY not in wanted.values():
        yield hint
        return
    for source, columns in [(s, one.columns) for s in sources[:2] for one in _layouts(s)]:
        options = [
            _columns_for(name, columns, source, set(wanted))
            if key == "columns"
            else _labels_of(name, columns)
            for name in wanted
        ]
        for values in product(*(option[:_MOST_CHOICES] for option in options)):
            if len(set(map(str, values))) == len(values):
                yield Hint({key: dict(zip(wanted, values, strict=True))}, hint.purpose, "search")


def _layouts(source: DataSource) -> Iterator[Layout]:
    """The tables on the file's largest sheets, as far as they are found."""
    with suppress(InputError):
        grids = sorted(open_grids(source, ReadLog()), key=lambda grid: -len(grid.texts))
        for grid in grids[:_MOST_SHEETS]:
            with suppress(InputError):
                yield find_layout(grid, source, ReadLog())


def _columns_for(
    role: str, columns: list[RawColumn], source: DataSource, sought: set[str]
) -> list[str]:
    """The names of the columns that may have this role, the likeliest first."""
    named = {*sought, *source.columns, *(measure_of(column.heading) for column in columns)}
    if role in COUNTS and not source.holds and set(COUNTS) - named:
        return []  # all its counts are one measure, and naming one column would lose the others
    roles = find_roles(columns, source, References(columns))
    taken = {column for other in set(roles) - sought for column in roles[other]}
    # A heading that names something else is believed, unless it may be a rate.
    allowed = {None, *sought, *(["derived", *RATES] if role in RATES else [])}
    fitting = [
        column
        for column in columns
        if column not in taken and _may_hold(role, column)
        if measure_of(column.heading) in allowed and not _is_one_of_many(column)
    ]
    if role in MEASURES:  # counts vary more than codes do
        fitting.sort(key=lambda column: -np.log2(len(column.distinct)).round())
    names = [identity(column.name) for column in columns]
    return [c.name if names.count(identity(c.name)) == 1 else str(c.number) for c in fitting]


def _is_one_of_many(column: RawColumn) -> bool:
    """Whether a column is for one year, age or sex, and so cannot hold all of anything."""
    return column.is_numeric and any(set(facets_of(text)) & set(AXES) for text in column.headings)


def _may_hold(role: str, column: RawColumn) -> bool:
    if role == "group":
        return not column.is_numeric
    if role == "sex" or len(column.distinct) == 1:
        return role == "sex" and 1 < len(column.distinct) <= len(SEXES) + 2
    if role in MEASURES:
        are_whole = not any(re.search(r"\d[.,]\d", text) for text in column.sample)
        return column.is_numeric and not (role in RATES and are_whole)
    pattern = re.compile({"year": _YEAR, "age": r"^\D*[0-9]{1,3}(\D+[0-9]{1,3})?\D*$"}[role])
    return sum(map(bool, map(pattern.search, column.sample))) > len(column.sample) / 2


def _labels_of(name: str, columns: list[RawColumn]) -> list[list[str]]:
    labels = [label for column in columns if column.name == name for label in column.sample]
    return [[label] for label in sorted(labels, key=lambda label: not is_total(label))]
