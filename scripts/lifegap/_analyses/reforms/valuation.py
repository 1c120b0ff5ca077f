"""What a pension on given terms is worth to a cohort, and how evenly groups fare.

    expected years = l(R) · e(R)
    value          = benefit · l(R) · a(R) · exp(−δ (R − first age))

R is the pension age, l the share alive since the first age, a the annuity, and δ the force of
discount net of indexation. Ages and values run over (path, group, birth year).
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from lifegap._analyses.pension.measures import age_by_age, annuity, at_age
from lifegap._core.arrays import Floats, Ints, ratio
from lifegap._core.lifetable import life_expectancy, linear_survivors

MEASURES = ("expected_years", "value")
_HALVINGS = 50


@dataclass(frozen=True, eq=False)
class Terms:
    """What an option makes of a rule's ages. All run over (group, birth year)."""

    ceiling: Floats  # on the rule's age
    shift: Floats
    benefit: Floats
    take_up: Floats  # the share who get the two below as well
    own_shift: Floats
    own_benefit: Floats

    def of_births(self, chosen: slice) -> "Terms":
        return Terms(*(getattr(self, field.name)[:, chosen] for field in fields(self)))

    def ages(self, rule_age: Floats) -> tuple[Floats, Floats]:
        """The usual pension age, and that of those who take up their group's terms."""
        usual = np.minimum(rule_age, self.ceiling) + self.shift
        return usual, usual + self.own_shift

    def mean(self, rule_age: Floats, measure: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """A group's mean of a function of the pension age: as it is, and times the benefit."""
        usual_age, own_age = self.ages(rule_age)
        usual = measure(usual_age)
        own = measure(own_age) if self.own_shift.any() else usual
        # Written as differences, so that terms which change nothing leave no rounding error.
        paid = usual + self.take_up * (self.own_benefit * own - usual)
        return usual + self.take_up * (own - usual), self.benefit * paid


class CohortTables:
    """Life tables from rates over (path, group, birth year, age), to be read at many ages."""

    def __init__(
        self, rates: Floats, ages: Ints, sex: str, annuity_terms: tuple[float, int | None, bool]
    ) -> None:
        self.ages, self._discount = ages, annuity_terms[0]
        self.expectancy = age_by_age(life_expectancy(rates, ages, sex))
        self._alive = age_by_age(linear_survivors(rates))
        self._annuity = age_by_age(annuity(rates, ages, sex, *annuity_terms))

    def at(self, age: Floats) -> Floats:
        """The `MEASURES`, along a new first axis, of 1 a year from this age."""
        age = np.maximum(age, self.ages[0])
        alive, years, worth = (
            at_age(column, self.ages, age)
            for column in (self._alive, self.expectancy, self._annuity)
        )
        return alive * np.stack([years, worth * np.exp(self._discount * (self.ages[0] - age))])

    def under(self, terms: Terms, rule_age: Floats) -> Floats:
        """The same under an option. The benefit changes the value, and not the years."""
        (years, _), (_, value) = terms.mean(rule_age, self.at)
        return np.stack([years, value])


def root_between(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each element of a falling function is zero; NaN if that is not within its limits."""
    exists = (falling(low) >= 0) & (falling(high) <= 0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(exists, (low + high) / 2, np.nan)


def fairness(values: Floats, people: Floats, ends: tuple[int, int]) -> dict[str, Floats]:
    """Three measures of how values over (group, birth year) differ; NaN for a share of nothing."""
    top, bottom = values[list(ends)]
    mean = np.average(values, axis=0, weights=people)
    deviation = np.average(abs(values - mean), axis=0, weights=people)
    return {
        "gap": top - bottom,
        "ratio": ratio(top, bottom),
        "mean_deviation": ratio(deviation, mean),
    }
