"""Which of the files that `init` is given belong together, by what they hold and their names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lifegap._readers.counts.entries import default_name
from lifegap._readers.counts.matrix import AgeMatrix
from lifegap._readers.counts.sources import Content, read_source
from lifegap._readers.counts.split_files import as_one
from lifegap._readers.labels.vocabulary import fold, without_code
from lifegap._readers.request import DataSource


@dataclass
class SplitTable:
    """One file, or several that are parts of one table."""

    files: list[Path]
    country: str
    counts: AgeMatrix | None  # unless reading them needs keys

    def name(self) -> str:
        """The country, or the words that all its files' names share."""
        first, *others = (re.split(r"[-_ ]+", default_name(f, self.country)) for f in self.files)
        shared = [word for word in first if all(word in words for words in others)]
        return " ".join(shared) if others and shared else default_name(self.files[0], self.country)

    def words(self) -> set[str]:
        """What it is known by: its files' folders and names, and its country."""
        texts = [
            self.country,
            *(f"{file.resolve().parent.name} {file.stem}" for file in self.files),
        ]
        return set(fold(" ".join(texts)).split())

    def labels(self, key: str) -> list[str]:
        return self.counts.labels(key) if self.counts else []


@dataclass
class Entry:
    """An entry of `data`: its tables by `path`, `deaths` or `exposures`."""

    tables: dict[str, SplitTable]
    group: str = ""
    shared: str = ""  # the key of a table from which each of several entries takes its group

    @property
    def own(self) -> SplitTable:
        """The table that no other entry shares, after which the entry is named."""
        return next(table for side, table in self.tables.items() if side != self.shared)


def pairings(files: list[Path]) -> Iterator[list[Entry]]:
    """Entries that use all files: each whole one alone, and deaths with their exposures.

    The likeliest come first. Others follow where files cannot be read without keys.
    """
    contents = {file: read_source(DataSource(file), None) for file in files}
    sides = _sides(contents)
    yield _entries(contents, sides)
    if unclear := [file for file, content in contents.items() if not content.measures]:
        other = {"deaths": "exposure", "exposure": "deaths"}
        yield _entries(contents, sides | {file: other.get(sides[file], "") for file in unclear})
        sides_if_whole = sides | dict.fromkeys(unclear, "")
        yield _entries(contents, sides_if_whole)
        yield _as_groups(_entries(contents, sides_if_whole))
    if not all(content.counts for content in contents.values()):
        yield _as_groups(_entries(contents, sides, may_be_split=False))


def _as_groups(entries: list[Entry]) -> list[Entry]:
    return [replace(one, group=one.own.name()) for one in entries] if entries[1:] else entries


def _entries(
    contents: dict[Path, Content], sides: dict[Path, str], *, may_be_split: bool = True
) -> list[Entry]:
    deaths, exposures = (
        _tables({f: c for f, c in contents.items() if sides[f] == side}, side, may_be_split)
        for side in ("deaths", "exposure")
    )
    pairs = _pairs(deaths, exposures)
    used = {file for entry in pairs for table in entry.tables.values() for file in table.files}
    alone = [_table(file, content) for file, content in contents.items() if file not in used]
    return [*(Entry({"path": table}) for table in alone), *pairs]


def _table(file: Path, content: Content) -> SplitTable:
    return SplitTable([file], content.country, next(iter(content.counts.values()), None))


def _sides(contents: dict[Path, Content]) -> dict[Path, str]:
    """What each file holds. Where no word says, its counts do: deaths are the smaller."""
    sides = {file: " and ".join(content.measures) for file, content in contents.items()}
    if all(sides.values()) or len(sides) == 1:
        return sides
    sizes = {}
    for file in [file for file, side in sides.items() if " and " not in side]:
        content = contents[file] if sides[file] else read_source(DataSource(file, "deaths"), None)
        for counts in content.counts.values():
            sizes[file] = np.log1p(np.nansum(counts.values) / len(counts.series))
    if len(sizes) > 1:
        ordered = np.sort(list(sizes.values()))
        below_gap = ordered[np.diff(ordered).argmax()]
        for file in [file for file in sizes if not sides[file]]:
            sides[file] = "deaths" if sizes[file] <= below_gap else "exposure"
    # Files that need keys are taken for what is lacking. A wrong guess gives implausible rates.
    for file in [file for file, side in sides.items() if not side]:
        tally = [list(sides.values()).count(side) for side in ("deaths", "exposure")]
        sides[file] = "deaths" if tally[0] <= tally[1] else "exposure"
    return sides


def _tables(contents: dict[Path, Content], side: str, may_be_split: bool) -> list[SplitTable]:
    """Put each file with the first table that it continues, and does not contradict."""
    tables: list[SplitTable] = []
    for file in sorted(contents, key=Path.resolve):
        content = contents[file]
        new = _table(file, content if content.counts else read_source(DataSource(file, side), None))
        for table in [table for table in tables if may_be_split and table.country == new.country]:
            if table.counts and new.counts and not (whole := as_one([table.counts, new.counts])):
                continue
            table.files.append(file)
            table.counts = whole if table.counts and new.counts else None
            break
        else:
            tables.append(new)
    return tables


def _pairs(deaths: list[SplitTable], exposures: list[SplitTable]) -> list[Entry]:
    from scipy.optimize import linear_sum_assignment

    if len(deaths) == len(exposures):
        # The most words in common; among equals, the order of the names.
        likeness = [
            [
                len(ours.words() & theirs.words()) + 0.1 * (row == column)
                for column, theirs in enumerate(exposures)
            ]
            for row, ours in enumerate(deaths)
        ]
        partners = linear_sum_assignment(likeness, maximize=True)[1] if deaths else []
        return [
            Entry({"deaths": table, "exposures": exposures[partner]})
            for table, partner in zip(deaths, partners, strict=True)
        ]
    if 1 not in (len(deaths), len(exposures)):
        return []
    # One table has the groups, after each of which one of the others is named.
    shared, table = ("deaths", deaths[0]) if len(deaths) == 1 else ("exposures", exposures[0])
    entries = []
    for other in exposures if len(deaths) == 1 else deaths:
        words = {group: set(fold(without_code(group)).split()) for group in table.labels("group")}
        if named := [group for group in words if words[group] and words[group] <= other.words()]:
            group = max(named, key=len)
            tables = {"deaths": other, "exposures": other} | {shared: table}
            entries.append(Entry(tables, group, shared))
    return entries
