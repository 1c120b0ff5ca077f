"""What each group gets under each rule, on every path of one sex."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lifegap._analyses.pension import measures
from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.measures import age_by_age, at_age, share_of_adult_life
from lifegap._analyses.pension.nation import PensionAges
from lifegap._analyses.pension.outlook import FORECAST, STALLED, Outlook
from lifegap._analyses.pension.rules import Ages, Rule
from lifegap._core.arrays import Floats
from lifegap._core.lifetable import life_expectancy, linear_survivors

# By rule and measure, over (path, group, year or birth year)
Outcomes = dict[tuple[str, str], Floats]
_Found = Iterator[tuple[tuple[str, str], Floats]]
PRINCIPLES = ("same_years", "same_share")
_BY_YEAR = ("period_years", "link_years", STALLED, *PRINCIPLES)
_BY_BIRTH = ("cohort_years", "survival", "annuity", "share_lost", "short_pension")
FOR_TRANSFERS = ("annuity", "survival")  # kept of one sex while the others are computed
_MOST_VALUES = 60_000_000  # 480 MB
_NOBODY = 1e-300  # keeps a share of no survivors finite


def rules_per_pass(outlooks: list[Outlook], design: Design) -> list[tuple[Rule, ...]]:
    """The rules, in sets whose outcomes fit in memory together: usually there is one set."""
    by_birth = len(_BY_BIRTH) + len(FOR_TRANSFERS) * (len(outlooks) - 1)
    per_path = len(_BY_YEAR) * len(design.years) + by_birth * len(design.birth_years)
    series = max(len(outlook.panel.groups) * (1 + outlook.paths) for outlook in outlooks)
    size = max(_MOST_VALUES // (per_path * series), 1)
    return [design.rules[start : start + size] for start in range(0, len(design.rules), size)]


def outcomes_on_paths(outlook: Outlook, design: Design, ages: PensionAges) -> Outcomes:
    """Every measure under each of the design's rules.

    The paths are simulated anew, batch by batch: to keep their rates would take gigabytes.
    """
    outcomes: Outcomes = {}
    for paths, future in outlook.numbered_futures():
        for key, values in _Batch(outlook, design, ages, paths).measures(future):
            if key not in outcomes:
                outcomes[key] = np.empty((1 + outlook.paths, *values.shape[1:]))
            outcomes[key][paths] = values
    return outcomes


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some of one sex's paths. Their life tables are made once, and read under every rule."""

    outlook: Outlook
    design: Design
    all_ages: PensionAges
    paths: slice

    def measures(self, future: Floats) -> _Found:
        timeline = self.outlook.timeline(future)
        yield from self._by_year(timeline)
        yield from self._by_birth(timeline)
        if STALLED in self.outlook.scenarios:
            yield from self._stalled(future)

    def _ages(self, rule: Rule, scenario: str = FORECAST) -> Ages:
        return self.all_ages.on_paths_of(self.outlook.sex, rule, scenario, self.paths)

    def _by_year(self, timeline: Floats) -> _Found:
        years, grid = self.design.positions(self.design.years), self.outlook.ages
        e = age_by_age(life_expectancy(timeline[:, :, years], grid, self.outlook.sex))
        exposure = self.outlook.exposure[:, -1]
        shares = exposure / exposure.sum(axis=0)
        columns = {"same_years": e, "same_share": age_by_age(share_of_adult_life(e, grid))}
        for rule in self.design.rules:
            age = self._ages(rule).by_year[:, None, years]
            yield (rule.name, "period_years"), at_age(e, grid, age)
            if (link := rule.keys.link) and rule.keys.aim:
                x = link.life_expectancy_at
                read = self._cohorts_reaching(x, timeline) if link.basis == "cohort" else e
                yield (rule.name, "link_years"), x + read[..., x - grid[0]] - age
            for principle, column in columns.items():
                yield (rule.name, principle), measures.equal_ages(column, grid, age, shares)

    def _cohorts_reaching(self, age: int, timeline: Floats) -> Floats:
        """Life expectancy at all ages, of those who reach `age` in each of the design's years."""
        grid, design = self.outlook.ages, self.design
        rates = measures.cohort_rates(timeline, design.calendar, grid, design.years - age)
        return life_expectancy(rates, grid, self.outlook.sex)

    def _stalled(self, future: Floats) -> _Found:
        outlook, design = self.outlook, self.design
        steps = max(len(design.what_if_years(rule)) for rule in design.rules)
        years = design.positions(design.years[0] + np.arange(steps))
        timeline = outlook.timeline(outlook.stall(future[:, :, :steps]))
        e = age_by_age(life_expectancy(timeline[:, :, years], outlook.ages, outlook.sex))
        for rule in design.rules:
            found = at_age(e, outlook.ages, self._ages(rule, STALLED).by_year[:, None, years])
            yield (rule.name, STALLED), found[:, :, : len(design.what_if_years(rule))]

    def _by_birth(self, timeline: Floats) -> _Found:
        grid, sex, design = self.outlook.ages, self.outlook.sex, self.design
        rates = measures.cohort_rates(timeline, design.calendar, grid, design.birth_years)
        rates = age_by_age(rates)
        e, alive = life_expectancy(rates, grid, sex), linear_survivors(rates)
        annuity = measures.annuity(rates, grid, sex, *design.settings.annuity_terms)
        e, alive, annuity = map(age_by_age, (e, alive, annuity))
        for rule in design.rules:
            age = self._ages(rule).by_birth[:, None]
            years, survival = at_age(e, grid, age), at_age(alive, grid, age)
            expected = survival * years
            a_year_later = at_age(alive, grid, age + 1) * at_age(e, grid, age + 1)
            yield (rule.name, "cohort_years"), years
            yield (rule.name, "survival"), survival
            yield (rule.name, "annuity"), at_age(annuity, grid, age)
            yield (rule.name, "share_lost"), 1 - a_year_later / np.maximum(expected, _NOBODY)
            if target := rule.keys.held_against:
                lasting = at_age(alive, grid, age + target) / np.maximum(survival, _NOBODY)
                yield (rule.name, "short_pension"), 1 - lasting
