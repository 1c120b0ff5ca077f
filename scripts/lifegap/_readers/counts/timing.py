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
from lifegap._readers.counts.records import HEADING, Records
from lifegap._readers.findings import ReadLog, quoted, spans
from lifegap._readers.hints import Hint, leaving_out
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import (
    ALL_YEARS,
    END,
    INCOMPLETE,
    MIDDLE,
    OLD_BORDERS,
    START,
    Period,
    moment_of,
    read_period,
    stated_moment,
)
from lifegap._readers.labels.vocabulary import mentions
from lifegap._readers.request import DataSource

_HALF_A_YEAR_OFF = "The exposures are half a year off if the date of the count was guessed wrongly."


class Timing(NamedTuple):
    records: Records  # those that the chosen years need
    at_new_year: bool  # whether they count people on 1 January
    pooled_years: dict[int, int]  # the length of each period of several years, by its middle


def settle_timing(
    measured: Measured, source: DataSource, years: tuple[int, int] | None, findings: ReadLog
) -> Timing:
    """Date the records by calendar year."""
    records, measure = measured.records, measured.measure
    key = records.keys["year"]
    periods = [read_period(label) or Period(ALL_YEARS) for label in key.labels]
    keep = _whole_and_alike(key, periods, records, findings)
    pooled_years = {p.year: p.span for p in compress(periods, keep) if p.span > 1}
    date = _one_date_a_year(key, periods, measure, source, findings)
    moment = MIDDLE
    if measure == "exposure" and MOMENT in records.keys:
        records, moment = _at_one_moment(records, source, findings)
        key = records.keys["year"]
    elif measure == "exposure" and not (pooled_years or measured.is_person_years):
        moment = _moment(date, measured, source, findings)
    at_new_year = moment in (START, END)

    keep &= np.array([period.moment in (date, "", OLD_BORDERS) for period in periods])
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
        raise findings.refusal(f"the file covers {covered}, outside the study's `years`.")
    records = records.with_keys(
        year=Key.of("year", list(map(str, numbers)), key.codes),
        old_borders=Key.of("", ["yes" if flag else "" for flag in old], key.codes),
    )
    return Timing(records.take(keep[key.codes]), at_new_year, pooled_years)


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
    if any(period.span == 1 and period.year != ALL_YEARS for period in periods):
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
        return records, _moment("", measured, source, findings)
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
    key: Key, periods: list[Period], measure: str, source: DataSource, findings: ReadLog
) -> str:
    """The day of the year that the labels name. Of several, `counted_on` is preferred."""
    dates = [
        period.moment for period in periods if period.moment not in ("", OLD_BORDERS, INCOMPLETE)
    ]
    if measure != "exposure" and (len(set(dates)) > 1 or any(period.is_part for period in periods)):
        raise findings.refusal(
            f"the deaths are by parts of a year ({quoted(key.labels, 3)}). Give whole years."
        )
    if not dates:
        return ""
    order = [END, START, MIDDLE]
    best = max(
        dict.fromkeys(dates),
        key=lambda date: (
            date == source.counted_on,
            date in order,
            dates.count(date),
            order.index(date) if date in order else 0,
        ),
    )
    if len(set(dates)) > 1:
        findings.note(f"Of several counts in a year, that of {best} is used.")
    return best


def _moment(date: str, measured: Measured, source: DataSource, findings: ReadLog) -> str:
    """When the population was counted."""
    stated = stated_moment(measured.texts)
    if stated and mentions("person_years", stated[1]) and not source.counted_on:
        return MIDDLE
    if source.counted_on:
        moment, reason = source.counted_on, "the study file says"
    elif date and not (stated and stated[0] == MIDDLE):
        moment, reason = date, "the dates say"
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
            "The populations serve as exposures, as if counted at mid-year. If they are those of "
            "1 January or 31 December, set `counted_on`."
        )
        return MIDDLE
    if moment not in (START, MIDDLE, END):
        raise findings.refusal(
            f"the population was counted on {moment}.",
            hints=[Hint({"counted_on": _nearest(moment)}, "as the nearest day that can be used")],
        )
    use = "serve as exposures" if moment == MIDDLE else "are averaged over each year's two ends"
    findings.note(f"The populations are those of {moment}, as {reason}, and {use}.")
    return moment


def _nearest(moment: str) -> str:
    """The day among those that can be used which is nearest to one in a `month N`."""
    month = int(moment.rpartition(" ")[2])
    return START if month <= 3 else MIDDLE if month <= 9 else END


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
