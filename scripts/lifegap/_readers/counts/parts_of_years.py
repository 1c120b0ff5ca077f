"""Months, weeks, quarters and halves: find them, and add them up only into whole years."""

import calendar
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lifegap._readers.counts.records import HEADING, Records
from lifegap._readers.findings import ReadLog, spans
from lifegap._readers.labels.columns import Key, joined_keys
from lifegap._readers.labels.periods import (
    PER_YEAR,
    Period,
    YearPart,
    names_part_of_year,
    parse_part,
    parse_period,
)
from lifegap._readers.labels.vocabulary import is_total, mentions, says
from lifegap._words import listing

_PARTS = "#part"  # the key of the parts that are still to be added up
_UNITS = ("week", "month", "quarter", "half")
_NEVER_EMPTY = 10  # a part with so many deaths on average has not none by chance
_BEYOND_ITS_PARTS = 1.02  # a total that is no larger is that of the year so far


def with_parts_in_years(records: Records, captions: list[str], summed: list[str]) -> Records:
    """Join a key of months, weeks or quarters to the years, which then read as `2019 month 3`."""
    found = {
        role: parts
        for role, key in records.free_keys().items()
        if (parts := _parts_of(key, captions, is_summed=role in summed))
    }
    if not found:
        return records
    role = max(found, key=lambda role: len(found[role]))
    part, year = records.keys[role].renamed(found[role].__getitem__), records.keys["year"]
    periods = map(parse_period, year.labels)
    if any(period and (period.moment or period.span > 1) for period in periods):
        return records
    dated = joined_keys([year, part]).renamed(lambda label: label.removesuffix(", "))
    records = records.without_keys(role).with_keys(year=replace(dated, name=year.name))
    return records.take(~(year.where(is_total) & part.where(bool)))


def _parts_of(key: Key, captions: list[str], *, is_summed: bool) -> dict[str, str] | None:
    """The part that each label names, if all do. A total's is empty."""
    if len(key.labels) > 1000 or any(
        mentions(kind, key.name) for kind in ("birth", "stratum", "place")
    ):
        return None
    is_nameless = key.name in (HEADING, "subheading") or key.name.isdecimal()
    texts = [key.name, *(captions if is_nameless else ())]
    unit = next((unit for text in texts for unit in _UNITS if mentions(unit, text)), "")
    labels = [label for label in key.labels if not is_total(label) and not says("year", label)]
    parts = {
        label: parse_part(label, unit) or (unit and (period := parse_period(label)) and period.part)
        for label in labels
        if not mentions("unknown", label)
    }
    known = {label: part for label, part in parts.items() if isinstance(part, YearPart)}
    # One label in unknown words is added like a part, unless it proves to be their sum.
    if not known or len(parts) - len(known) > (len(known) > 3):
        return None
    # `Q1` may be a quartile, `1` a decile under a title on monthly incomes, and `MAR` Morocco.
    is_whole = max(part.number for part in known.values()) >= PER_YEAR.get(unit, 12)
    is_named = unit and (is_whole or not is_nameless or not all(map(str.isdecimal, known)))
    is_worded = len(known) > 1 and all(len(label) > 3 or label.isalpha() for label in known)
    is_coded = is_whole and all(len(label) == 3 for label in known)
    if not (is_named or is_summed or is_worded or is_coded):
        return None
    units = {part.unit for part in known.values()}
    undated = dict.fromkeys(labels, f"{'month' if 'day' in units else min(units)} 0")
    return dict.fromkeys(key.labels, "") | undated | {k: str(part) for k, part in known.items()}


def doubt_whole_years(records: Records, captions: list[str], findings: ReadLog) -> None:
    """Raise an alert if a title confines to some months the deaths that are dated by years."""
    periods = map(parse_period, records.keys["year"].labels)
    if any(period and period.moment for period in periods):
        return
    if text := next(filter(names_part_of_year, captions), None):
        findings.alert(
            "part_of_year",
            "Mortality is too low if the deaths are those of a part of the year.",
            "Give the deaths of whole years, or leave out the others with `years`.",
            f"The deaths are taken for those of whole years, despite '{text[:120]}'.",
        )


def in_whole_years(
    records: Records, periods: list[Period], measure: str, can_add: bool, findings: ReadLog
) -> Records:
    """Keep the years that have all their parts, or a total. The parts get a key of their own."""
    key, parts = records.keys["year"], _regular(periods)
    if not (units := {part.unit for part in parts if part}):
        return records
    unit = max(units, key=PER_YEAR.__getitem__)  # the coarser ones are subtotals
    plural = "halves" if unit == "half" else f"{unit}s"
    sums = np.bincount(key.codes, np.nan_to_num(records.values), len(periods))
    is_given = np.bincount(key.codes, ~np.isnan(records.values), len(periods)) > 0
    years = np.array([period.year for period in periods])
    numbers = np.array([part.number if part and part.unit == unit else -1 for part in parts])
    is_whole = np.array([part is None for part in parts])
    keep, lacks = is_whole.copy(), {}
    for year in np.unique(years[~is_whole]).tolist():
        own, whole = (years == year) & (numbers >= 0), (years == year) & is_whole
        # Months that are yet to come may be written as zeros.
        is_large = sums[own].sum() >= _NEVER_EMPTY * max((own & (sums > 0)).sum(), 1)
        present = numbers[own & (sums > 0 if is_large else is_given)]
        missing = set(range(1, PER_YEAR[unit] + 1)) - set(present.tolist())
        missing -= {60} if unit == "day" else set()  # the leap day
        if not can_add and not whole.any():
            raise findings.refusal(f"rates by {plural} cannot be added up. Give whole years.")
        if can_add and not missing:
            keep |= own
        elif can_add and sums[whole].sum() <= _BEYOND_ITS_PARTS * sums[own].sum():
            keep &= ~whole
            lacks[year] = f"{year} lacks {_named(unit, missing)}"
    if not (keep & (years > 0)).any():
        raise findings.refusal(
            f"the {measure} figures cover no whole year: {listing(lacks.values(), 3)}. Give all "
            f"{plural} of a year."
        )
    if lacks:
        findings.note(f"Years that are not whole are left out: {'; '.join(lacks.values())}.")
    if unit == "week":
        findings.note("Each year is assumed to consist of its numbered weeks, 364 or 371 days.")
    labels = [str(part or "Total") for part in parts]
    whole_years = [
        label if part is None else str(year)
        for label, part, year in zip(key.labels, parts, years, strict=True)
    ]
    return records.with_keys(
        year=Key.of(key.name, whole_years, key.codes), **{_PARTS: Key.of(unit, labels, key.codes)}
    ).take(keep[key.codes])


def _regular(periods: list[Period]) -> list[YearPart | None]:
    """The parts, with dates as the weeks, months or quarters that lie between them."""
    days = sorted({(p.year, p.part.number) for p in periods if p.part and p.part.unit == "day"})
    steps = [b - a for (year, a), (same, b) in pairwise(days) if year == same]
    if not steps:  # one date stands for its year
        return [p.part if p.part and p.part.unit != "day" else None for p in periods]
    unit = min(PER_YEAR, key=lambda unit: abs(np.log(PER_YEAR[unit] * min(steps) / 366)))

    def regular(period: Period) -> YearPart | None:
        part = period.part
        if not part or part.unit != "day" or unit == "day":
            return part
        if unit == "week":
            is_short = part.number > 60 and not calendar.isleap(period.year)
            return YearPart(unit, (part.number - is_short - 1) // 7 + 1)
        return YearPart(unit, (part.first_day().month - 1) * PER_YEAR[unit] // 12 + 1)

    return list(map(regular, periods))


def _named(unit: str, numbers: set[int]) -> str:
    if unit == "month":
        return listing((YearPart(unit, number) for number in sorted(numbers)), 12)
    return f"{unit} {spans(numbers)}"
