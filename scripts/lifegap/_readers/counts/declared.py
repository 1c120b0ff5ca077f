"""What a typed format says of its labels: which are missing, which are totals, and their units."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lifegap._readers.cells.grid import Grid
from lifegap._readers.findings import ReadLog, amount, quoted, row_list
from lifegap._readers.labels.ages import is_age
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.labels.vocabulary import (
    COUNTS,
    identity,
    is_total,
    says,
    stated_factor,
    stated_unit,
    without_code,
)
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
    for role, key in records.keys.items():
        if role == "year" and key.name in grid.between_days:
            findings.alert(
                "guessed_time_zone",
                "Counts may be in the wrong years, since their times are not midnight.",
                "Save the column as years, or as dates without a time.",
                f"Each time in column '{key.name}' is taken for the nearest day in UTC.",
            )
        units = grid.units.get(key.name, {})
        names = {
            label: f"{label} ({unit})"
            for label, unit in units.items()
            if stated_factor(f"({unit})") or stated_unit(unit)
        }
        sums = _sums_among(records, role, grid.parts.get(key.name, {}), listed)
        whole = [label for label, parts in sums.items() if len(parts) == len(key.labels) - 1][:1]
        names |= {label: f"{label} (total)" for label in whole if not is_total(label)}
        if names:
            labels = [names.get(label, label) for label in records.keys[role].labels]
            records = records.with_keys(**{role: replace(records.keys[role], labels=labels)})
        if within := [label for label in sums if label not in whole]:
            findings.note(f"The file declares {quoted(within)} as subtotals, which are left out.")
            records = records.take(~records.keys[role].where(set(within).__contains__))
    return records


def _sums_among(
    records: Records, role: str, parts: Mapping[str, Sequence[str]], listed: Collection[str]
) -> dict[str, set[str]]:
    """The labels of a key that are declared as sums, each with those of its parts that occur."""
    if not parts:
        return {}
    key, values = records.keys[role], np.nan_to_num(records.values)
    sizes = dict(zip(key.labels, np.bincount(key.codes, values), strict=True))
    are_counts = not (values % 1).any()
    wanted = set(map(identity, listed))
    return {
        label: own
        for label in key.labels
        if (own := _all_parts(label, parts) & sizes.keys())
        if not {identity(label), identity(without_code(label))} & wanted
        # What stands for all when a user chooses nothing may be a mere default, such as one year.
        if not (parse_period(label) or is_age(label) or parse_sex(label) in SEXES)
        if not says("count", label) or is_total(label)
        if not are_counts or sizes[label] >= max(map(sizes.__getitem__, own))
    }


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
