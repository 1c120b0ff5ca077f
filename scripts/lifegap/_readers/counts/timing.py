"""Settle which years the records cover, and turn head counts at New Year into exposures."""

import re
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from lifegap._core.arrays import Ints
from lifegap._readers.cells.codes import first_of_each
from lifegap._readers.counts.matrix import SERIES, AgeMatrix
from lifegap._readers.counts.meaning import MOMENT, Measured
from lifegap._readers.counts.parts_of_years import in_whole_years
from lifegap._readers.counts.records import HEADING, Records
from lifegap._readers.findings import ReadLog, quoted, spans
from lifegap._readers.hints import Hint, RefusalError, leaving_out
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import (
    ALL_YEARS,
    END,
    INCOMPLETE,
    MIDDLE,
    OLD_BORDERS,
    POSITIONS,
    START,
    Period,
    YearPart,
    moment_of,
    read_periods,
    stated_edge,
    stated_moment,
)
from lifegap._readers.labels.vocabulary import mentions
from lifegap._readers.request import DataSource

_HALF_A_YEAR_OFF = "The exposures are half a year off if the date of the count was guessed wrongly."


class OutsideYearsError(RefusalError):
    """A table has none of the study's years, which is no fault if another sheet has some."""


class Timing(NamedTuple):
    records: Records  # those that the chosen years need
    at_new_year: bool  # whether they count people on 1 January
    pooled_years: dict[int, int]  # the length of each period of several years, by its middle


class _Dating(NamedTuple):
    """When people were counted, by the labels of the years."""

    moment: str
    reason: str
    nearest: str  # of the moments that can be used


def settle_timing(
    measured: Measured, source: DataSource, years: tuple[int, int] | None, findings: ReadLog
) -> Timing:
    """Date the records by calendar year."""
    records, measure = measured.records, measured.measure
    is_head_count = measure == "exposure" and not (
        measured.is_person_years or any(mentions("person_years", text) for text in measured.texts)
    )
    if not is_head_count and not (measure == "exposure" and source.counted_on):
        records = in_whole_years(records, _periods(records), measure, measured.is_exact, findings)
    key, periods = records.keys["year"], _periods(records)
    keep = _whole_and_alike(key, periods, records, findings)
    pooled_years = {p.year: p.span for p in compress(periods, keep) if p.span > 1}
    moment = MIDDLE
    if measure == "exposure":
        chosen, dating = _one_date_a_year(periods, measured, source, findings)
        keep &= chosen
        if MOMENT in records.keys:
            records, moment = _at_one_moment(records, source, findings)
            key = records.keys["year"]
        elif not (pooled_years or measured.is_person_years):
            moment = _moment(dating, measured, source, findings)
    at_new_year = moment in (START, END)

    numbers = np.array([period.year for period in periods])
    old = np.array([period.moment == OLD_BORDERS for period in periods])
    old &= np.isin(numbers, numbers[~old])
    if old.any():
        use = "close the year before" if at_new_year else "are left out"
        findings.note(
            f"The territory changed in {spans(numbers[old])}: the figures for the new borders (+) "
            f"are used, and those for the old ones (-) {use}."
        )
        keep &= at_new_year | ~old
    covered = spans(numbers[numbers > 0]) if numbers.any() else "no year"
    if moment == END:  # the eve of the next year's 1 January
        numbers = np.where(numbers == ALL_YEARS, ALL_YEARS, numbers + 1)
    if years:
        last = years[1] + 1 if at_new_year else years[1]
        keep &= (numbers >= years[0]) & (numbers <= last)
    if not (keep & (numbers != ALL_YEARS)).any():
        raise OutsideYearsError(
            findings.place, f"the file covers {covered}, outside the study's `years`."
        )
    records = records.with_keys(
        year=Key.of("year", list(map(str, numbers)), key.codes),
        old_borders=Key.of("", ["yes" if flag else "" for flag in old], key.codes),
    )
    return Timing(records.take(keep[key.codes]), at_new_year, pooled_years)


def _periods(records: Records) -> list[Period]:
    return [period or Period(ALL_YEARS) for period in read_periods(records.keys["year"].labels)]


def _whole_and_alike(
    key: Key, periods: list[Period], records: Records, findings: ReadLog
) -> np.ndarray:
    """Which periods to keep: no part of a year, and no pool of years that are also given singly."""
    is_partial = np.array([period.moment == INCOMPLETE for period in periods])
    if is_partial.any():
        labels = quoted(compress(key.labels, is_partial))
        findings.note(f"The year {labels} is not a whole one, and is left out.")
    is_pooled = np.array([period.span > 1 for period in periods])
    if not is_pooled.any():
        return ~is_partial
    pools = list(compress(key.labels, is_pooled))
    singles = {period.year for period in periods if period.span == 1} - {ALL_YEARS}
    firsts = {p.year - (p.span - 1) // 2: p.span for p in compress(periods, is_pooled)}
    if all(set(range(first, first + span)) <= singles for first, span in firsts.items()):
        findings.note(f"The years of {quoted(pools)} are given singly too, so that is left out.")
        return ~is_partial & ~is_pooled
    if singles:
        findings.problem(
            f"the year {quoted(pools)} is not understood among single years. Correct it.",
            records.rows[is_pooled[key.codes]] if key.name != HEADING else (),
            [leaving_out(pools)],
        )
        return ~is_partial & ~is_pooled
    period = periods[key.labels.index(pools[0])]
    rounded = "" if period.span % 2 else ", rounded down"
    findings.note(
        f"Each period is dated at its middle year{rounded}: '{pools[0]}' is {period.year}."
    )
    return ~is_partial


def _at_one_moment(records: Records, source: DataSource, findings: ReadLog) -> tuple[Records, str]:
    """Reduce populations counted on several days to one: at mid-year, or the mean of both ends."""
    key = records.keys[MOMENT]
    labels = {moment_of(label): label for label in key.labels}
    records = records.without_keys(MOMENT)
    if len(labels) == 1:
        measured = Measured("exposure", records, key.labels, [])
        return records, _moment(None, measured, source, findings)
    if MIDDLE in labels:
        findings.note(f"Of several populations, '{labels[MIDDLE]}' serves as the exposure.")
        chosen = np.flatnonzero(key.where(labels[MIDDLE].__eq__))
        return _with_same_years(records, chosen), MIDDLE
    findings.note(f"The exposure is the mean of '{labels[START]}' and '{labels[END]}'.")
    cells = records.cells()
    is_pair = np.bincount(cells) == 2
    means = np.where(is_pair, np.bincount(cells, records.values) / 2, np.nan)
    return replace(_with_same_years(records, first_of_each(cells)), values=means), MIDDLE


def _with_same_years(records: Records, index: Ints) -> Records:
    """Some of the records, with the codes of their years unchanged."""
    year = records.keys["year"]
    return records.take(index).with_keys(year=replace(year, codes=year.codes[index]))


def _one_date_a_year(
    periods: list[Period], measured: Measured, source: DataSource, findings: ReadLog
) -> tuple[np.ndarray, _Dating | None]:
    """Which periods to keep as each year's count, and the day that their labels give."""
    keep = np.array([period.part is None for period in periods])
    undated = {period.year for period in compress(periods, keep)}
    parts = {
        index: period.part
        for index, period in enumerate(periods)
        if period.part and period.part.number and period.year not in undated
    }
    if not parts:
        return keep, None
    edge = stated_edge([*measured.texts, *_reference_lines(measured.footnotes)])
    at_end = edge[0] if edge else source.counted_on == END or None
    years: dict[str, set[int]] = {}
    for index, part in parts.items():
        years.setdefault(part.moment(at_end), set()).add(periods[index].year)

    def distance(part: YearPart, moment: str) -> float:
        return abs(part.position(at_end) - POSITIONS[moment])

    # Among whole years, a part of one is of use only if it is dated as they are.
    stated = (stated_moment(measured.texts) or [MIDDLE])[0]
    is_exception = undated - {ALL_YEARS} and all(part.unit != "day" for part in parts.values())
    usable = [moment for moment in (MIDDLE, START, END) if moment in years]
    target = source.counted_on or (
        stated if is_exception else max(usable or [MIDDLE], key=lambda m: len(years.get(m, ())))
    )
    best = min(parts.values(), key=lambda part: distance(part, target))
    date = best.moment(at_end)
    nearest: dict[int, int] = {}
    for index in sorted(parts, key=lambda index: distance(parts[index], target)):
        if parts[index].moment(at_end) == date and (date == target or not is_exception):
            nearest.setdefault(periods[index].year, index)
    keep[list(nearest.values())] = True
    if lost := {periods[index].year for index in parts} - set(nearest):
        findings.note(f"Left out for lack of a count at {target}: {spans(lost)}.")
    if not nearest:
        return keep, None
    reason = "the dates say"
    if best.unit != "day":
        side = "end" if best.position(at_end) == best.position(True) else "start"
        reason = f"{best} is assumed to be counted at its {side} (or set `counted_on`)"
        reason = f"{best} is counted at its {side}, by '{edge[1][:80]}'" if edge else reason
    if len(nearest) < len(parts):
        findings.note(f"Of several counts in a year, that of {best} is used.")
    return keep, _Dating(date, reason, min(POSITIONS, key=lambda moment: distance(best, moment)))


def _moment(
    dating: _Dating | None, measured: Measured, source: DataSource, findings: ReadLog
) -> str:
    """When the population was counted."""
    stated = stated_moment(measured.texts)
    if stated and mentions("person_years", stated[1]) and not source.counted_on:
        return MIDDLE
    if source.counted_on:
        moment, reason = source.counted_on, "the study file says"
    elif dating and not (stated and mentions("mid_year", stated[1])):
        date, reason, nearest = dating
        if (moment := date) not in POSITIONS:
            raise findings.refusal(
                f"the population was counted on {moment}.",
                hints=[Hint({"counted_on": nearest}, "as the nearest day that can be used")],
            )
        if measured.shares_dates and date in (START, END) and not (stated and stated[0] == date):
            findings.alert(
                "guessed_count_date",
                _HALF_A_YEAR_OFF,
                f"Set `counted_on: {date}` to confirm it, or else `counted_on: {MIDDLE}`.",
                f"The populations are taken for those of {date}, but the deaths have the same "
                "dates, which may just stand for years.",
            )
    elif stated or (stated := stated_moment(_reference_lines(measured.footnotes))):
        moment, reason = stated[0], f"'{stated[1][:80]}' says"
    elif stated := _hinted_moment(measured.footnotes):
        findings.alert(
            "guessed_count_date",
            _HALF_A_YEAR_OFF,
            "Set `counted_on` to confirm it or to change it.",
            f"The populations are taken for those of {stated[0]}, only because of the note "
            f"'{stated[1][:120]}'.",
        )
        return stated[0]
    else:
        findings.note(
            "The populations are assumed to be counted at mid-year, and serve as exposures. If "
            "they are those of 1 January or 31 December, set `counted_on`."
        )
        return MIDDLE
    use = "serve as exposures" if moment == MIDDLE else "are averaged over each year's two ends"
    findings.note(f"The populations are those of {moment}, as {reason}, and {use}.")
    return moment


def _reference_lines(footnotes: list[str]) -> list[str]:
    """The notes that give the reference period, each continued past lines that end in a colon."""
    text = re.sub(r":\n", ": ", "\n".join(footnotes))
    lines = [line for line in text.split("\n") if mentions("reference", line)]
    return [re.sub(r": 0?1[./]0?1\.?$", f": {START}", line) for line in lines]


def _hinted_moment(footnotes: list[str]) -> tuple[str, str] | None:
    """1 January or 31 December and the footnote that names it, if no footnote names another day."""
    about = [line for line in footnotes if mentions("exposure", line) or len(line.split()) <= 6]
    moments = {moment: line for line in about if (moment := moment_of(line))}
    return moments.popitem() if len(moments) == 1 and MIDDLE not in moments else None


def exposed_years(counts: AgeMatrix) -> set[int]:
    """The years for which the counts give an exposure."""
    years = set(counts.labels("year"))
    return {year for year in years if year + 1 in years} if counts.at_new_year else years


def average_over_year(counts: AgeMatrix) -> AgeMatrix:
    """Exposure as the mean of the populations at a year's start and end."""
    if not counts.at_new_year:
        return counts
    series = counts.series.reset_index()
    ends = series.sort_values("old_borders", kind="stable").drop_duplicates(SERIES, keep="last")
    pairs = series[~series["old_borders"]].merge(ends.assign(year=ends["year"] - 1), on=SERIES)
    starts = counts.take(pairs["index_x"])
    values = (starts.values + counts.values[pairs["index_y"].to_numpy()]) / 2
    return replace(starts, values=values, at_new_year=False)
