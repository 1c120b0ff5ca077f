"""The key `ages`, which trims data whose youngest or oldest ages are ragged."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifegap._errors import InputError
from lifegap._readers.counts.matrix import AgeMatrix
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import Hint
from lifegap._readers.labels.ages import OPEN, label_of
from lifegap._readers.request import AgeRange

FEW_LEFT = 95  # from this age, a file may leave out the rows in which nobody is alive
_FEW_SERIES = 3
_LIFE_END = 100  # data that reach this age follow everybody to the end


def within_ages(counts: AgeMatrix, ages: AgeRange, findings: ReadLog) -> AgeMatrix:
    """Drop the ages outside the range. Older ones that are to be pooled stay for `open_edges`."""
    real = [band for band in counts.bands if band[0] >= 0]
    kept = [b for b in real if b[0] >= ages.first and (ages.pools_older or b[0] <= ages.last)]
    if older := [band for band in real if band[0] > ages.last and band not in kept]:
        kept = [band for band in kept if band[1] <= older[0][0]]  # no subtotal such as `65+`
        counts = replace(counts, last_age="cut")
    if not kept:
        raise findings.refusal(
            f"`ages` leaves nothing: the file has {label_of(real[0])} to {label_of(real[-1])}."
        )
    if len(kept) < len(real):
        findings.note(
            f"As `ages` says, only the ages {label_of(kept[0])} to {label_of(kept[-1])} are used."
        )
        counts = counts.take_bands([band in kept for band in counts.bands])
    return _with_open_top(counts, ages, findings) if ages.pools_older else counts


def _runs_out(counts: AgeMatrix) -> bool:
    """Whether the counts reach age 100 or more, in bands of which none is open."""
    top = [band for band in counts.bands if band[0] >= FEW_LEFT]
    return (
        counts.measure != "rate"
        and counts.bands[-1][0] >= _LIFE_END
        and all(end < OPEN for _, end in counts.bands)
        and all(lower[1] <= upper[0] for lower, upper in pairwise(top))
    )


def _with_open_top(counts: AgeMatrix, ages: AgeRange, findings: ReadLog) -> AgeMatrix:
    """Make one open age of the oldest, among which a row that is left out counts as nobody."""
    top = np.array([start >= max(ages.last, FEW_LEFT) for start, _ in counts.bands])
    if not top.any() or not _runs_out(counts):
        return counts
    first = int(top.argmax())
    absent = counts.rows[:, top] == 0
    if absent.any():
        findings.note(f"From age {counts.bands[first][0]}, an age without a row counts as nobody.")
    open_top = counts.take_bands(np.arange(len(top)) <= first)
    open_top.values[:, -1] = np.where(absent, 0, counts.values[:, top]).sum(axis=1)
    open_top.rows[:, -1] = counts.rows[:, top].max(axis=1)
    open_top.by_cause[:, -1] = counts.by_cause[:, top].sum(axis=1)
    return replace(open_top, bands=[*open_top.bands[:-1], (counts.bands[first][0], OPEN)])


def open_edges(edges: list[int], ages: AgeRange | None, findings: ReadLog) -> list[int]:
    """The limits of settled bands, with the oldest pooled if `ages` asks for that."""
    if not ages or not ages.pools_older:
        return edges
    if edges[-1] != OPEN:
        raise findings.refusal(
            f"`ages` asks for {ages.last}+, but the data end at {edges[-1] - 1} without an open "
            "age.",
            hints=[Hint({"ages": [ages.first, min(ages.last, edges[-1] - 1)]})],
        )
    if ages.last not in edges:
        starts = [edge for edge in edges[:-1] if edge < ages.last] or edges[:1]
        raise findings.refusal(
            f"`ages` asks for {ages.last}+, but no band begins at {ages.last}.",
            hints=[Hint({"ages": [ages.first, f"{starts[-1]}+"]})],
        )
    findings.note(f"As `ages` says, the oldest ages are pooled as {ages.last}+.")
    return [*edges[: edges.index(ages.last) + 1], OPEN]


def has_general_gaps(counts: AgeMatrix) -> bool:
    """Whether one remedy may serve for all gaps. A few are lost rows, and marks have their own."""
    return bool(np.isnan(counts.values).any(axis=1).sum() > _FEW_SERIES) and not counts.has_marks()


def trimming_advice(counts: AgeMatrix, findings: ReadLog) -> InputError | None:
    """An error that suggests `ages`, if cells are missing only at the youngest or oldest ages."""
    known = ~np.isnan(counts.values)
    if known.all():
        return None
    starts, ends = np.array(counts.bands).T
    ages = np.arange(starts.min(), starts.max() + 1)
    holds = (starts[:, None] <= ages) & (ages < ends[:, None])
    complete = (np.unique(known, axis=0) @ holds).all(axis=0)
    if complete.all() or not complete.any():
        return None
    first = int(ages[complete.argmax()])
    gaps = ages[~complete & (ages > first)]
    last = int(gaps[0] - 1 if len(gaps) else ages[-1])
    if last < FEW_LEFT and complete[ages > last].any():
        return None
    pools = last >= FEW_LEFT - 1 and _runs_out(counts) and not counts.has_marks()
    hint = Hint({"ages": [first, last]}, "to keep those ages")
    if pools:
        hint = Hint({"ages": [first, f"{FEW_LEFT}+"]}, "to pool the oldest")
    return findings.refusal(
        f"the ages are ragged: only {first} to {last} are given for all years and groups.",
        hints=[hint if has_general_gaps(counts) else hint._replace(basis="user")],
    )
