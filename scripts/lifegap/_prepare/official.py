"""Reading the official projections of `forecast.official`, and giving each panel its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifegap._core.official import OfficialRates
from lifegap._core.oldest_ages import LAST_AGE, closed, pooled
from lifegap._core.open_interval import with_open_age
from lifegap._core.panel import Panel
from lifegap._core.wide_bands import split_wide_bands
from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._readers.request import DataSubset, Request
from lifegap._settings.common import Focus
from lifegap._settings.data_file import OfficialTable
from lifegap._settings.faults import unknown
from lifegap._words import listing

_KEY = "forecast.official"
_LOWEST_LAST_AGE = 80


def with_official(panels: list[Panel], focus: Focus) -> tuple[list[Panel], list[Note]]:
    """The same panels, each with the official rates of its population and sex, and the notes."""
    known = list(dict.fromkeys(panel.population for panel in panels))
    forecast = focus.populations or [name for name in known if name not in focus.reference] or known
    found: dict[tuple[str, str], OfficialRates] = {}
    notes: list[Note] = []
    for entry in focus.official:
        tables, by_birth, said = read_official(entry)
        notes += said
        for table in tables:
            series = _population_of(entry, table, tables, known, forecast), table.sex
            if series in found:
                raise InputError(
                    f"{_KEY}: two tables are for {', '.join(series)}. Remove one, or give each its "
                    "`sex` or `population`."
                )
            found[series] = official_rates(table, entry.name, by_birth)
    return [_matched(panel, found) for panel in panels], notes


def read_official(entry: OfficialTable, key: str = _KEY) -> tuple[list[Panel], bool, list[Note]]:
    """The tables of a study's `key`, whether their years are those of birth, and the notes."""
    from lifegap._readers.read import read

    source = entry.source(
        years_are=entry.years_are or "unknown", values_are=entry.values_are, **entry.place()
    )
    try:
        reading = read([Request([source])], DataSubset())
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    tables = reading.panels()
    for table in tables:
        if table.groups[1:]:
            raise InputError(
                f"{key}: {entry.name} has several tables: {listing(table.groups, 6)}. Keep the "
                "nation's with `select` or `columns`."
            )
    return tables, reading.by_birth, reading.notes


def _population_of(
    entry: OfficialTable,
    table: Panel,
    tables: Sequence[Panel],
    known: list[str],
    forecast: list[str],
) -> str:
    """The study's population that a table is for. A file may have tables for others too."""
    if entry.population and entry.population not in known:
        raise InputError(f"{_KEY}: {unknown('population', entry.population, known)}")
    if len(named := dict.fromkeys(one.population for one in tables)) > 1:
        if not set(named) & set(known):
            raise InputError(
                f"{_KEY}: {entry.name} has tables for {listing(named, 4)}. Keep one with `select`."
            )
        return table.population
    if not entry.population and table.population not in known and len(forecast) > 1:
        raise InputError(
            f"{_KEY}: the study forecasts {listing(forecast, 4)}. Say which of them {entry.name} "
            "is for: `official: {path: FILE, population: NAME}`."
        )
    return entry.population or (table.population if table.population in known else forecast[0])


def official_rates(table: Panel, source: str, by_birth: bool, key: str = _KEY) -> OfficialRates:
    """A table's rates at single ages, up to 120."""
    if table.age_starts[-1] < _LOWEST_LAST_AGE:
        raise InputError(
            f"{key}: {source} ends at age {table.age_starts[-1]}, too early for a whole life. "
            f"Give a table up to {_LOWEST_LAST_AGE} or more."
        )
    whole = with_open_age(table)[0]
    ages = np.arange(whole.ages[0], whole.ages[-1] + 1)
    rates = split_wide_bands(replace(whole, report_ages=tuple(ages)))[0].rates[0]
    if not (rates > 0).all():
        year, age = np.argwhere(~(rates > 0))[0]
        raise InputError(
            f"{key}: {source} has no deaths at age {ages[age]} in {table.years[year]}. Correct "
            "it, or leave out such ages with `ages`."
        )
    rates = pooled(rates, ages, LAST_AGE) if ages[-1] > LAST_AGE else closed(rates, ages)
    return OfficialRates.of(source, table.years, rates, by_birth=by_birth)


def _matched(panel: Panel, found: dict[tuple[str, str], OfficialRates]) -> Panel:
    sexes = [sex for population, sex in found if population == panel.population]
    if not sexes:
        return panel
    if panel.sex not in sexes:
        raise InputError(
            f"{_KEY} has a table for {listing(sexes)}, but none for {panel.name}. List that sex's "
            "file too, set a file's `sex`, or narrow the study's `sexes`."
        )
    official, last = found[panel.population, panel.sex], int(panel.years[-1])
    if not len(official.years_after(last, int(panel.ages[-1]))):
        raise InputError(
            f"{_KEY}: {official.source} has no year after {last}, where the data end. Give a later "
            "projection; or, if its years are those of birth, set `years_are: birth`."
        )
    return replace(panel, official=official)
