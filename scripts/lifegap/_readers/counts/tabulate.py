"""Check records one by one, sum over causes, and lay them out as `Counts`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifegap._readers.cells.codes import combined, first_of_each
from lifegap._readers.cells.grid import check_size
from lifegap._readers.cells.numbers import Kind, kinds_of
from lifegap._readers.counts.matrix import SERIES, Counts
from lifegap._readers.counts.records import Records
from lifegap._readers.counts.timing import settle_timing
from lifegap._readers.counts.totals import compare_totals
from lifegap._readers.findings import Findings, listing, quoted
from lifegap._readers.labels.ages import ALL_AGES, parse_age, read_ages
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import ALL_YEARS, read_period
from lifegap._readers.labels.sexes import read_sexes
from lifegap._readers.labels.vocabulary import is_total, mentions
from lifegap._readers.request import Source

_REMEDIES = {
    "age": "Write ages as 65, 65-69 or 90+",
    "year": "Write single calendar years, such as 2019",
    "sex": "Write female, male or total",
}
_EXAMPLES = {"age": "65-69", "year": "2019", "sex": "female"}


def tabulate(
    records: Records,
    measure: str,
    texts: list[str],
    source: Source,
    years: tuple[int, int] | None,
    findings: Findings,
) -> Counts:
    """The records of one measure as a matrix, within the chosen years."""
    records = _understood(_mark_grand_total(records), findings)
    records, at_new_year = settle_timing(records, measure, texts, source, years, findings)
    records = _without_repeats(_checked_values(records, measure, source, findings), findings)
    for role in records.free_keys():
        records = _sum_over(records, role, measure, findings)
    counts = _as_matrix(records, measure, findings.place)
    if source.omitted_zeros:
        counts = _with_zeros(counts, findings)
    if measure == "exposure" and source.exposure_unit != 1:
        counts = replace(counts, values=counts.values * source.exposure_unit)
        findings.note(f"The exposures are multiplied by {source.exposure_unit:g}.")
    return replace(counts, last_age=source.last_age, at_new_year=at_new_year)


def _mark_grand_total(records: Records) -> Records:
    """Label as a total a spreadsheet's last row, in which the years and ages are added up too."""
    last = records.rows == records.rows.max(initial=0)
    ending = {role: key.labels[key.codes[-1]] for role, key in records.keys.items() if last.any()}
    if any(label.casefold() == "total" for label in ending.values()):
        for role, parse in (("year", read_period), ("age", parse_age)):
            key = records.keys[role]
            if not parse(ending[role]) and ending[role].replace(".", "").isdigit():
                records = records.with_keys(**{role: key.with_label(last, "Total")})
    return records


def _understood(records: Records, findings: Findings) -> Records:
    """Give sexes and ages their standard labels, and report what is not understood."""
    keys = records.keys
    bands = read_ages(keys["age"].labels, findings)
    meanings: dict[str, Sequence[object]] = {
        "sex": read_sexes(keys["sex"].labels, keys["sex"].name, findings),
        "age": bands,
        "year": [read_period(label) for label in keys["year"].labels],
    }
    keep = np.ones(len(records.rows), bool)
    for role, parsed in meanings.items():
        key = keys[role]
        unclear = [label for label, meant in zip(key.labels, parsed, strict=True) if not meant]
        if unclear:
            faulty = key.where(set(unclear).__contains__)
            findings.problem(
                f"the {role} {quoted(unclear)} is not understood. {_REMEDIES[role]}, or set "
                f"`labels: {{{role}: {{'{unclear[0][:80]}': {_EXAMPLES[role]}}}}}`. "
                "`totals` leaves such rows out.",
                records.rows[faulty] if key.name != "heading" else (),
            )
            keep &= ~faulty
    for role in ("population", "group"):
        if "" in keys[role].labels and len(keys[role].labels) > 1:
            blank = ~keys[role].where(bool)
            findings.problem(f"the {role} is blank. Fill it in.", records.rows[blank])
            keep &= ~blank
    if not keep.any():
        raise findings.refusal("no row is left to read.")
    if mentions("year_end", keys["age"].name):
        findings.note("The ages are those at the end of the year, and are used as they stand.")
    ages = [" ".join(map(str, band or ALL_AGES)) for band in bands]
    return records.with_keys(
        sex=Key.of("sex", list(map(str, meanings["sex"])), keys["sex"].codes),
        age=Key.of("age", ages, keys["age"].codes),
    ).take(keep)


def _checked_values(records: Records, measure: str, source: Source, findings: Findings) -> Records:
    """Report what is no count. It then stands as 0, so that it is not reported again as missing."""
    written, values = records.written, records.values.copy()
    kinds = kinds_of(written.labels)[written.codes]
    negative = (kinds == Kind.NUMBER) & written.where(lambda text: text[:1] in "-−")
    unreadable = ((kinds == Kind.TEXT) | (kinds == Kind.NUMBER)) & ~negative
    for faulty, fault in ((negative, "is negative"), (unreadable, "is not a count")):
        if faulty.any():
            texts = quoted(written.take(faulty).labels)
            findings.problem(f"{measure} {texts} {fault}. Correct it.", records.rows[faulty])
            values[faulty] = 0
    marked = kinds == Kind.MARK
    if measure == "deaths" and source.suppressed_deaths is not None and marked.any():
        values[marked] = source.suppressed_deaths
        findings.note(
            f"{marked.sum():,} suppressed cells ({quoted(written.take(marked).labels)}) are each "
            f"given {source.suppressed_deaths:g} deaths."
        )
    if source.omitted_zeros:
        values[np.isnan(values) & (kinds == Kind.EMPTY)] = 0
    return replace(records, values=values)


def _cells(records: Records) -> np.ndarray:
    return combined((key.codes for key in records.keys.values()), len(records.rows))


def _without_repeats(records: Records, findings: Findings) -> Records:
    cells = _cells(records)
    first = first_of_each(cells)
    if len(first) == len(cells):
        return records
    repeats = np.flatnonzero(first[cells] != np.arange(len(cells)))
    pairs = np.unique(np.c_[records.rows[first[cells[repeats]]], records.rows[repeats]], axis=0)
    remedy = "Keep one; if they differ in some column, name it in `columns`, `select` or `sum_over`"
    if (pairs[:, 0] == pairs[:, 1]).all():
        findings.problem("two columns hold the same counts. Remove one, or choose in `columns`.")
    elif len(pairs) <= 10:
        for pair in pairs:
            findings.problem(f"the same cell is given twice (a duplicate). {remedy}.", pair)
    else:
        examples = listing(f"{second} repeats {first}" for first, second in pairs[:5])
        findings.problem(f"{len(pairs):,} rows are duplicates: row {examples}. {remedy}.")
    return records.take(first)


def _sum_over(records: Records, role: str, measure: str, findings: Findings) -> Records:
    """Add up over one key. Where it has a total, that is used: the parts may be nested."""
    key, records = records.keys[role], records.without_keys(role)
    cells = _cells(records)
    first = first_of_each(cells)
    summed = records.take(first)
    if len(key.labels) == 1:
        return summed
    alike = np.allclose(records.values, summed.values[cells], rtol=0, atol=0, equal_nan=True)
    if measure == "exposure" and alike and len(first) < len(cells):
        findings.note(f"The exposure is the same for every '{key.name}', and is counted once.")
        return summed
    labels = [label for label in key.labels if is_total(label)]
    is_sum = key.where(labels.__contains__)
    if np.bincount(cells[is_sum]).max(initial=0) > 1:
        raise findings.refusal(
            f"column '{key.name}' has several totals: {quoted(labels)}. Keep one with `select`."
        )
    values = np.bincount(cells, np.where(is_sum, 0, records.values)).astype(float)
    parts = np.bincount(cells, ~is_sum)
    if (parts > 0).any():
        findings.note(
            f"Column '{key.name}' divides the {measure} into {len(key.labels) - len(labels)} "
            "parts, which are added up" + (", except where a total is given." if labels else ".")
        )
    both = is_sum & (parts[cells] > 0)
    sums, totals = values[cells[both]], records.values[both]
    compare_totals(totals, sums, records.rows[both], f"'{key.name}'", findings, may_nest=True)
    values[cells[is_sum]] = records.values[is_sum]
    return replace(summed, values=values)


def _as_matrix(records: Records, measure: str, place: str) -> Counts:
    keys = {role: records.keys[role] for role in [*SERIES, "old_borders"]}
    codes = combined((key.codes for key in keys.values()), len(records.rows))
    first = first_of_each(codes)
    series = pd.DataFrame(
        {role: np.array(key.labels, object)[key.codes[first]] for role, key in keys.items()}
    ).astype({"year": np.int64, "old_borders": bool})
    age = records.keys["age"]
    unsorted = [(int(start), int(end)) for start, end in map(str.split, age.labels)]
    bands = sorted(unsorted)
    check_size(len(series), len(bands), place)
    cells = codes, np.array([bands.index(band) for band in unsorted])[age.codes]
    values = np.full((len(series), len(bands)), np.nan)
    rows = np.zeros(values.shape, np.int64)
    values[cells], rows[cells] = records.values, records.rows
    return Counts(place, measure, series, bands, values, rows)


def _with_zeros(counts: Counts, findings: Findings) -> Counts:
    """Fill in the cells, and the whole series, that the file leaves out."""
    given = counts.series[counts.series["year"] != ALL_YEARS]
    years = given[["population", "year", "old_borders"]].drop_duplicates()
    groups = given[["population", "sex", "group"]].drop_duplicates()
    check_size(len(groups) * years["year"].nunique(), len(counts.bands), counts.place)
    series = pd.concat([counts.series, groups.merge(years)]).drop_duplicates(ignore_index=True)
    added = ((0, len(series) - len(counts.series)), (0, 0))
    values, rows = np.pad(counts.values, added, constant_values=np.nan), np.pad(counts.rows, added)
    absent = (rows == 0) & np.array([start >= 0 for start, _ in counts.bands])
    absent[series["year"].to_numpy() == ALL_YEARS] = False
    values[absent] = 0
    findings.note(f"{absent.sum():,} cells of {counts.measure} that have no row are set to zero.")
    return replace(counts, series=series, values=values, rows=rows)
