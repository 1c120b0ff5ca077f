"""Make each series cover the ages once and without gaps, and bring series onto common bands."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifegap._core.arrays import Ints
from lifegap._readers.cells.codes import combined, first_of_each
from lifegap._readers.counts.account import unread
from lifegap._readers.counts.age_range import (
    FEW_LEFT,
    has_general_gaps,
    trimming_advice,
    within_ages,
)
from lifegap._readers.counts.matrix import AgeMatrix
from lifegap._readers.counts.totals import agrees, compare_totals
from lifegap._readers.findings import ReadLog, amount, row_list, spans
from lifegap._readers.hints import Basis, Hint, without_groups
from lifegap._readers.labels.ages import ALL_AGES, OPEN, REMAINING_AGES, UNKNOWN_AGE, Band, label_of
from lifegap._words import listing

_MAX_PATTERNS = 20  # of faults that are spelt out for one file
_MOST_UNSTATED = 0.05  # the share of a total that may be of unknown age without a row
_FEW = 20  # deaths or people
_FEWEST_NUMBERED = 8  # among fewer ages, the first may equal the rest by chance


def settle_bands(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Check one population's ages for gaps and overlaps, and pool them into common bands."""
    if not any(start >= 0 for start, _ in counts.bands):
        raise findings.refusal(f"the {counts.measure} counts are not divided by age.")
    counts = _as_lower_limits(_place_remaining_ages(counts), findings)
    _refuse_total_among_ages(counts, findings)
    if counts.ages:
        counts = within_ages(counts, counts.ages, findings)
    aside = {
        band: (counts.values[:, index], counts.rows[:, index])
        for index, band in enumerate(counts.bands)
        if band[0] < 0
    }
    counts = counts.take_bands([start >= 0 for start, _ in counts.bands])
    counts = _without_crossing_bands(_without_empty_top(counts, findings), findings)
    if counts.measure == "rate":
        counts = _with_oldest_rates(counts, findings)
    counts, edges = _finest_cover(counts, findings)
    sums = np.nansum(counts.values, axis=1)
    unknown = np.nan_to_num(aside[UNKNOWN_AGE][0]) if UNKNOWN_AGE in aside else np.zeros(1)
    if counts.is_exact and unknown.any():
        sums += unknown
        findings.note(
            f"The {counts.measure} of unknown age, {amount(unknown.sum())} or "
            f"{unknown.sum() / sums.sum():.3%} of all, are left out."
        )
    if counts.is_exact and ALL_AGES in aside:
        compare_totals(aside[ALL_AGES][0], sums, aside[ALL_AGES][1], "ages", findings)
        beyond = np.nansum(aside[ALL_AGES][0] - sums) / max(sums.sum(), 1)
        if (edges[0], edges[-1]) == (0, OPEN) and beyond > _MOST_UNSTATED:
            unread(findings, f"the totals over ages, which exceed all ages by {beyond:.0%}")
    if len(edges) - 1 < (~np.isnan(counts.values)).sum(axis=1).max():
        if counts.measure == "rate":
            raise findings.refusal(
                "the rates have different age bands in different years or groups. Keep those with "
                "the same bands.",
                hints=[],
            )
        findings.note(
            "The age bands differ between years or groups, and are pooled into those that all "
            f"share: {describe_bands(list(pairwise(edges)))}."
        )
    return pooled(counts, edges)


def _refuse_total_among_ages(counts: AgeMatrix, findings: ReadLog) -> None:
    """Refuse numbered columns whose first is the sum of the rest: their numbers are no ages."""
    real = counts.take_bands([start >= 0 for start, _ in counts.bands])
    start, end = real.bands[0]
    if len(real.bands) < _FEWEST_NUMBERED or end > start + 1 or not counts.is_exact:
        return
    first, rest = real.values[:, 0], np.nansum(real.values[:, 1:], axis=1)
    if first.sum() > 100 and agrees(first, rest).all():
        raise findings.refusal(
            f"the numbers {start} to {real.bands[-1][0]} are not ages: the first holds the sum of "
            "all the others.",
            hints=[],
        )


def describe_bands(bands: list[Band]) -> str:
    """The first and last bands, for a message."""
    labels = [label_of(band) for band in bands]
    return ", ".join(labels if len(labels) < 7 else [*labels[:3], "...", *labels[-2:]])


def edges_of(counts: AgeMatrix) -> list[int]:
    """The lower limit of each band, and the end of the last."""
    return [start for start, _ in counts.bands] + [counts.bands[-1][1]]


def pooled(counts: AgeMatrix, edges: list[int]) -> AgeMatrix:
    """Sum into the bands between `edges`, and drop the ages outside them."""
    counts = counts.take_bands([edges[0] <= start < edges[-1] for start, _ in counts.bands])
    # Leaving out the last band keeps the index valid even where faults have been reported.
    starts = np.searchsorted([start for start, _ in counts.bands[:-1]], edges[:-1])
    by_cause = np.where(np.isnan(counts.values)[..., None], 0, counts.by_cause)
    return replace(
        counts,
        bands=list(pairwise(edges)),
        values=np.add.reduceat(np.nan_to_num(counts.values), starts, axis=1),
        rows=np.maximum.reduceat(counts.rows, starts, axis=1),
        by_cause=np.add.reduceat(by_cause, starts, axis=1),
    )


def on_common_bands(parts: list[AgeMatrix], findings: ReadLog) -> list[AgeMatrix]:
    """Pool the settled bands of several files into those that they share."""
    if all(part.bands == parts[0].bands for part in parts):
        return parts
    edges = sorted(set.intersection(*(set(edges_of(part)) for part in parts)))
    examples = {describe_bands(part.bands): part for part in parts}
    given = "; ".join(f"{p.measure} in {p.place}: {bands}" for bands, p in examples.items())
    if len(edges) < max(3, min(len(part.bands) for part in parts) / 3):
        raise findings.refusal(f"the age bands do not fit together ({given}). Give common limits.")
    findings.note(
        f"The ages differ ({given}). Those in common are {describe_bands(list(pairwise(edges)))}."
    )
    return [pooled(part, edges) for part in parts]


def _place_remaining_ages(counts: AgeMatrix) -> AgeMatrix:
    """Let Eurostat's open class begin where the series' other ages end."""
    if REMAINING_AGES not in counts.bands:
        return counts
    column = counts.bands.index(REMAINING_AGES)
    ends = np.where(np.isnan(counts.values), 0, [end for _, end in counts.bands]).max(axis=1)
    placed = ~np.isnan(counts.values[:, column]) & (ends > 0) & (ends < OPEN)
    bands = sorted({*counts.bands, *((int(end), OPEN) for end in ends[placed])})
    wide = counts.widened(bands, counts.causes)
    new = np.flatnonzero(placed), [bands.index((end, OPEN)) for end in ends[placed]]
    for cells in (wide.values, wide.rows, wide.by_cause):
        cells[new] = cells[placed, bands.index(REMAINING_AGES)]
    return wide


def _as_lower_limits(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Read the ages 0, 1, 5, 10 and so on of an abridged table as bands."""
    real = [band for band in counts.bands if band[0] >= 0]
    starts = [start for start, _ in real]
    steps, limits = np.diff(starts), np.array(starts[1:])
    # Single ages with lost rows leave few gaps, and those end anywhere.
    is_round = ((steps % 5 == 0) | (limits % 5 == 0))[steps > 1]
    if len(real) < 3 or any(b - a > 1 for a, b in real[:-1]) or steps[-1] == 1:
        return counts
    if len(is_round) < min(len(steps) / 2, _FEWEST_NUMBERED) or is_round.mean() < 0.75:
        return counts
    if real[-1][1] not in (starts[-1] + 1, OPEN):
        return counts
    closed = counts.last_age in ("closed", "cut") and real[-1][1] != OPEN
    bands = list(pairwise([*starts, starts[-1] + int(steps[-1]) if closed else OPEN]))
    findings.note(
        "The ages rise in steps, so they are assumed to be the lower limits of the bands "
        f"{describe_bands(bands)}. `last_age` says whether the last is open."
    )
    if starts[-2] % 5 and not counts.ages:
        findings.alert(
            "guessed_age_bands",
            "Every age is too high if the file names its bands by their middles or their ends.",
            f"If so, give the bands with `labels`. If not, confirm them with `ages: [{starts[0]}, "
            f"{starts[-1]}]`.",
            f"Bands seldom begin at {starts[-3]} and {starts[-2]}.",
        )
    return replace(counts, bands=counts.bands[: -len(real)] + bands)


def _without_empty_top(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Drop the oldest ages if the office gives no population for them."""
    given = (~np.isnan(counts.values)).sum(axis=0) > 0
    if counts.measure != "exposure" or not given.any():
        return counts
    end = max(end for (_, end), known in zip(counts.bands, given, strict=True) if known)
    if end < 75 or counts.bands[-1][0] < end:
        return counts
    findings.note(f"No exposure is given from age {end}.")
    return counts.take_bands([start < end for start, _ in counts.bands])


def _without_crossing_bands(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Leave out bands such as `18-24` that cut across a finer and complete set, such as fives."""
    chains = {counts.bands[0][0]: [counts.bands[0][0]]}  # the most limits that lead to each age
    for index, (start, end) in enumerate(counts.bands):
        is_full = not np.isnan(counts.values[:, index]).any()
        if is_full and start in chains and len(chains[start]) >= len(chains.get(end, ())):
            chains[end] = [*chains[start], end]
    limits = set(chains.get(max(end for _, end in counts.bands), ()))
    if not limits or not (crossing := [band for band in counts.bands if not set(band) <= limits]):
        return counts
    if np.isnan(counts.values[:, [band in crossing for band in counts.bands]]).any():  # a fault
        return counts
    findings.note(
        f"The ages {listing(map(label_of, crossing), 6)} cut across others, and are left out."
    )
    return counts.take_bands([band not in crossing for band in counts.bands])


def _with_oldest_rates(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Fill each missing rate from age 95, where nobody was alive, with that of the age before."""
    values, filled = counts.values.copy(), 0
    for column in range(1, len(counts.bands)):
        if counts.bands[column][0] >= FEW_LEFT:
            lacking = np.isnan(values[:, column]) & (counts.rows[:, column] > 0)
            values[lacking, column] = values[lacking, column - 1]
            filled += int(lacking.sum())
    if filled:
        findings.note(f"{filled:,} missing rates from age {FEW_LEFT} take that of the age before.")
    return replace(counts, values=values)


def _finest_cover(counts: AgeMatrix, findings: ReadLog) -> tuple[AgeMatrix, list[int]]:
    """Blank out subtotals such as `65+`, report overlaps and gaps, and give the common limits."""
    known = ~np.isnan(counts.values)
    patterns = combined(np.packbits(known, axis=1).T.astype(np.int64), len(known))
    members = np.split(np.argsort(patterns, kind="stable"), np.cumsum(np.bincount(patterns))[:-1])
    starts, ends = np.array(counts.bands).T
    inside = (starts[:, None] <= starts) & (ends <= ends[:, None]) & ~np.eye(len(ends), dtype=bool)
    values = counts.values.copy()
    edges = {*starts.tolist(), *ends.tolist()}
    _record_years(counts, counts.series["year"].to_numpy(), findings, complete=True)
    advice = trimming_advice(counts, findings)
    is_explained = advice and has_general_gaps(counts)
    if advice:
        findings.problems.append(advice)
    faults = 0
    for first, index in zip(first_of_each(patterns), members, strict=True):
        coarse = known[first] & inside[:, known[first]].any(axis=1)
        fine = np.flatnonzero(known[first] & ~coarse)
        report = findings if faults < _MAX_PATTERNS else ReadLog()
        sound = _check_overlaps(counts, index, fine, np.flatnonzero(coarse), inside, report)
        values[np.ix_(index, coarse)] = np.nan
        limits = np.r_[starts.min(), np.c_[starts[fine], ends[fine]].ravel(), ends.max()]
        gaps = [(int(a), int(b)) for a, b in limits.reshape(-1, 2) if a < b]
        if gaps and sound:
            _report_gaps(counts, index, gaps, ReadLog() if is_explained else report)
            _record_years(counts, counts.series["year"].to_numpy()[index], findings, complete=False)
        if gaps or not sound:
            faults += 1
        else:
            edges &= set(limits.tolist())
    if faults > _MAX_PATTERNS and not is_explained:
        findings.problem("further cells are missing or overlap in the same way.")
    return replace(counts, values=values), sorted(edges)


def _record_years(counts: AgeMatrix, years: Ints, findings: ReadLog, *, complete: bool) -> None:
    """Record which years are complete. A count on 1 January bears on the year before as well."""
    if counts.at_new_year:
        present = counts.labels("year")
        years = np.r_[years, years - 1]
        years = years[np.isin(years, present) & np.isin(years + 1, present)]
    findings.record_years(years, complete=complete)


def _check_overlaps(
    counts: AgeMatrix, index: Ints, fine: Ints, coarse: Ints, inside: np.ndarray, findings: ReadLog
) -> bool:
    bands = counts.bands
    clashes = [(index, [a, b]) for a, b in pairwise(fine) if bands[b][0] < bands[a][1]]
    for outer in coarse:
        parts = fine[inside[outer, fine]]
        width = sum(bands[part][1] - bands[part][0] for part in parts)
        sums = counts.values[np.ix_(index, parts)].sum(axis=1)
        adds_up = agrees(counts.values[index, outer], sums) | (not counts.is_exact)
        fits = adds_up & (width == np.diff(bands[outer])[0])
        if not fits.all():
            clashes.append((index[~fits], [outer, *parts]))
    for series, columns in clashes[:3]:
        labels = [label_of(bands[column]) for column in columns]
        findings.problem(
            f"the age band {labels[0]} overlaps {listing(labels[1:], 3)}, and is not their sum "
            f"({counts.describe(series[0])}). Correct the ages.",
            counts.rows[np.ix_(series[:3], columns)].ravel(),
            [Hint({"totals": labels[:1]}, "to leave that band out", "user")],
        )
    if len(coarse) and not clashes:
        labels = [label_of(bands[column]) for column in coarse]
        relation = "equal the sum of" if counts.is_exact else "are covered by"
        findings.note(f"The ages {listing(labels, 6)} {relation} finer ones, and are left out.")
    return not clashes


def _are_few_beside(counts: AgeMatrix, index: Ints, gaps: list[Band]) -> bool:
    """Whether each gap has so small a count beside it that it may well stand for next to none."""
    beside = [[end == a or start == b for start, end in counts.bands] for a, b in gaps]
    return counts.measure != "rate" and all(
        (counts.values[np.ix_(index, np.array(bands))] <= _FEW).any(axis=1).all()
        for bands in beside
    )


def _report_gaps(counts: AgeMatrix, index: Ints, gaps: list[Band], findings: ReadLog) -> None:
    within = [any(a <= start and end <= b for a, b in gaps) for start, end in counts.bands]
    rows = counts.rows[np.ix_(index, np.array(within))]
    is_all = gaps == [(counts.bands[0][0], counts.bands[-1][1])]
    ages = "any age" if is_all else f"age {listing(map(label_of, gaps), 6)}"
    where = counts.describe(index[0])
    if len(index) > 1:
        years = spans(counts.series["year"].to_numpy()[index])
        where += f" and {len(index) - 1:,} more series, in {years}"
    if counts.at_new_year:
        where += " (on 1 January)"
    groups = without_groups(counts.labels("group"), counts.series["group"].to_numpy()[index])
    basis: Basis = "evidence" if _are_few_beside(counts, index, gaps) else "user"
    zeros = Hint({"omitted_zeros": True}, "if the file leaves out zeros", basis)
    if rows.any():
        assumed = Hint({"suppressed_deaths": 2}, "to assume so many in each marked cell", basis)
        findings.problem(
            f"{counts.measure} missing (empty, or a mark such as a dot) at {ages} for {where}. "
            "Fill in the cell.",
            rows.ravel(),
            [assumed, zeros, *groups] if counts.measure == "deaths" else [zeros, *groups],
        )
        return
    nearest = np.argsort([abs(start - gaps[0][0]) for start, _ in counts.bands], kind="stable")
    near = [row for row in counts.rows[index[0], nearest] if row][:1]
    findings.problem(
        f"missing cell: no row for {ages} for {where} (near {row_list(near)}). Add it.",
        hints=[zeros, *groups],
    )
