"""Check records one by one, sum over causes, and lay them out as `AgeMatrix`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lifegap._readers.cells.codes import combined, first_of_each
from lifegap._readers.cells.grid import check_size
from lifegap._readers.cells.numbers import NIL, Kind, kinds_of
from lifegap._readers.counts.declared import without_missing_keys
from lifegap._readers.counts.matrix import SERIES, AgeMatrix
from lifegap._readers.counts.meaning import Measured
from lifegap._readers.counts.records import Records
from lifegap._readers.counts.sums import Causes, sum_free_keys
from lifegap._readers.counts.timing import settle_timing
from lifegap._readers.counts.totals import agrees, is_sum
from lifegap._readers.findings import ReadLog, quoted, row_list
from lifegap._readers.guesses import label_hints
from lifegap._readers.hints import choosing, grouping, naming, summing
from lifegap._readers.labels.ages import (
    ALL_AGES,
    Band,
    parse_age,
    read_ages,
)
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import ALL_YEARS, read_period, read_periods
from lifegap._readers.labels.sexes import read_sexes
from lifegap._readers.labels.vocabulary import COUNTS, mentions
from lifegap._readers.request import DataSource
from lifegap._words import listing

_REMEDIES = {
    "age": "Write ages as 65, 65-69 or 90+",
    "year": "Write years as 2019 or 2017-2019",
    "sex": "Write female, male or total",
}


def tabulate(
    measured: Measured, source: DataSource, years: tuple[int, int] | None, findings: ReadLog
) -> AgeMatrix:
    """The records of one measure as a matrix, within the chosen years."""
    measure = measured.measure
    records = _mark_coded_totals(_mark_grand_total(measured.records), findings)
    records = without_missing_keys(records, measure, findings)
    measured = replace(measured, records=_understood(records, findings))
    records, at_new_year, pooled_years = settle_timing(measured, source, years, findings)
    records = _checked_values(records, measure, source, findings)
    records = _without_repeats(records, measure, findings)
    kind = measure if measure in COUNTS else "rate"
    records, causes = sum_free_keys(records, kind, measured.is_exact, findings)
    counts = _as_matrix(records, causes, kind, findings.place)
    if source.omitted_zeros and measure != "expectancy":
        counts = _with_zeros(counts, findings)
    return replace(
        counts,
        last_age=source.last_age,
        ages=source.ages,
        at_new_year=at_new_year,
        pooled_years=pooled_years,
        has_unit=source.exposure_unit is not None,
        is_exact=measured.is_exact,
        is_initial=not (at_new_year or source.counted_on) and _is_initial(measured),
    )


def _is_initial(measured: Measured) -> bool:
    is_given = measured.measure == "exposure" and not measured.is_person_years
    return is_given and any(mentions("at_start", text) for text in measured.texts)


def _mark_grand_total(records: Records) -> Records:
    """Label as a total a spreadsheet's last row, in which the years and ages are added up too."""
    last = records.rows == records.rows.max(initial=0)
    ending = {role: key.labels[key.codes[-1]] for role, key in records.keys.items() if last.any()}
    if any(label.casefold() == "total" for label in ending.values()):
        for role, parse in (("year", read_period), ("age", parse_age)):
            key = records.keys[role]
            is_odd = not parse(ending[role]) or len(ending[role]) > len(key.labels[0]) + 1 > 4
            if is_odd and ending[role].replace(".", "").isdigit():
                records = records.with_keys(**{role: key.with_label(last, "Total")})
    return records


def _mark_coded_totals(records: Records, findings: ReadLog) -> Records:
    """Label as a total a code, such as sex 0 or age 999, whose counts are the sum of the rest."""
    for role, parsed in _meanings(records, ReadLog()).items():
        key = records.keys[role]
        unclear = [label for label, meant in zip(key.labels, parsed, strict=True) if not meant]
        if role == "sex":
            unclear = [label for label in unclear if label not in ("1", "2")]
        if len(unclear) == 1 and len(key.labels) > 2:
            cells, is_coded = records.without_keys(role).cells(), key.where(unclear[0].__eq__)
            values = np.nan_to_num(records.values)
            total, rest = (
                np.bincount(cells, values * rows).astype(float) for rows in (is_coded, ~is_coded)
            )
            if is_sum(total, rest[None]) or (total.sum() > 1000 and agrees(total, rest).all()):
                findings.note(f"The {role} '{unclear[0]}' is the sum of the others, so a total.")
                records = records.with_keys(**{role: key.with_label(is_coded, "Total")})
    return records


def _meanings(records: Records, findings: ReadLog) -> dict[str, list[Any]]:
    """What each label of sex, age and year means; None if it is not understood."""
    keys = records.keys
    return {
        "sex": read_sexes(keys["sex"].labels, keys["sex"].name, findings),
        "age": read_ages(keys["age"].labels, findings),
        "year": read_periods(keys["year"].labels),
    }


def _is_aside(label: str, bands: list[Band | None]) -> bool:
    """Whether a row among the ages holds a statistic, or a part of the first year of life."""
    has_infants = any(band and band[0] == 0 for band in bands)
    return mentions("statistic", label) or (has_infants and mentions("not_years", label))


def _understood(records: Records, findings: ReadLog) -> Records:
    """Give sexes and ages their standard labels, and report what is not understood."""
    keys = records.keys
    meanings = _meanings(records, findings)
    bands = meanings["age"]
    keep = np.ones(len(records.rows), bool)
    for role, parsed in meanings.items():
        key = keys[role]
        unclear = [label for label, meant in zip(key.labels, parsed, strict=True) if not meant]
        if role == "age" and (figures := [text for text in unclear if _is_aside(text, bands)]):
            findings.note(f"{quoted(figures)} is no age band of its own, and is left out.")
            keep &= ~key.where(figures.__contains__)
            unclear = [label for label in unclear if label not in figures]
        if unclear:
            faulty = key.where(set(unclear).__contains__)
            findings.problem(
                f"the {role} {quoted(unclear)} is not understood. {_REMEDIES[role]}.",
                records.rows[faulty] if key.name != "heading" else (),
                label_hints(role, unclear, parsed),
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


def _checked_values(
    records: Records, measure: str, source: DataSource, findings: ReadLog
) -> Records:
    """Report negative and unreadable values, and set them to 0 so that each is reported once."""
    written, values = records.written, records.values.copy()
    kinds = kinds_of(written.labels)[written.codes]
    negative = (kinds == Kind.NUMBER) & written.where(lambda text: text[:1] in "-−")
    unreadable = ((kinds == Kind.TEXT) | (kinds == Kind.NUMBER)) & ~negative
    for faulty, fault in ((negative, "is negative"), (unreadable, "is not a count")):
        if faulty.any():
            texts = quoted(written.take(faulty).labels)
            findings.problem(f"{measure} {texts} {fault}. Correct it.", records.rows[faulty])
            values[faulty] = 0
    dashes = written.where(NIL.__contains__)
    if dashes.any():
        values[_dashes_for_no_data(records, dashes, measure, source, findings)] = np.nan
    marked = (kinds == Kind.MARK) & ~dashes
    if measure == "deaths" and source.suppressed_deaths is not None and marked.any():
        values[marked] = source.suppressed_deaths
        findings.note(
            f"{marked.sum():,} suppressed cells ({quoted(written.take(marked).labels)}) are each "
            f"given {source.suppressed_deaths:g} deaths."
        )
    if source.omitted_zeros and measure != "expectancy":
        empty = np.isnan(values) & (kinds == Kind.EMPTY)
        values[empty] = 0
        if empty.any():
            findings.note(f"{empty.sum():,} empty cells of {measure} are set to zero.")
    return replace(records, values=values)


def _dashes_for_no_data(
    records: Records, dashes: np.ndarray, measure: str, source: DataSource, findings: ReadLog
) -> np.ndarray:
    """Mark the dashes that mean missing data, not zero.

    Those are all dashes for a life expectancy, and a series of exposures or rates that has nothing
    but dashes.
    """
    if measure == "expectancy":
        return dashes
    series = records.without_keys("age").cells()
    is_empty = (np.bincount(series, ~dashes) == 0) & (np.bincount(series) > 1)
    no_data = is_empty[series] & (measure != "deaths" and not source.omitted_zeros)
    if no_data.any():
        findings.note(
            f"Dashes at every age, as in {row_list(records.rows[no_data][:1])}, are read as "
            "missing data. If nobody was there, set `omitted_zeros: true`."
        )
    if (dashes & ~no_data).any():
        findings.note("A dash in place of a number is read as zero.")
    return no_data


def _without_repeats(records: Records, measure: str, findings: ReadLog) -> Records:
    cells = records.cells()
    first = first_of_each(cells)
    if len(first) == len(cells):
        return records
    repeats = np.flatnonzero(first[cells] != np.arange(len(cells)))
    pairs = np.unique(np.c_[records.rows[first[cells[repeats]]], records.rows[repeats]], axis=0)
    remedy = f"The rows differ in {quoted(records.unused)}." if records.unused else "Keep one."
    hints = [
        one for name in records.unused for one in (grouping(name), summing(name), *choosing(name))
    ]
    if (pairs[:, 0] == pairs[:, 1]).all():
        findings.problem("two columns hold the same counts. Remove one.", hints=[naming(measure)])
    elif len(pairs) <= 10:
        for pair in pairs:
            findings.problem(f"the same cell is given twice (a duplicate). {remedy}", pair, hints)
    else:
        examples = listing(f"{second} repeats {first}" for first, second in pairs[:5])
        findings.problem(f"{len(pairs):,} rows are duplicates: row {examples}. {remedy}", (), hints)
    return records.take(first)


def _as_matrix(records: Records, causes: Causes, measure: str, place: str) -> AgeMatrix:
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
    check_size(len(series) * len(causes.labels), len(bands), place)
    by_cause = np.zeros((*values.shape, len(causes.labels)))
    by_cause[cells] = causes.deaths
    return AgeMatrix(
        place, measure, series, bands, values, rows, by_cause, causes.labels, causes.fault
    )


def _with_zeros(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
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
    if absent.any():
        findings.note(f"{absent.sum():,} cells of {counts.measure} without a row are set to zero.")
    by_cause = np.pad(counts.by_cause, (*added, (0, 0)))
    return replace(counts, series=series, values=values, rows=rows, by_cause=by_cause)
