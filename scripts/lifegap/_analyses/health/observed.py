"""Healthy life expectancy under the observed death rates, with its gap and slope index."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifegap._analyses.health.matching import Matched
from lifegap._analyses.health.survey import Survey
from lifegap._analyses.inequality.gradient import fit_gradient
from lifegap._analyses.inequality.run import Inequality
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.observed.gaps import gap_table, normal_bounds, with_scope
from lifegap._core.estimates import Sampled
from lifegap._core.lifetable import ending_at, life_table
from lifegap._core.panel import ClosedPanel, Panel
from lifegap._core.sullivan import Prevalence, healthy_years, mortality_variance, survey_variance
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy


class Latest(NamedTuple):
    """The prevalence of a sex's last life table."""

    prevalence: Prevalence
    survey_year: float


def observed_health(
    sexes: Sequence[Panel], survey: Survey, common: Common, settings: InequalitySettings
) -> tuple[Tables, dict[str, Latest]]:
    """One population's tables. The sex `total` is left out if the survey has only its parts."""
    parts, latest = [], {}
    for panel in sexes:
        if panel.sex == "total" and sexes[1:] and survey.lacks(panel):
            note = Note("There are no healthy years: the survey has no rows for both sexes.")
            parts.append({"notes": notes_table(panel, "health", [note])})
        else:
            tables, latest[panel.sex] = _tables(panel.all_years, survey, common, settings)
            parts.append(tables)
    return merge(parts), latest


def _tables(
    counts: Panel, survey: Survey, common: Common, settings: InequalitySettings
) -> tuple[Tables, Latest]:
    life = Inequality(counts, common, settings)
    matched = Matched(survey, life.panel)
    at, is_kept = matched.ages(life.at), np.isin(life.panel.years, list(matched.prevalence))
    panel = life.panel.without_years(life.panel.years[~is_kept].tolist())
    e, reported = life.e[:, is_kept], np.searchsorted(panel.ages, at)
    healthy = _healthy(panel, e, list(matched.prevalence.values()))[..., reported]
    survey_years = np.array(list(matched.survey_year.values()))
    tables = {
        "healthy_life_expectancy": tidy(
            panel,
            {"group": panel.groups, "year": panel.years, "age": at},
            e=e.value[..., reported],
            healthy=healthy.value,
            **normal_bounds(healthy),
            survey_year=survey_years[:, None],
        )
    }
    if panel.groups[1:]:
        tables["healthy_gap"] = gap_table(panel, healthy, at)
        if order := life.order():
            rows = [panel.groups.index(group) for group in order]
            shares = life.shares()[rows][:, is_kept][..., np.isin(life.at, at)]
            slope = fit_gradient(healthy[rows], shares).slope
            cells = {"year": panel.years, "age": at}
            index = tidy(panel, cells, sii=slope.value, **normal_bounds(slope))
            tables["healthy_index"] = index.dropna(subset="sii")
    notes = [*life.notes, *survey.log.notes(), *matched.notes]
    if not panel.has_counts:
        notes.append(
            Note("Without counts of deaths, healthy years have the survey's bounds alone.")
        )
    tables = {name: with_scope(table, panel) for name, table in tables.items()}
    last = Latest(matched.prevalence[int(panel.years[-1])], survey_years[-1])
    return tables | {"notes": notes_table(panel, "health", notes)}, last


def _healthy(panel: ClosedPanel, e: Sampled, by_year: Sequence[Prevalence]) -> Sampled:
    """Over (group, year, age), as `e` is."""
    rates, ages = ending_at(panel.rates, panel.ages, panel.partial_end), panel.ages
    value, variance = np.empty((2, *rates.shape))
    for year, prevalence in enumerate(by_year):
        table = life_table(rates[:, year], ages, panel.sex)
        ill = prevalence.by_interval(table, ages)
        value[:, year] = healthy_years(table, ill)
        variance[:, year] = survey_variance(table, ages, prevalence)
        if panel.has_counts:
            variance[:, year] += mortality_variance(table, ages, ill, e.variance[:, year])
    return Sampled(np.where(np.isnan(e.value), np.nan, value), variance)
