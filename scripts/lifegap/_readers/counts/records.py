"""From a table in any shape to records: one count each, with its keys and its row."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._readers.cells.codes import combined, compact, first_of_each
from lifegap._readers.cells.layout import Layout
from lifegap._readers.cells.numbers import NIL, Kind, read_numbers
from lifegap._readers.counts.account import account_for_columns, account_for_rows
from lifegap._readers.counts.declared import NO_VALUE, as_declared
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.hints import naming_counts
from lifegap._readers.labels.ages import parse_age
from lifegap._readers.labels.columns import Key, RawColumn, References, joined_keys
from lifegap._readers.labels.headings import MEASURES, Facets, describe_columns, find_counts
from lifegap._readers.labels.periods import read_period
from lifegap._readers.labels.roles import AXES, find_roles, holds_birth_years, rival_years
from lifegap._readers.labels.sexes import parse_sex
from lifegap._readers.labels.vocabulary import identity, is_total, mentions, without_code
from lifegap._readers.request import DataSource
from lifegap._words import listing

HEADING = "heading"  # the key made of what else the headings of counts say
MERGED = "labels"  # the key that tells apart the groups which `labels` makes one, until summed
# A further column is a key if it makes this many times more cells than there were, which a flag
# on a few rows does not, and if each of its labels meets this share of the years, ages and sexes,
# which a rate or a serial number does not.
_LEAST_GAIN_IN_CELLS, _LEAST_SHARE_OF_AXES = 1.2, 0.3
_MOST_WITH_TOTALS = 5000  # a column with more labels is not searched for totals


@dataclass(frozen=True, eq=False)
class Records:
    keys: dict[str, Key]  # by role; keys without a role yet go by `#` and their column's number
    values: Floats
    written: Key  # each value's text, where it is a dash or not a valid count
    rows: Ints
    unused: tuple[str, ...] = ()  # other columns that differ between rows with the same keys

    def take(self, keep: np.ndarray) -> Records:
        if keep.dtype == bool and keep.all():
            return self
        index = np.flatnonzero(keep) if keep.dtype == bool else keep
        keys = {role: key.take(index) for role, key in self.keys.items()}
        written = self.written.take(index)
        return Records(keys, self.values[index], written, self.rows[index], self.unused)

    def with_keys(self, **keys: Key) -> Records:
        return replace(self, keys=self.keys | keys)

    def without_keys(self, *roles: str) -> Records:
        return replace(self, keys={r: key for r, key in self.keys.items() if r not in roles})

    def constant(self, name: str, label: str) -> Key:
        return Key(name, np.zeros(len(self.rows), np.int64), [label])

    def cells(self) -> Ints:
        """One code for each combination of the keys."""
        return combined((key.codes for key in self.keys.values()), len(self.rows))

    def dividing_roles(self) -> list[str]:
        """The keys without a role that divide the rows, other than by cause."""
        free = self.free_keys().items()
        return [r for r, key in free if len(key.labels) > 1 and not mentions("cause", key.name)]

    def free_keys(self) -> dict[str, Key]:
        """The keys that have no role yet."""
        return {role: key for role, key in self.keys.items() if role[0] == "#"}


@dataclass(frozen=True, eq=False)
class MeltedTable:
    records: Records
    headings: dict[str, list[str]]  # of the columns of each measure; "" if they name none
    summed: list[str]  # the keys that the study file sums over


def read_table(
    layout: Layout,
    source: DataSource,
    references: References,
    understood: dict[int, str],
    findings: ReadLog,
) -> MeltedTable:
    """Recognise the columns, melt them into records, and apply `labels`, `totals` and `select`.

    What each column is taken for goes into `understood` at once, to be shown if a later step fails.
    """
    roles = find_roles(layout.columns, source, references)
    understood.update({column.number: role for role, found in roles.items() for column in found})
    if "year" in roles and "year" not in source.columns:
        _doubt_years(layout.columns, roles["year"][0], findings)
    described = describe_columns(layout.columns, roles, source.holds, findings)
    counts = find_counts(
        described, roles, findings, keeps_rivals=HEADING in [*source.select, *source.sum_over]
    )
    understood.update({c.number: facets.get("measure", "counts") for c, facets in counts.items()})
    if not counts:
        raise findings.refusal(
            f"no column of deaths or exposures was recognised among {references.listing()}.",
            hints=naming_counts(source.holds),
        )
    _refuse_overflow(layout, counts, findings)
    named = {
        name: references.find(name)
        for name in [*source.select, *source.sum_over]
        if name not in (*AXES, "group", "population", HEADING)
    }
    others = [c for c in layout.columns if c not in counts]
    keys = _row_keys(others, roles, {c for found in named.values() for c in found})
    unused = _telling_apart(others, keys)
    # Deaths at one age in one year belong to two birth years, and are often given so.
    cohorts = {f"#{c.number}": c.key for c in unused if holds_birth_years(c)}
    role_of = {found[0]: role for role, found in roles.items()}
    if cause := keys.pop("cause", None):  # summed over, like a column that is headed so
        keys["#cause"], role_of[roles["cause"][0]] = replace(cause, name="cause"), "#cause"
    records = _melt(layout, keys | cohorts, counts, source, findings)
    used = {c for c in others if f"#{c.number}" in records.keys or c.number in understood}
    account_for_columns(layout.columns, used, described, counts, source, findings)
    account_for_rows(layout, roles, counts, source, findings)
    records = replace(
        _without_padding(records, layout, roles, counts),
        unused=tuple(column.name for column in unused),
    )
    slots = {name: role_of.get(c, f"#{c.number}") for name, cs in named.items() for c in cs[:1]}
    slots[HEADING] = "#"
    records = _relabel(_without_footer(records), source)
    if summed_axes := {slots.get(name, name) for name in source.sum_over} & {"age", "year"}:
        raise findings.refusal(f"`sum_over` cannot add up over {listing(sorted(summed_axes))}.")
    for name, wanted in source.select.items():
        if name in slots or name not in named:
            records = _select(records, slots.get(name, name), wanted, findings)
    records = as_declared(records, next(iter(counts)).grid, source.listed_groups, findings)
    headings: dict[str, list[str]] = {}
    for column, facets in counts.items():
        texts = filter(None, [*column.headings, column.description])
        headings.setdefault(facets.get("measure", ""), []).extend(texts)
    _note_columns(roles, counts, findings)
    summed = [*(slots.get(name, name) for name in source.sum_over), *cohorts, f"#{MERGED}"]
    return MeltedTable(records, headings, summed)


def _doubt_years(columns: list[RawColumn], chosen: RawColumn, findings: ReadLog) -> None:
    if rivals := rival_years(columns, chosen):
        findings.alert(
            "guessed_year",
            "Deaths may be counted in the wrong years.",
            "Name the year of death: `columns: {year: NAME}`.",
            f"The years are taken from column '{chosen.name}', but '{rivals[0].name}' has others.",
        )


def _telling_apart(others: list[RawColumn], keys: dict[str, Key]) -> list[RawColumn]:
    """The columns that differ between rows whose keys are the same."""
    if not others:
        return []
    cells = combined((key.codes for key in keys.values()), len(others[0].cells))
    first = first_of_each(cells)
    if len(first) == len(cells):
        return []
    return [c for c in others if c.heading and (c.key.codes != c.key.codes[first][cells]).any()]


def _refuse_overflow(layout: Layout, counts: dict[RawColumn, Facets], findings: ReadLog) -> None:
    """Refuse numbers beyond the header, where a separator inside a number shifts them."""
    last = max(
        (c.number for c in layout.columns if c.heading and c.name != "subheading"), default=0
    )
    for column in layout.columns if last else ():
        is_beyond = column.number > last and not column.heading
        is_beyond = is_beyond and not any(map(column.repeats, layout.columns[: last - 1]))
        if is_beyond and column not in counts and column.tally[Kind.NUMBER]:
            raise findings.refusal(
                "there are more cells than headings. Put quotes around numbers and labels that "
                "contain the separator, or give the column a heading.",
                layout.rows[column.grid.kinds[column.cells] == Kind.NUMBER],
            )


def _row_keys(
    others: list[RawColumn], roles: dict[str, list[RawColumn]], named: set[RawColumn]
) -> dict[str, Key]:
    """The keys with a role, and those other columns that are constant or tell rows apart."""
    assigned = {c for found in roles.values() for c in found}
    size = len(others[0].cells) if others else 0
    # With the ages across, each row may have a label of its own.
    candidates = [
        c
        for c in others
        if c in assigned | named
        or len(c.distinct) <= size / 2 + 1
        or not ("age" in roles or c.is_numeric)
    ]
    filled = _fill_blanks(others, candidates, assigned | named)
    keys = {
        role: joined_keys([filled[column] for column in found])
        for role, found in roles.items()
        if role not in MEASURES and all(column in filled for column in found)
    }
    free = [column for column in candidates if column not in assigned]
    for column in free:
        labels = set(filled[column].labels) - {"Total"}
        if column in named or (len(labels) == 1 and "" not in labels):
            keys[f"#{column.number}"] = filled[column]
    axes = combined((key.codes for role, key in keys.items() if role in AXES), size)
    cells = combined((key.codes for key in keys.values()), size)

    def levels(base: Ints, column: RawColumn) -> int:
        return int(combined([base, filled[column].codes], size).max()) + 1

    while size and cells.max() + 1 < size:
        crossed = [
            column
            for column in free
            if levels(cells, column) >= _LEAST_GAIN_IN_CELLS * (cells.max() + 1)
            and levels(axes, column)
            >= _LEAST_SHARE_OF_AXES * (axes.max() + 1) * len(filled[column].labels)
        ] or [c for c in free if c.mentions("cause") and levels(cells, c) > cells.max() + 1]
        if not crossed:
            break
        best = max(crossed, key=lambda column: (levels(cells, column), *_readability(column)))
        keys[f"#{best.number}"] = filled[best]
        cells = combined([cells, filled[best].codes], size)
    return keys


def _readability(column: RawColumn) -> tuple[bool, bool, int]:
    return not column.mentions("code"), not column.is_numeric, sum(map(len, column.sample))


def _fill_blanks(
    columns: list[RawColumn], wanted: list[RawColumn], certain: set[RawColumn]
) -> dict[RawColumn, Key]:
    """Let a blank repeat the label above it, except to the right of `Total`."""
    filled = {}
    after_total = np.False_
    for column in columns:
        if column not in wanted and len(column.distinct) >= _MOST_WITH_TOTALS:
            continue
        key = column.key
        totals = key.where(is_total) if len(key.labels) < _MOST_WITH_TOTALS else np.False_
        if column.grid.is_typed:
            key = key.renamed(lambda label: label or NO_VALUE) if any(key.labels) else key
        elif "" in key.labels and (column in certain or key.labels[0]):
            key = key.with_label(after_total & ~key.where(bool), "Total").filled_down()
        filled[column] = key
        after_total = after_total | (totals & ~np.all(totals))
    return filled


def _melt(
    layout: Layout,
    keys: dict[str, Key],
    counts: dict[RawColumn, Facets],
    source: DataSource,
    findings: ReadLog,
) -> Records:
    grid = next(iter(counts)).grid
    height, width = len(layout.rows), len(counts)
    codes, used = compact(np.stack([c.cells for c in counts], axis=1).ravel(), len(grid.texts))
    texts = [grid.texts[code] for code in used.tolist()]
    cells = codes.reshape(height, width)
    values = read_numbers(
        texts, grid.plain[used], cells, layout.rows, grid.separator, source.decimal, findings
    ).ravel()
    invalid = ~((values >= 0) & (values < 1e15))
    is_dash = np.zeros(len(texts), bool)
    marks = np.flatnonzero(grid.kinds[used] == Kind.MARK)
    is_dash[marks] = [texts[index] in NIL for index in marks]
    faulty, used = compact(np.where(invalid | is_dash[codes], codes + 1, 0), len(texts) + 1)
    written = Key.of("", [texts[code - 1] if code else "" for code in used], faulty)

    keys = {role: replace(key, codes=_narrow(key).repeat(width)) for role, key in keys.items()}
    for facet in ("measure", *AXES, "rest"):
        labels = [facets.get(facet, "") for facets in counts.values()]
        if any(labels):
            key = Key.of(HEADING, labels)
            keys["#" if facet == "rest" else facet] = replace(
                key, codes=np.tile(_narrow(key), height)
            )
    return Records(keys, np.where(invalid, np.nan, values), written, layout.rows.repeat(width))


def _narrow(key: Key) -> Ints:
    """The codes in two bytes each if they fit, since there is one for every cell."""
    return key.codes.astype(np.int16) if len(key.labels) < 2**14 else key.codes


def _without_padding(
    records: Records,
    layout: Layout,
    roles: dict[str, list[RawColumn]],
    counts: dict[RawColumn, Facets],
) -> Records:
    """Drop the rows that have neither a count nor an age, where other columns are longer."""
    is_empty = np.ones(len(layout.rows), bool)
    for column in [*counts, *roles.get("age", roles.get("year", []))]:
        is_empty &= column.grid.kinds[column.cells] == Kind.EMPTY
    return records.take(~is_empty.repeat(len(counts))) if is_empty.any() else records


def _without_footer(records: Records) -> Records:
    """Drop the notes that end a table, and rows such as units, which have no count and no key."""
    understood = np.ones(len(records.rows), bool)
    for role, parse in (("age", parse_age), ("year", read_period)):
        if role in records.keys and records.keys[role].name != HEADING:
            understood &= records.keys[role].where(parse)
    counted = records.rows[~np.isnan(records.values)]
    beyond = (records.rows > counted.max(initial=0)) | (records.rows < counted.min(initial=2**62))
    return records.take(understood | ~beyond)


def _relabel(records: Records, source: DataSource) -> Records:
    """Apply the study file's `labels` and `totals`."""
    unwanted = set(map(identity, source.totals))
    for role in records.keys if unwanted else ():
        records = records.take(~records.keys[role].where(lambda text: identity(text) in unwanted))
    for role, key in records.keys.items():
        given = source.labels.get("group" if role[0] == "#" else role, {})
        if meanings := {identity(label): meaning for label, meaning in given.items()}:
            labels = [meanings.get(identity(label), label) for label in key.labels]
            before = records.cells()
            records = records.with_keys(**{role: Key.of(key.name, labels, key.codes)})
            if given is source.labels.get("group") and records.cells().max() < before.max():
                records = records.with_keys(**{f"#{MERGED}": replace(key, name=MERGED)})
    return records


def _select(records: Records, slot: str, wanted: list[str], findings: ReadLog) -> Records:
    varying = records.dividing_roles()
    if slot in ("group", "population") and slot not in records.keys and len(varying) == 1:
        slot = varying[0]
    if slot not in records.keys:
        raise findings.refusal(f"`select` cannot choose by '{slot}'. Name a column of labels.")
    key = records.keys[slot]

    def spellings(label: str) -> set[str | None]:
        meaning = parse_sex(label) if slot == "sex" else identity(label)
        return {identity(label), identity(without_code(label)), meaning}

    known = set().union(*map(spellings, key.labels))
    if absent := [label for label in wanted if identity(label) not in known]:
        raise findings.refusal(
            f"column '{key.name}' has no {quoted(absent)}. In `select`, choose among "
            f"{quoted(key.labels, 12)}."
        )
    chosen = set(map(identity, wanted))
    if key.name == HEADING and "measure" in records.keys:
        chosen.add("")  # the other measure, whose heading says no more
    return records.take(key.where(lambda label: spellings(label) & chosen))


def _note_columns(
    roles: dict[str, list[RawColumn]], counts: dict[RawColumn, Facets], findings: ReadLog
) -> None:
    """Say where things were found, unless the column has the canonical name."""
    found = {role: [column.name for column in columns] for role, columns in roles.items()}
    for column, facets in counts.items():
        for what in [axis for axis in AXES if axis in facets] or [facets.get("measure", "counts")]:
            found.setdefault(what, []).append(column.name)
    parts = [
        f"{what} in column {quoted(names)}"
        if len(set(names)) == 1
        else f"{what} across the columns"
        for what, names in found.items()
        if set(map(identity, names)) != {what}
    ]
    if parts:
        findings.note(f"Found {listing(parts, 10)}.")
