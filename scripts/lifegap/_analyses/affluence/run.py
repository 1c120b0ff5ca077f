"""The comparisons and published tables of one register."""

from collections.abc import Iterator, Sequence

import pandas as pd

from lifegap._analyses.affluence.allocation import Index
from lifegap._analyses.affluence.counts import count_groups
from lifegap._analyses.affluence.mortality import Window, canonical_table, window_of
from lifegap._analyses.affluence.opening import Resources, register_of
from lifegap._analyses.affluence.records import Register
from lifegap._analyses.affluence.settings import AffluenceSettings, RegisterEntry
from lifegap._analyses.affluence.tables import Publication
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge

_LARGE_HOUSEHOLD = 30


def run(entries: Sequence[RegisterEntry], common: Common, settings: AffluenceSettings) -> Tables:
    """The published tables of each register."""
    by_entry = (affluence_tables(entry, common, settings, Resources()) for entry in entries)
    return merge(tables for by_sex in by_entry for tables in by_sex.values())


def affluence_groups(
    entry: RegisterEntry, common: Common, settings: AffluenceSettings, resources: Resources
) -> pd.DataFrame:
    """A register's deaths and exposures by affluence group, as the canonical table."""
    with register_of(entry, common.seed, resources, education=False) as register:
        counts = count_groups(register, settings)
    return canonical_table(counts, settings, entry.population_name)


def affluence_tables(
    entry: RegisterEntry, common: Common, settings: AffluenceSettings, resources: Resources
) -> dict[str, Tables]:
    """A register's published tables, by sex."""
    with register_of(entry, common.seed, resources, education=True) as register:
        return analyse(register, settings, entry.population_name, common.years)


def analyse(
    register: Register,
    settings: AffluenceSettings,
    population: str,
    years: tuple[int, int] | None = None,
) -> dict[str, Tables]:
    """The tables of each sex. `years` limits what is shown, not what is ranked."""
    compared = [Index("income"), Index("wealth")]
    compared += [Index("affluence", k) for k in settings.compare_k]
    youngest = min((first for first, _ in settings.standardised_ages), default=None)
    counts = count_groups(register, settings, compared=compared, youngest=youngest)
    window = window_of(counts, settings, population)
    notes = list(_register_notes(register, window, settings))
    window = window.between_years(*years) if years else window
    return {
        found.sex: Publication(
            found, window, settings, register.education_levels, list(notes)
        ).tables()
        for found in counts
        if window.panel(found.sex, found.study).exposure.any()
    }


def _register_notes(
    register: Register, window: Window, settings: AffluenceSettings
) -> Iterator[Note]:
    if window.ages[0] > settings.ages[0]:
        yield Note(f"The ages start at {window.ages[0]}: nobody younger could be ranked.")
    if lost := [year for year in register.years[1:] if year not in window.years]:
        yield Note(f"Left out, as the register lacks the year before: {', '.join(map(str, lost))}.")
    if settings.lockdown_age and settings.lockdown_age <= settings.ages[1]:
        yield (
            Note(
                f"Those aged {settings.lockdown_age} or more in {window.years[0]} are ranked once, "
                "on late amounts that illness may have lowered. That can widen the first years' "
                "gaps."
            )
        )
    if incomplete := register.incomplete_rows():
        least = settings.min_cell
        count = f"{incomplete:,}" if incomplete >= least else f"Fewer than {least}"
        yield (
            Note(
                f"{count} of the register's rows lack an income or a wealth. Each gets the "
                "person's mean over other years, if there is one."
            )
        )
    if register.largest_household() > _LARGE_HOUSEHOLD:
        yield (
            Note(
                f"Some household has over {_LARGE_HOUSEHOLD} members, who share their wealth "
                "equally. If its id stands for an institution or for no household, leave it empty."
            )
        )
