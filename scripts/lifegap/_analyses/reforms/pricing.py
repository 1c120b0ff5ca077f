"""Each option's terms, set on the central forecast: shifts, benefits, and what balances them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifegap._analyses.pension.links import SLACK
from lifegap._analyses.pension.measures import cohort_rates, equal_ages, share_of_adult_life
from lifegap._analyses.pension.rules import Rule
from lifegap._analyses.pension.run import look_ahead
from lifegap._analyses.pension.transfers import cohort_sizes
from lifegap._analyses.reforms.options import Agenda, both_sexes
from lifegap._analyses.reforms.settings import GroupTerms, Option
from lifegap._analyses.reforms.valuation import CohortTables, Terms, root_between
from lifegap._core.arrays import Floats, ratio
from lifegap._core.oldest_ages import LAST_AGE
from lifegap._projection.projection import Projection

YEARS_OF_SPENDING = 50
_AS_OTHERS = GroupTerms.model_validate({"take_up": 0})


@dataclass(frozen=True, eq=False)
class Reform:
    """An option with its terms by sex, over all birth years that draw a pension."""

    option: Option
    rule: Rule
    terms: dict[str, Terms]
    balance: Floats  # by birth year; NaN if none was asked for, or none exists


class Pricing:
    """One population's central forecast, for the reported birth years and all others alive."""

    def __init__(self, projections: Sequence[Projection], agenda: Agenda) -> None:
        design, now = agenda.design, int(agenda.design.years[0])
        first, last = design.birth_years[[0, -1]]
        self.births = np.arange(
            min(first, now - LAST_AGE), max(last, now + YEARS_OF_SPENDING - design.from_age) + 1
        )
        self.reported = slice(first - self.births[0], last - self.births[0] + 1)
        self.design, self.open_age = replace(design, birth_years=self.births), agenda.open_age
        self.law = design.rules[0]
        outlooks, self.ages = look_ahead(projections, self.design, paths=0)
        self.outlooks = {outlook.sex: outlook for outlook in outlooks}
        self.counted = both_sexes(list(self.outlooks))
        self.tables = {
            sex: CohortTables(
                cohort_rates(one.central[None], design.calendar, one.ages, self.births),
                one.ages,
                sex,
                design.settings.annuity_terms,
            )
            for sex, one in self.outlooks.items()
        }
        self.people = {sex: self._people(sex) for sex in self.outlooks}
        self.under_law = {sex: self.tables[sex].at(self.age(self.law, sex)) for sex in self.tables}
        self._law_cost = self._cost(self.under_law)

    def age(self, rule: Rule, sex: str) -> Floats:
        """A rule's central ages, over (1, 1, birth year)."""
        return self.ages.central(sex, rule).by_birth[None, None]

    def outcomes(self, rule: Rule, terms: dict[str, Terms]) -> dict[str, Floats]:
        """By sex: the measures, over (measure, 1, group, birth year)."""
        return {sex: self.tables[sex].under(own, self.age(rule, sex)) for sex, own in terms.items()}

    def reform(self, option: Option, rule: Rule) -> Reform:
        """Set an option's terms. A birth year that cannot be balanced keeps them as they are."""
        none = np.zeros(len(self.births))
        terms, balance = self._terms(option, rule, none), none * np.nan
        cost = self._cost(self.outcomes(rule, terms))
        if option.balance == "benefit":
            balance = ratio(self._law_cost, cost)
            factor = np.nan_to_num(balance, nan=1)
            terms = {sex: replace(own, benefit=own.benefit * factor) for sex, own in terms.items()}
        elif option.balance == "age":
            balance = np.where(
                cost == self._law_cost, 0, self._balancing_shift(option, rule, terms)
            )
            terms = self._terms(option, rule, np.nan_to_num(balance))
        return Reform(option, rule, terms, balance)

    def age_range(self, rule: Rule, terms: dict[str, Terms]) -> tuple[Floats, Floats]:
        """The lowest and the highest pension age that anybody of each birth year has."""
        ages = []
        for sex, own in terms.items():
            usual, special = own.ages(self.age(rule, sex)[0])
            ages += [special, np.where(own.take_up < 1, usual, special)]
        return np.concatenate(ages).min(axis=0), np.concatenate(ages).max(axis=0)

    def _people(self, sex: str) -> Floats:
        """The numbers at the first age. Those who had it before the data get the first cohort's."""
        followed = self.births >= self.design.calendar[0] - self.design.from_age
        design = replace(self.design, birth_years=self.births[followed])
        sizes = cohort_sizes(self.outlooks[sex], design, self.age(self.law, sex)[0, 0, followed])
        return np.pad(sizes, [(0, 0), (int((~followed).sum()), 0)], mode="edge")

    def _cost(self, outcomes: dict[str, Floats]) -> Floats:
        by_sex = [(self.people[sex] * outcomes[sex][1, 0]).sum(axis=0) for sex in self.counted]
        return np.sum(by_sex, axis=0)

    def _balancing_shift(self, option: Option, rule: Rule, terms: dict[str, Terms]) -> Floats:
        def excess(shift: Floats) -> Floats:
            moved = self._terms(option, rule, shift)
            return self._cost(self.outcomes(rule, moved)) - self._law_cost

        lowest, highest = self.age_range(rule, terms)
        if option.standard == "graded":  # these stop at the first age by themselves
            lowest = highest
        room = np.minimum(self.design.from_age - lowest, 0), np.maximum(self.open_age - highest, 0)
        return root_between(excess, *room)

    def _terms(self, option: Option, rule: Rule, moved: Floats) -> dict[str, Terms]:
        """The option's terms, with everybody's age `moved` by so many years."""
        touched, terms = self.births >= (option.from_birth_year or 0), {}
        for sex, outlook in self.outlooks.items():
            groups = [option.groups.get(group, _AS_OTHERS) for group in outlook.panel.groups]
            take_up, own_shift, own_benefit = np.array(
                [(one.take_up, one.shift, one.benefit) for one in groups]
            ).T[..., None]
            applies = touched & (take_up > 0)
            age, shift = self.age(rule, sex), touched * option.shift + moved
            ceiling = np.array(np.inf)
            if option.standard == "graded":
                shift = np.where(touched, self._graded(sex, age + shift) - age[0], shift)
            if option.standard == "freeze":
                to_come = touched & (self.design.born + age[0] >= self.design.years[0])
                ceiling = np.where(to_come, self._age_now(rule), np.inf)
            parts = np.broadcast_arrays(
                ceiling,
                shift,
                np.where(touched, option.benefit, 1),
                applies * take_up,
                applies * own_shift,
                np.where(applies, own_benefit, 1),
            )
            terms[sex] = Terms(*parts)
        return terms

    def _graded(self, sex: str, common_age: Floats) -> Floats:
        """The ages that give each group the mean share of adult life under a common age."""
        tables, exposure = self.tables[sex], self.outlooks[sex].exposure[:, -1]
        shares = share_of_adult_life(tables.expectancy, tables.ages)
        return equal_ages(shares, tables.ages, common_age, exposure / exposure.sum(axis=0))[0]

    def _age_now(self, rule: Rule) -> float:
        """The highest age in force as the data end. A rise that is under way ends its year."""
        now = self.design.positions(self.design.years)[0]
        ages = [self.ages.central(sex, rule).by_year[now] for sex in self.outlooks]
        return float(np.ceil(max(ages) - SLACK))
