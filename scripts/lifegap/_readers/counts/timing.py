"""Settle which years the records cover, and turn head counts at New Year into exposures."""

from dataclasses import replace

import numpy as np

from lifegap._readers.counts.matrix import SERIES, Counts
from lifegap._readers.counts.records import Records
from lifegap._readers.findings import Findings, quoted, spans
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import (
    ALL_YEARS,
    END,
    MIDDLE,
    OLD_BORDERS,
    START,
    Period,
    read_period,
    stated_moment,
)
from lifegap._readers.labels.vocabulary import mentions
from lifegap._readers.request import Source


def settle_timing(
    records: Records,
    measure: str,
    texts: list[str],
    source: Source,
    years: tuple[int, int] | None,
    findings: Findings,
) -> tuple[Records, bool]:
    """The records that the chosen years need, and whether they count people on 1 January."""
    key = records.keys["year"]
    periods = [read_period(label) or Period(ALL_YEARS) for label in key.labels]
    date = _one_date_a_year(key, periods, measure, source, findings)
    moment = _moment(date, texts, source, findings) if measure == "exposure" else MIDDLE
    at_new_year = moment in (START, END)

    keep = np.array([period.moment in (date, "", OLD_BORDERS) for period in periods])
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
    return records.take(keep[key.codes]), at_new_year


def _one_date_a_year(
    key: Key, periods: list[Period], measure: str, source: Source, findings: Findings
) -> str:
    """The day of the year that the labels name; of several, the one that serves best."""
    dates = [period.moment for period in periods if period.moment not in ("", OLD_BORDERS)]
    if measure == "deaths" and (len(set(dates)) > 1 or any(period.is_part for period in periods)):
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


def _moment(date: str, texts: list[str], source: Source, findings: Findings) -> str:
    """When the population was counted."""
    stated = stated_moment(texts)
    if stated and mentions("person_years", stated[1]) and not source.counted_on:
        return MIDDLE
    if source.counted_on:
        moment, reason = source.counted_on, "the study file says"
    elif date and not (stated and stated[0] == MIDDLE):
        moment, reason = date, "the dates say"
    elif stated:
        moment, reason = stated[0], f"'{stated[1][:80]}' says"
    else:
        findings.note(
            "The populations serve as exposures, as if counted at mid-year. If they are those of "
            "1 January or 31 December, set `counted_on`."
        )
        return MIDDLE
    if moment not in (START, MIDDLE, END):
        raise findings.refusal(
            f"the population was counted on {moment}. Set `counted_on` to the nearest of "
            f"{START}, {MIDDLE} and {END}."
        )
    use = "serve as exposures" if moment == MIDDLE else "are averaged over each year's two ends"
    findings.note(f"The populations are those of {moment}, as {reason}, and {use}.")
    return moment


def exposed_years(counts: Counts) -> set[int]:
    """The years for which the counts give an exposure."""
    years = set(counts.labels("year"))
    return {year for year in years if year + 1 in years} if counts.at_new_year else years


def average_over_year(counts: Counts) -> Counts:
    """Exposure as the mean of the populations at a year's start and end."""
    if not counts.at_new_year:
        return counts
    series = counts.series.reset_index()
    ends = series.sort_values("old_borders", kind="stable").drop_duplicates(SERIES, keep="last")
    pairs = series[~series["old_borders"]].merge(ends.assign(year=ends["year"] - 1), on=SERIES)
    starts = counts.take(pairs["index_x"])
    values = (starts.values + counts.values[pairs["index_y"].to_numpy()]) / 2
    return replace(starts, values=values, at_new_year=False)
