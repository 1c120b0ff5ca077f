"""What a typed format says of its labels: which are missing, which are totals, and their units."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifegap._readers.cells.grid import Grid
from lifegap._readers.findings import ReadLog, amount, quoted, row_list
from lifegap._readers.labels.ages import is_age
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.labels.vocabulary import COUNTS, identity, is_total, without_code
from lifegap._words import listing

if TYPE_CHECKING:
    from lifegap._readers.counts.records import Records

NO_VALUE = "(missing)"  # the label of a key that a typed file leaves empty
_ROLES = ("population", "sex", "group", "year", "age")
_NOTABLE_SHARE = 0.02


def as_declared(
    records: Records, grid: Grid, listed: Collection[str], findings: ReadLog
) -> Records:
    """Put units into their labels, mark the total of a key, and leave out its subtotals.

    The groups that the study has `listed` are wanted, whether they are totals or not.
    """
    wanted = set(map(identity, listed))
    for role, key in records.keys.items():
        names = {old: f"{old} ({unit})" for old, unit in grid.units.get(key.name, {}).items()}
        present = set(key.labels)
        sums = {
            label: parts
            for label in key.labels
            if (parts := _all_parts(label, grid.parts.get(key.name, {})) & present)
            and not {identity(label), identity(without_code(label))} & wanted
            # An office may make one year or age stand for all when a user chooses none.
            and not (parse_period(label) or is_age(label) or parse_sex(label) in SEXES)
        }
        whole = [label for label, parts in sums.items() if parts == present - {label}][:1]
        names |= {label: f"{label} (total)" for label in whole if not is_total(label)}
        if names:
            records = records.with_keys(
                **{role: records.keys[role].renamed(lambda old, new=names: new.get(old, old))}  # type: ignore[misc]
            )
        if within := [label for label in sums if label not in whole]:
            findings.note(f"The file declares {quoted(within)} as subtotals, which are left out.")
            records = records.take(~records.keys[role].where(set(within).__contains__))
    return records


def _all_parts(label: str, parts: Mapping[str, Sequence[str]]) -> set[str]:
    """The parts of a label, their parts, and so on."""
    found: set[str] = set()
    waiting = [label]
    while waiting:
        new = set(parts.get(waiting.pop(), ())) - found - {label}
        found |= new
        waiting += new
    return found


def without_missing_keys(records: Records, measure: str, findings: ReadLog) -> Records:
    """Leave out the records of which a typed file does not know the age, the group, and so on."""
    lacking = {
        role: records.keys[role].where(lambda label: NO_VALUE in label)
        for role in _ROLES
        if any(NO_VALUE in label for label in records.keys[role].labels)
    }
    if not lacking:
        return records
    lost = np.logical_or.reduce(list(lacking.values()))
    total, share = np.nansum(records.values[lost]), 0.0
    sentence = f"The {listing(lacking)} is missing in {row_list(records.rows[lost])}"
    if measure in COUNTS and total:
        share = total / np.nansum(records.values)
        sentence += f", with {amount(total)} or {share:.1%} of the {measure}"
    if share > _NOTABLE_SHARE:
        findings.alert(
            "missing_keys",
            "The rates may be biased, since many counts have no group, sex, age or year.",
            "Fill these in, if they are known.",
            f"{sentence}, which are left out.",
        )
    else:
        findings.note(f"{sentence}, which are left out.")
    return records.take(~lost)
