"""Join the files into which an office has split its deaths, or its populations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifegap._readers.cells.codes import first_of_each
from lifegap._readers.counts.matrix import AgeMatrix, stack
from lifegap._readers.counts.sources import Content
from lifegap._readers.findings import ReadLog
from lifegap._readers.labels.columns import References
from lifegap._readers.request import DataSource
from lifegap._words import listing


def joined_by_measure(sources: Sequence[DataSource], contents: list[Content]) -> list[Content]:
    """One content for all files of deaths, and one for all of exposures."""
    sides: dict[str | None, list[Content]] = {}
    for source, content in zip(sources, contents, strict=True):
        sides.setdefault(source.holds, []).append(content)
    return [_joined(files) if files[1:] else files[0] for files in sides.values()]


def _joined(files: list[Content]) -> Content:
    findings = ReadLog(listing(file.findings.place for file in files))
    references = References([])
    for file in files:
        findings.adopt(file.findings)
        references.found |= file.references.found
        references.missed |= file.references.missed
    parts = [counts for file in files for counts in file.counts.values()]
    counts = {}
    if len(parts) == len(files):  # or else a problem has been recorded
        if (whole := as_one(parts)) and len({file.country for file in files}) == 1:
            counts = dict.fromkeys(files[0].counts, replace(whole, place=findings.place))
        else:
            findings.problem(
                "the files are no parts of one table: they hold different things, or different "
                "counts for the same cells. If they are groups, write an entry for each."
            )
    return replace(files[0], findings=findings, counts=counts, references=references)


def as_one(parts: list[AgeMatrix]) -> AgeMatrix | None:
    """The parts of one table, which may overlap if they agree. None if they are no such parts."""
    if len({(part.measure, part.at_new_year, part.is_initial) for part in parts}) > 1:
        return None
    counts = stack(parts)
    codes = counts.series.groupby(list(counts.series), sort=False).ngroup().to_numpy()
    whole = counts.take(first_of_each(codes))
    series, bands = np.nonzero(counts.rows)
    order = np.argsort(~np.isnan(counts.values[series, bands]), kind="stable")  # numbers go last
    series, bands = series[order], bands[order]
    for name in ("values", "rows", "by_cause"):
        getattr(whole, name)[codes[series], bands] = getattr(counts, name)[series, bands]
    return None if (np.abs(whole.values[codes] - counts.values) > 0).any() else whole
