"""What each group gets under each rule, on every path of one sex."""

from collections.abc import Iterator, Mapping

import numpy as np

from lifegap._analyses.pension import measures
from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.measures import at_age
from lifegap._analyses.pension.outlook import FORECAST, STALLED, Outlook
from lifegap._analyses.pension.rules import Rule, ages_by_birth_year
from lifegap._core.arrays import Floats
from lifegap._core.lifetable import life_expectancy, linear_survivors

# By rule and scenario (ages) or by rule and measure (outcomes); paths are the first axis.
ByRule = Mapping[tuple[str, str], Floats]
_Found = Iterator[tuple[tuple[str, str], Floats]]
PRINCIPLES = ("same_years", "same_share")
PERIOD_MEASURES = ("period_years", STALLED, *PRINCIPLES)
COHORT_MEASURES = ("cohort_years", "survival", "expected_years", "annuity", "short_pension")
_MOST_VALUES = 40_000_000  # 320 MB


def rules_per_pass(outlook: Outlook, design: Design) -> list[tuple[Rule, ...]]:
    """The rules, in sets whose outcomes fit in memory together: usually there is one set."""
    per_path = len(PERIOD_MEASURES) * len(design.years)
    per_path += len(COHORT_MEASURES) * len(design.birth_years)
    size = max(_MOST_VALUES // (per_path * len(outlook.panel.groups) * outlook.paths), 1)
    return [design.rules[start : start + size] for start in range(0, len(design.rules), size)]


def outcomes_on_paths(outlook: Outlook, design: Design, ages: ByRule) -> ByRule:
    """Every measure over (path, group, year or birth year), given the ages over (path, year).

    The paths are simulated anew, batch by batch: to keep their rates would take gigabytes.
    """
    outcomes: dict[tuple[str, str], Floats] = {}
    done = 0
    for future in outlook.futures():
        batch = slice(done, done + len(future))
        done = batch.stop
        in_force = {key: paths[batch] for key, paths in ages.items()}
        timeline = outlook.timeline(future)
        for key, values in (
            *_period_measures(timeline, outlook, design, in_force),
            *_stalled_measures(future, outlook, design, in_force),
            *_cohort_measures(timeline, outlook, design, in_force),
        ):
            if key not in outcomes:
                outcomes[key] = np.empty((1 + outlook.paths, *values.shape[1:]))
            outcomes[key][batch] = values
    return outcomes


def _period_measures(timeline: Floats, outlook: Outlook, design: Design, ages: ByRule) -> _Found:
    years, grid = design.positions(design.years), outlook.ages
    e = life_expectancy(timeline[:, :, years], grid, outlook.sex)
    exposure = outlook.exposure[:, -1]
    columns = {"same_years": e, "same_share": measures.share_of_adult_life(e, grid)}
    for rule in design.rules:
        age = ages[rule.name, FORECAST][:, None, years]
        yield (rule.name, "period_years"), at_age(e, grid, age)
        for principle, column in columns.items():
            equal = measures.equal_ages(column, grid, age, exposure / exposure.sum(axis=0))
            yield (rule.name, principle), equal


def _stalled_measures(future: Floats, outlook: Outlook, design: Design, ages: ByRule) -> _Found:
    if STALLED not in outlook.scenarios:
        return
    years = design.positions(design.years)
    timeline = outlook.timeline(outlook.stall(future[:, :, : len(years)]))
    e = life_expectancy(timeline[:, :, years], outlook.ages, outlook.sex)
    for rule in design.rules:
        age = ages[rule.name, STALLED][:, None, years]
        yield (rule.name, STALLED), at_age(e, outlook.ages, age)


def _cohort_measures(timeline: Floats, outlook: Outlook, design: Design, ages: ByRule) -> _Found:
    grid, calendar, births = outlook.ages, design.calendar, design.birth_years
    rates = measures.cohort_rates(timeline, calendar, grid, births)
    e, alive = life_expectancy(rates, grid, outlook.sex), linear_survivors(rates)
    annuity = measures.annuity(rates, grid, outlook.sex, design.settings.interest)
    for rule in design.rules:
        age = ages_by_birth_year(ages[rule.name, FORECAST], calendar, births)[:, None]
        years, survival = at_age(e, grid, age), at_age(alive, grid, age)
        yield (rule.name, "cohort_years"), years
        yield (rule.name, "survival"), survival
        yield (rule.name, "expected_years"), survival * years
        yield (rule.name, "annuity"), at_age(annuity, grid, age)
        if rule.target:
            lasting = at_age(alive, grid, age + rule.target) / np.maximum(survival, 1e-300)
            yield (rule.name, "short_pension"), 1 - lasting
