"""Make each series cover the ages once and without gaps, and bring series onto common bands."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifegap._core.arrays import Ints
from lifegap._readers.cells.codes import combined, first_of_each
from lifegap._readers.counts.matrix import Counts
from lifegap._readers.counts.totals import agrees, compare_totals
from lifegap._readers.findings import Findings, amount, listing, row_list, spans
from lifegap._readers.labels.ages import ALL_AGES, OPEN, REMAINING_AGES, UNKNOWN_AGE, Band, label_of

_MAX_PATTERNS = 20  # of faults that are spelt out for one file


def settle_bands(counts: Counts, findings: Findings) -> Counts:
    """Check the ages of one population. What remains are bands that all its series share."""
    if not any(start >= 0 for start, _ in counts.bands):
        raise findings.refusal(f"the {counts.measure} counts are not divided by age.")
    counts = _as_lower_limits(_place_remaining_ages(counts), findings)
    aside = {
        band: (counts.values[:, index], counts.rows[:, index])
        for index, band in enumerate(counts.bands)
        if band[0] < 0
    }
    counts = counts.take_bands([start >= 0 for start, _ in counts.bands])
    counts = _without_empty_top(counts, findings)
    counts, edges = _finest_cover(counts, findings)
    sums = np.nansum(counts.values, axis=1)
    if UNKNOWN_AGE in aside and (unknown := np.nan_to_num(aside[UNKNOWN_AGE][0])).any():
        sums += unknown
        findings.note(
            f"The {counts.measure} of unknown age, {amount(unknown.sum())} or "
            f"{unknown.sum() / sums.sum():.3%} of all, are left out."
        )
    if ALL_AGES in aside:
        compare_totals(aside[ALL_AGES][0], sums, aside[ALL_AGES][1], "ages", findings)
    if len(edges) - 1 < (~np.isnan(counts.values)).sum(axis=1).max():
        findings.note(
            "The age bands differ between years or groups, and are pooled into those that all "
            f"share: {describe_bands(list(pairwise(edges)))}."
        )
    return pooled(counts, edges)


def describe_bands(bands: list[Band]) -> str:
    """The first and last bands, for a message."""
    labels = [label_of(band) for band in bands]
    return ", ".join(labels if len(labels) < 7 else [*labels[:3], "...", *labels[-2:]])


def edges_of(counts: Counts) -> list[int]:
    """The lower limit of each band, and the end of the last."""
    return [start for start, _ in counts.bands] + [counts.bands[-1][1]]


def pooled(counts: Counts, edges: list[int]) -> Counts:
    """Sum into the bands between `edges`, and drop the ages outside them."""
    counts = counts.take_bands([edges[0] <= start < edges[-1] for start, _ in counts.bands])
    # Leaving out the last band keeps the index valid even where faults have been reported.
    starts = np.searchsorted([start for start, _ in counts.bands[:-1]], edges[:-1])
    return replace(
        counts,
        bands=list(pairwise(edges)),
        values=np.add.reduceat(np.nan_to_num(counts.values), starts, axis=1),
        rows=np.maximum.reduceat(counts.rows, starts, axis=1),
    )


def on_common_bands(parts: list[Counts], findings: Findings) -> list[Counts]:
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


def _place_remaining_ages(counts: Counts) -> Counts:
    """Let Eurostat's open class begin where the series' other ages end."""
    if REMAINING_AGES not in counts.bands:
        return counts
    column = counts.bands.index(REMAINING_AGES)
    ends = np.where(np.isnan(counts.values), 0, [end for _, end in counts.bands]).max(axis=1)
    placed = ~np.isnan(counts.values[:, column]) & (ends > 0) & (ends < OPEN)
    bands = sorted({*counts.bands, *((int(end), OPEN) for end in ends[placed])})
    values = np.full((len(ends), len(bands)), np.nan)
    rows = np.zeros(values.shape, np.int64)
    old = [bands.index(band) for band in counts.bands]
    values[:, old], rows[:, old] = counts.values, counts.rows
    new = np.flatnonzero(placed), [bands.index((end, OPEN)) for end in ends[placed]]
    values[new], rows[new] = counts.values[placed, column], counts.rows[placed, column]
    return replace(counts, bands=bands, values=values, rows=rows)


def _as_lower_limits(counts: Counts, findings: Findings) -> Counts:
    """Read the ages 0, 1, 5, 10 and so on of an abridged table as bands."""
    real = [band for band in counts.bands if band[0] >= 0]
    starts = [start for start, _ in real]
    steps = np.diff(starts[2:] if starts[:3] == [0, 1, 5] else starts)
    if len(real) < 3 or set(steps) not in ({5}, {10}) or any(b - a > 1 for a, b in real[:-1]):
        return counts
    if real[-1][1] not in (starts[-1] + 1, OPEN):
        return counts
    closed = counts.last_age == "closed" and real[-1][1] != OPEN
    bands = list(pairwise([*starts, starts[-1] + int(steps[0]) if closed else OPEN]))
    findings.note(
        f"The ages rise in steps of {steps[0]}, so they are read as the lower limits of the bands "
        f"{describe_bands(bands)}. `last_age` says whether the last is open."
    )
    return replace(counts, bands=counts.bands[: -len(real)] + bands)


def _without_empty_top(counts: Counts, findings: Findings) -> Counts:
    """Drop the oldest ages if the office gives no population for them."""
    given = (~np.isnan(counts.values)).sum(axis=0) > 0
    if counts.measure != "exposure" or not given.any():
        return counts
    end = max(end for (_, end), known in zip(counts.bands, given, strict=True) if known)
    if end < 75 or counts.bands[-1][0] < end:
        return counts
    findings.note(f"No exposure is given from age {end}.")
    return counts.take_bands([start < end for start, _ in counts.bands])


def _finest_cover(counts: Counts, findings: Findings) -> tuple[Counts, list[int]]:
    """Blank out subtotals such as `65+`, and report overlaps and gaps."""
    known = ~np.isnan(counts.values)
    patterns = combined(np.packbits(known, axis=1).T.astype(np.int64), len(known))
    members = np.split(np.argsort(patterns, kind="stable"), np.cumsum(np.bincount(patterns))[:-1])
    starts, ends = np.array(counts.bands).T
    inside = (starts[:, None] <= starts) & (ends <= ends[:, None]) & ~np.eye(len(ends), dtype=bool)
    values = counts.values.copy()
    edges = {*starts.tolist(), *ends.tolist()}
    findings.record_years(counts.series["year"], complete=True)
    faults = 0
    for first, index in zip(first_of_each(patterns), members, strict=True):
        coarse = known[first] & inside[:, known[first]].any(axis=1)
        fine = np.flatnonzero(known[first] & ~coarse)
        report = findings if faults < _MAX_PATTERNS else Findings()
        sound = _check_overlaps(counts, index, fine, np.flatnonzero(coarse), inside, report)
        values[np.ix_(index, coarse)] = np.nan
        limits = np.r_[starts.min(), np.c_[starts[fine], ends[fine]].ravel(), ends.max()]
        gaps = [(int(a), int(b)) for a, b in limits.reshape(-1, 2) if a < b]
        if gaps and sound:
            _report_gaps(counts, index, gaps, report)
            findings.record_years(counts.series["year"].to_numpy()[index], complete=False)
        if gaps or not sound:
            faults += 1
        else:
            edges &= set(limits.tolist())
    if faults > _MAX_PATTERNS:
        findings.problem("further cells are missing or overlap in the same way.")
    return replace(counts, values=values), sorted(edges)


def _check_overlaps(
    counts: Counts, index: Ints, fine: Ints, coarse: Ints, inside: np.ndarray, findings: Findings
) -> bool:
    bands = counts.bands
    clashes = [(index, [a, b]) for a, b in pairwise(fine) if bands[b][0] < bands[a][1]]
    for outer in coarse:
        parts = fine[inside[outer, fine]]
        width = sum(bands[part][1] - bands[part][0] for part in parts)
        sums = counts.values[np.ix_(index, parts)].sum(axis=1)
        fits = agrees(counts.values[index, outer], sums) & (width == np.diff(bands[outer])[0])
        if not fits.all():
            clashes.append((index[~fits], [outer, *parts]))
    for series, columns in clashes[:3]:
        labels = [label_of(bands[column]) for column in columns]
        findings.problem(
            f"the age band {labels[0]} overlaps {listing(labels[1:], 3)}, and is not their sum "
            f"({counts.describe(series[0])}). Correct the ages, or name a subtotal in `totals`.",
            counts.rows[np.ix_(series[:3], columns)].ravel(),
        )
    if len(coarse) and not clashes:
        labels = [label_of(bands[column]) for column in coarse]
        findings.note(f"The ages {listing(labels)} equal the sum of finer ones, and are left out.")
    return not clashes


def _report_gaps(counts: Counts, index: Ints, gaps: list[Band], findings: Findings) -> None:
    within = [any(a <= start and end <= b for a, b in gaps) for start, end in counts.bands]
    rows = counts.rows[np.ix_(index, np.array(within))]
    ages = listing(map(label_of, gaps))
    where = counts.describe(index[0])
    if len(index) > 1:
        years = spans(counts.series["year"].to_numpy()[index])
        where += f" and {len(index) - 1:,} more series, in {years}"
    if rows.any():
        remedy = ", or set `suppressed_deaths`" if counts.measure == "deaths" else ""
        findings.problem(
            f"{counts.measure} missing (empty, or a mark such as a dot) at age {ages} for {where}. "
            f"Fill in the cell, narrow `years` or `groups`{remedy}.",
            rows.ravel(),
        )
        return
    nearest = np.argsort([abs(start - gaps[0][0]) for start, _ in counts.bands], kind="stable")
    near = [row for row in counts.rows[index[0], nearest] if row][:1]
    findings.problem(
        f"missing cell: no row for age {ages} for {where} (near {row_list(near)}). Add it, narrow "
        "`years` or `groups`, or set `omitted_zeros: true` if the file leaves out zeros."
    )
