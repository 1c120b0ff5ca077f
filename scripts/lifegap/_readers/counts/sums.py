"""Add up over a key, such as the causes of death, and count nothing twice."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints, ratio
from lifegap._readers import limits
from lifegap._readers.cells.codes import first_of_each
from lifegap._readers.counts.matrix import SERIES, describe_series
from lifegap._readers.counts.records import MERGED, Records
from lifegap._readers.counts.totals import (
    agrees,
    are_proportional,
    compare_totals,
    find_subtotals,
    is_sum,
)
from lifegap._readers.findings import COUNTED_TWICE, ReadLog, as_yaml, quoted
from lifegap._readers.hints import choosing, leaving_out
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import PER_YEAR
from lifegap._readers.labels.vocabulary import is_total, mentions

OTHER_CAUSES = "other causes"
_ICD_CODE = r"([A-Z]\d\d)(?:\.(\d))?"
_ICD_RANGE = re.compile(rf"(?<![A-Za-z\d]){_ICD_CODE}(?: ?[-–] ?{_ICD_CODE})?(?!\d)")
_NOTABLE_COUNT, _NOTABLE_SHARE = 20, 0.015  # less may be missing because it is zero
_MOST_RANGED = 2000  # causes whose codes are compared pair by pair


@dataclass(frozen=True, eq=False)
class Causes:
    """The deaths of summed records by cause, or why they cannot be given."""

    labels: tuple[str, ...]
    deaths: Floats  # (record, cause)
    fault: str | None = None

    @classmethod
    def none(cls, records: Records, fault: str | None = None) -> "Causes":
        return cls((), np.zeros((len(records.rows), 0)), fault)


def sum_free_keys(
    records: Records, measure: str, is_exact: bool, findings: ReadLog
) -> tuple[Records, Causes]:
    """Add up over all keys without a role. Causes come last, and their parts are kept."""
    causes = Causes.none(records)
    free = records.free_keys()
    for role in sorted(free, key=lambda role: _names_causes(free[role])):
        key, parts = records.keys[role], records.without_keys(role)
        cells = parts.cells()
        if measure == "rate" and len(key.labels) > 1 and not _names_causes(key):
            raise findings.refusal(
                f"`sum_over` cannot add up rates over '{key.name}' without populations in the "
                "same table.",
                hints=choosing(key.name),
            )
        records, totals = _sum_over(parts, key, cells, measure, is_exact, findings)
        if measure == "deaths" and _names_causes(key) and len(key.labels) > len(totals) + 1:
            causes = _causes(parts, key, cells, records, totals, is_exact, findings)
        else:
            causes = Causes.none(records)
    return records, causes


def _names_causes(key: Key) -> bool:
    return mentions("cause", key.name)


def _sum_over(
    parts: Records, key: Key, cells: Ints, measure: str, is_exact: bool, findings: ReadLog
) -> tuple[Records, list[str]]:
    """Sum over one key, and give its labels of totals too. A given total replaces the sum."""
    first = first_of_each(cells)
    summed = parts.take(first)
    if len(key.labels) == 1:
        return summed, []
    if key.name == MERGED:
        findings.note("The groups to which `labels` gives one name are added up.")
        return replace(summed, values=np.bincount(cells, parts.values).astype(float)), []
    alike = np.array_equal(parts.values, summed.values[cells], equal_nan=True)
    if measure == "exposure" and alike and len(first) < len(cells) and key.name != "sex":
        findings.note(f"The exposure is the same for every '{key.name}', and is counted once.")
        return summed, []
    totals = [label for label in key.labels if is_total(label)]
    totals = totals or _unlabelled_totals(parts, key, cells, findings)
    is_given = key.where(totals.__contains__)
    if np.bincount(cells[is_given]).max(initial=0) > 1:
        raise findings.refusal(
            f"column '{key.name}' has several totals: {quoted(totals)}.",
            hints=choosing(key.name, totals),
        )
    values = np.bincount(cells, np.where(is_given, 0, parts.values)).astype(float)
    has_parts = np.bincount(cells, ~is_given) > 0
    if has_parts.any():
        findings.note(
            f"Column '{key.name}' divides the {measure} into {len(key.labels) - len(totals)} "
            "parts, which are added up" + (", except where a total is given." if totals else ".")
        )
        if not _names_causes(key):
            _doubt_completeness(parts, key, ~np.isin(cells, cells[is_given]), findings)
    if is_exact:
        both = is_given & has_parts[cells]
        given, sums, rows = parts.values[both], values[cells[both]], parts.rows[both]
        compare_totals(given, sums, rows, f"'{key.name}'", findings, may_nest=True)
    values[cells[is_given]] = parts.values[is_given]
    return replace(summed, values=values), totals


def _doubt_completeness(parts: Records, key: Key, is_added: np.ndarray, findings: ReadLog) -> None:
    """Raise an alert for a series that lacks parts which it has in another year.

    Months and weeks are also missed if any other series has them.
    """
    series = parts.without_keys("age").cells()
    peers = parts.without_keys("age", "year").cells() * (key.name not in PER_YEAR)
    added = pd.DataFrame(
        {"peers": peers, "series": series, "part": key.codes, "count": parts.values}
    )
    added = added[is_added].groupby(["peers", "series", "part"], as_index=False)["count"].sum()
    own = added.groupby("series").agg(
        peers=("peers", "first"), parts=("part", frozenset), count=("count", "sum")
    )
    fullest = own["parts"].map(len).groupby(own["peers"]).transform("idxmax")
    for short in own.index[own["parts"].to_numpy() < own["parts"][fullest].to_numpy()][
        :_MOST_RANGED
    ]:
        full = added[added["series"] == fullest[short]].set_index("part")["count"]
        lacking = full.drop(list(own["parts"][short]))
        lost = own["count"][short] * lacking.sum() / max(full.sum() - lacking.sum(), 1e-9)
        if (
            lost > max(_NOTABLE_COUNT, _NOTABLE_SHARE * own["count"][short])
            and lacking.mean() > _NOTABLE_COUNT / 4
        ):
            first = int((series == short).argmax())
            where = [parts.keys[role].labels[parts.keys[role].codes[first]] for role in SERIES]
            findings.alert(
                "incomplete_sum",
                "Some counts are too low, if parts that were added up are missing.",
                "Add those parts, or leave the year out with `years`.",
                f"In column '{key.name}', {describe_series(*where)} lacks "
                f"{quoted((key.labels[part] for part in lacking.index), 12)}.",
            )
            return


def _by_label(parts: Records, key: Key, cells: Ints) -> Floats | None:
    """The counts as (label, cell), unless that is too large."""
    shape = len(key.labels), int(cells.max()) + 1
    if shape[0] * shape[1] > limits.CELLS:
        return None
    counts = np.zeros(shape)
    counts[key.codes, cells] = np.nan_to_num(parts.values)
    return counts


def _unlabelled_totals(parts: Records, key: Key, cells: Ints, findings: ReadLog) -> list[str]:
    """The label that is the sum of all others. Without one, parts that overlap are reported."""
    counts = _by_label(parts, key, cells)
    if counts is not None and len(counts) > 2:
        largest = int(counts.sum(axis=1).argmax())
        is_certain = counts.any() and not are_proportional(counts)
        if (is_certain or len(counts) > 3) and is_sum(
            counts[largest], np.delete(counts, largest, axis=0)
        ):
            findings.note(f"'{key.labels[largest]}' is the total of column '{key.name}'.")
            return [key.labels[largest]]
        if nested := [key.labels[index] for index in find_subtotals(counts)]:
            overlap, remedy = _overlap(key, nested, "each equal the sum of others")
            if is_certain:
                findings.problem(overlap, hints=[leaving_out(nested)])
            else:
                findings.alert("counted_twice", COUNTED_TWICE, remedy, overlap)
            return []
    if _names_causes(key) and (wide := _containing_causes(key.labels)):
        overlap, _ = _overlap(key, wide, "contain other causes, by their ICD codes")
        findings.problem(overlap, hints=[leaving_out(wide)])
    return []


def _overlap(key: Key, labels: list[str], evidence: str) -> tuple[str, str]:
    """What overlaps, and the remedy."""
    return (
        f"in column '{key.name}', {quoted(labels)} {evidence}, so the parts overlap and would be "
        "counted twice.",
        f"Leave out the wider ones with `totals: {as_yaml(labels)}`, or keep parts that do not "
        "overlap with `select`.",
    )


def _containing_causes(labels: list[str]) -> list[str]:
    """The causes whose ICD codes include another's. A remainder names codes that it lacks."""
    ranges = [
        (label, first + (tenth or "0"), last + (end or "9") if last else first + (tenth or "9"))
        for label in labels[:_MOST_RANGED]
        if not mentions("other", label) and not mentions("except", label)
        for first, tenth, last, end in _ICD_RANGE.findall(label[: limits.LABEL_SIGNS])[:10]
    ]
    wide = (
        label
        for label, start, end in ranges
        if start[:3] != end[:3] or end[3] != start[3]
        if any(other != label and start <= a and b <= end for other, a, b in ranges)
    )
    return list(dict.fromkeys(wide))


def _causes(
    parts: Records,
    key: Key,
    cells: Ints,
    summed: Records,
    totals: list[str],
    is_exact: bool,
    findings: ReadLog,
) -> Causes:
    """The deaths by cause, made to add up to the deaths that are used."""
    counts = _by_label(parts, key, cells)
    if counts is None:
        findings.note(f"The {len(key.labels):,} causes are too many to be kept apart.")
        return Causes.none(summed)
    labels = [label for label in key.labels if label not in totals]
    counts = counts[[label not in totals for label in key.labels]]
    deaths, sums = np.nan_to_num(summed.values), counts.sum(axis=0)
    excess = (sums > deaths) & ~agrees(deaths, sums)
    exceeds = excess.any() if is_exact else sums.sum() > 1.01 * deaths.sum()
    wide = _containing_causes(labels)
    if totals and (exceeds or wide):
        if wide := wide or [labels[index] for index in find_subtotals(counts)]:
            fault = " ".join(_overlap(key, wide, "contain other causes"))
        else:
            fault = (
                f"the causes in column '{key.name}' overlap: they add up to more than "
                f"{quoted(totals)}. Keep causes that do not overlap with `select`."
            )
        findings.note(f"The total is used, but not its causes: {fault}")
        return Causes.none(summed, f"{findings.place}: {fault}")
    if not agrees(deaths, sums).all() and (deaths > sums).any():
        if OTHER_CAUSES not in labels:
            labels, counts = [*labels, OTHER_CAUSES], np.vstack([counts, np.zeros(len(deaths))])
        counts[labels.index(OTHER_CAUSES)] += np.maximum(deaths - sums, 0)
        findings.note(f"What the total holds beyond its causes is called '{OTHER_CAUSES}'.")
    # What is left of a difference is the publisher's rounding, and is spread over the causes.
    sums = counts.sum(axis=0)
    shares = ratio(counts, sums, otherwise=1 / len(counts))
    return Causes(tuple(labels), np.where(sums == deaths, counts, shares * deaths).T)
