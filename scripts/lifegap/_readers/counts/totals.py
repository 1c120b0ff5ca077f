"""Totals among the rows: recognise them, check them against their parts, and set them aside."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints
from lifegap._core.panel import NATION
from lifegap._readers.counts.matrix import SERIES, AgeMatrix, stack
from lifegap._readers.findings import ReadLog, amount, quoted, row_list
from lifegap._readers.hints import leaving_out
from lifegap._readers.labels.ages import ALL_AGES
from lifegap._readers.labels.periods import ALL_YEARS
from lifegap._readers.labels.sexes import SEXES, TOTAL, UNKNOWN
from lifegap._readers.labels.vocabulary import identity, is_total, says
from lifegap._words import listing

_MOST_UNCLASSIFIED = 1.1
_PLURALS = {"population": "populations", "sex": "sexes", "group": "groups", "year": "years"}
_ROUNDING = 1e-4  # as a share of the sum; each part may also be off by half a unit


def agrees(totals: Floats, sums: Floats) -> np.ndarray:
    """Equal but for rounding: some offices round every count to a multiple of 5."""
    return np.abs(totals - sums) <= 0.005 * totals + np.minimum(10, 1 + totals / 4)


def compare_totals(
    totals: Floats,
    sums: Floats,
    rows: Ints,
    over: str,
    findings: ReadLog,
    may_nest: bool = False,
    subtotals: Sequence[str] = (),
) -> None:
    """Note how totals compare with the sums of their parts.

    A total may exceed the sum, since parts may be left out. One below it means that the parts
    overlap, which is a problem unless they `may_nest`.
    """
    known = ~np.isnan(totals + sums)
    totals, sums, rows = totals[known], sums[known], rows[known]
    if not len(totals):
        return
    off = ~agrees(totals, sums)
    excess = off & (sums > totals)
    worst = np.argmax(np.where(excess, sums - totals, 0) if excess.any() else np.abs(totals - sums))
    example = f"{amount(totals[worst])} against a sum of {amount(sums[worst])}"
    if excess.any() and not may_nest:
        findings.problem(
            f"the total over {over} is less than its parts ({example}), so something would be "
            "counted twice. Correct it, or keep parts that do not overlap.",
            rows[excess],
            [leaving_out(subtotals)] if subtotals else [],
        )
    elif off.any():
        findings.note(
            f"The totals over {over} differ from the sum of the parts that are read in "
            f"{off.sum():,} of {len(off):,} cells, most in {row_list([rows[worst]])}: {example}."
        )
    else:
        gap = abs(totals[worst] - sums[worst])
        rounding = f", to within {amount(gap)}" if gap >= 0.5 else ""
        findings.note(f"The totals over {over} equal the sum of their parts{rounding}.")


def without_totals(
    counts: AgeMatrix, sexes: Sequence[str] | None, groups: Sequence[str] | None, findings: ReadLog
) -> AgeMatrix:
    """Keep a total only if it is asked for, or has no parts beside it."""
    flags = _total_flags(counts, {identity(group) for group in groups or ()})
    if flags.any(axis=None):
        if counts.is_exact:
            _check(counts, flags, findings)
        for key in ("population", "group"):
            if labels := counts.series.loc[flags[key], key].unique().tolist():
                findings.note(f"The {key} {quoted(labels)} is a total, and is left out.")
    if sexes and TOTAL in sexes:
        flags["sex"] = False
    counts = counts.take(~flags.any(axis=1))
    unknown = (counts.series["sex"] == UNKNOWN).to_numpy()
    if unknown.any():
        findings.note(f"The {counts.measure} of unknown sex are left out.")
        counts = counts.take(~unknown)
    if sexes and TOTAL in sexes and TOTAL not in counts.labels("sex"):
        counts = _with_both_sexes(counts, findings)
    lone = counts.labels("group")
    if len(lone) == 1 and says("total", lone[0]) and not groups:
        counts = counts.relabelled("group", {lone[0]: NATION})
    return counts


def _total_flags(counts: AgeMatrix, listed_groups: set[str]) -> pd.DataFrame:
    series = counts.series
    flags = pd.DataFrame({"year": series["year"] == ALL_YEARS})
    names = [label for label in counts.labels("population") if is_total(label)]
    # A name such as `Total population` among others is no total unless it is just that word.
    flags["population"] = series["population"].isin(
        [name for name in names if len(name.split()) == 1 and len(counts.labels("population")) > 1]
    )
    totals = [g for g in counts.labels("group") if is_total(g) and identity(g) not in listed_groups]
    for key, labels in (("sex", [TOTAL]), ("group", totals)):
        labelled = series[key].isin(labels)
        has_parts = (~labelled).groupby(series["population"]).transform("any")
        flags[key] = labelled & (has_parts | flags["population"])
    return flags[SERIES]


def _check(counts: AgeMatrix, flags: pd.DataFrame, findings: ReadLog) -> None:
    values = counts.values.copy()
    is_part = ~flags.any(axis=1).to_numpy()
    if ALL_AGES in counts.bands:  # a grand total is compared with the sum over ages too
        column = counts.bands.index(ALL_AGES)
        lacking = is_part & np.isnan(values[:, column])
        values[lacking, column] = np.nansum(values[lacking], axis=1)
    series = counts.series.assign(everything=0)
    subtotals = nested_groups([counts.take(is_part)]) if flags["group"].any() else []
    for pattern, index in flags[~is_part].groupby(SERIES).groups.items():
        over = [key for key, flag in zip(SERIES, pattern, strict=True) if flag]
        same = [key for key in series.columns if key not in over]
        cell = series.groupby(same, sort=False).ngroup().to_numpy()
        sums = pd.DataFrame(values[is_part]).groupby(cell[is_part]).sum(min_count=1)
        compare_totals(
            values[index].ravel(),
            sums.reindex(cell[index]).to_numpy().ravel(),
            counts.rows[index].ravel(),
            listing(_PLURALS[key] for key in over),
            findings,
            subtotals=subtotals if "group" in over else (),
        )


def _with_both_sexes(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    if (both := _combined(counts, "female", "male", 1)) is None:
        return counts
    findings.note("The sex total is made as the sum of females and males.")
    return stack([counts, both.relabelled("sex", {"female": TOTAL})])


def with_other_sex(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Make the other sex from a total and one sex, as in `Total` and `of whom women`."""
    for given, other in (SEXES, SEXES[::-1]):
        if set(counts.labels("sex")) == {TOTAL, given}:
            rest = _combined(counts, TOTAL, given, -1)
            if rest and not (rest.values < 0).any() and not (rest.by_cause < 0).any():
                findings.note(f"The {other} {counts.measure} are the total less the {given} ones.")
                return stack([counts, rest.relabelled("sex", {TOTAL: other})])
    return counts


def _combined(counts: AgeMatrix, first: str, second: str, sign: int) -> AgeMatrix | None:
    """The series of the first sex, plus or less those of the second."""
    series = counts.series.reset_index()
    ours, theirs = (series[series["sex"] == sex].drop(columns="sex") for sex in (first, second))
    pairs = ours.merge(theirs, on=["population", "group", "year", "old_borders"])
    if pairs.empty or counts.measure == "rate":
        return None
    own, other = counts.take(pairs["index_x"]), counts.take(pairs["index_y"])
    values, by_cause = own.values + sign * other.values, own.by_cause + sign * other.by_cause
    return replace(own, values=values, by_cause=by_cause)


def unlabelled_total(counts: AgeMatrix, key: str = "group") -> str | None:
    """A label, such as a country among its regions, that is the sum of the others in every cell."""
    series, values = counts.series, np.nan_to_num(counts.values)
    sizes = pd.Series(values.sum(axis=1)).groupby(series[key]).sum()
    if len(sizes) < 3 or not np.isclose(2 * sizes.max(), sizes.sum(), rtol=0.005):
        return None
    is_whole = (series[key] == sizes.idxmax()).to_numpy()[:, None]
    cell = series.groupby([other for other in SERIES if other != key]).ngroup().to_numpy()
    whole, parts = (
        pd.DataFrame(values * rows).groupby(cell).sum().to_numpy() for rows in (is_whole, ~is_whole)
    )
    return str(sizes.idxmax()) if agrees(whole, parts).all() else None


def likely_total(deaths: AgeMatrix, exposure: AgeMatrix) -> str | None:
    """A group up to 10% above the sum of the rest at every age: perhaps their total."""
    groups = deaths.series["group"]
    died, lived = (
        pd.DataFrame(counts.values).groupby(groups).sum() for counts in (deaths, exposure)
    )
    largest = lived.sum(axis=1).idxmax()
    whole, parts = (
        np.r_[lived[rows].sum(), died[rows].to_numpy().sum()]
        for rows in (lived.index == largest, lived.index != largest)
    )
    is_near = (parts <= whole) & (whole <= _MOST_UNCLASSIFIED * parts)
    return str(largest) if len(lived) > 3 and is_near.all() else None


def nested_groups(parts: list[AgeMatrix]) -> list[str]:
    """The groups that are sums of their neighbours in all `parts`, which have the same series."""
    series = parts[0].series
    values = np.nan_to_num(np.hstack([part.values for part in parts]))
    by_group = pd.DataFrame(values).groupby(series["group"], sort=False).sum()
    return by_group.index[find_subtotals(by_group.to_numpy())].tolist()


def find_subtotals(counts: Floats) -> list[int]:
    """Which rows (label, cell) equal in every cell the sum of those just below, or just above."""
    if below := _heading_their_parts(counts):
        return below
    return sorted(len(counts) - 1 - index for index in _heading_their_parts(counts[::-1]))


def _heading_their_parts(counts: Floats) -> list[int]:
    """The rows that equal the sum of a run of rows just below them."""
    sizes = counts.sum(axis=1)
    subtotals: list[int] = []
    parts: list[int] = []  # the rows passed so far that are no subtotals, the nearest last
    running = np.zeros(len(counts) + 1)  # the sum of the first so many parts
    for index in reversed(range(len(counts))):
        before = running[len(parts)] - sizes[index]
        run = parts[int(np.abs(running[: len(parts) + 1] - before).argmin()) :]
        is_near = np.isclose(sizes[index], sizes[run].sum(), rtol=10 * _ROUNDING)
        if len(run) > 1 and is_near and is_sum(counts[index], counts[run]):
            subtotals.append(index)
        else:
            parts.append(index)
            running[len(parts)] = running[len(parts) - 1] + sizes[index]
    return subtotals[::-1]


def is_sum(total: Floats, parts: Floats) -> bool:
    """Whether `total` is the sum of the rows of `parts`, and large enough to rule out chance."""
    sums = parts.sum(axis=0)
    is_whole = not (total % 1).any() and not (parts % 1).any()
    # Small whole counts would agree by chance if they were allowed any rounding.
    slack = np.minimum(len(parts) / 2, total / 100) if is_whole else len(parts) / 2
    enough = np.count_nonzero(total) >= 3 and total.sum() >= 100
    return bool(enough and (np.abs(total - sums) <= _ROUNDING * total + slack).all())


def are_proportional(counts: Floats) -> bool:
    """Whether the rows are multiples of each other, so that one may be a sum by coincidence."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    return bool(np.allclose(counts, expected, rtol=1e-3, atol=1))
