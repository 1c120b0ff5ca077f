"""Pension ages by calendar year and by birth year, from a schedule and a link to life expectancy.

At each review, a link aims at the age

    base_age + share · (x + e(x) + allowance − target − base_age)

where e(x) is the national life expectancy at age x. The pension age moves towards it in whole
steps, by at most the cap, never down, and only after the notice.
"""

from collections.abc import Iterator

import numpy as np

from lifegap._analyses.pension.settings import LinkSettings, RuleSettings
from lifegap._core.arrays import Floats, Ints

HIGHEST_AGE = 100
_ROUNDING_SLACK = 1e-9  # a threshold that is met exactly must not be missed by a rounding error


def years_read(link: LinkSettings, review: int) -> range:
    """The years whose life expectancy a review goes by."""
    last = review + link.notice if link.projected else review - 1
    return range(last - link.years_averaged + 1, last + 1)


class Rule:
    """A rule's keys, with what they leave to the data.

    `age` holds until the schedule begins, and the link takes over where the schedule ends.
    """

    def __init__(self, keys: RuleSettings, last_fitted_year: int) -> None:
        self.name, self.link = keys.name, keys.link
        self.schedule = dict(sorted(keys.schedule.items()))
        ages = [age for age in (keys.age, *self.schedule.values()) if age is not None]
        self.age, self._last_given_age = ages[0], ages[-1]
        self.target = keys.target or (keys.link.target if keys.link else None)
        self._last_fitted_year = last_fitted_year

    def _next_age(self, link: LinkSettings, current: Floats, expectancy: Floats) -> Floats:
        """The pension age after a review that reads this life expectancy."""
        base_age = link.base_age or self._last_given_age
        surplus = link.life_expectancy_at + expectancy + link.allowance - link.target
        aim = base_age + link.share * (surplus - base_age)
        half = 0.5 if link.rounding == "nearest" else 0
        steps = np.floor((aim - current) / link.step + half + _ROUNDING_SLACK)
        return np.minimum(current + np.clip(steps * link.step, 0, link.cap), HIGHEST_AGE)

    def reviews(self, last_year: int) -> Iterator[int]:
        """The years of the reviews that take effect after the schedule, up to `last_year`."""
        if link := self.link:
            first = link.first_review or self._last_fitted_year + 1
            for review in range(first, last_year - link.notice + 1, link.every):
                if review + link.notice > max(self.schedule, default=0):
                    yield review

    def is_given(self, years: Ints) -> np.ndarray:
        """Whether each year's age is known without the link."""
        review = next(self.reviews(int(years[-1])), None)
        if self.link is None or review is None:
            return np.ones(len(years), bool)
        return years < review + self.link.notice

    def ages_by_year(self, years: Ints, expectancy: Floats) -> Floats:
        """The age in force over (path, year), given the link's life expectancy over the same."""
        ages = np.full(expectancy.shape, float(self.age))
        for year, age in self.schedule.items():
            ages[:, years >= year] = age
        if link := self.link:
            current = ages[:, -1]
            for review in self.reviews(int(years[-1])):
                read = expectancy[:, np.isin(years, years_read(link, review))]
                current = self._next_age(link, current, read.mean(axis=1))
                ages[:, years >= review + link.notice] = current[:, None]
        return ages


def ages_by_birth_year(ages: Floats, years: Ints, birth_years: Ints) -> Floats:
    """The age at which one born on 1 July first has the age in force, over (path, birth year)."""
    age_at_new_year = years - (birth_years[:, None] + 0.5)
    reached = ages[:, None, :] < age_at_new_year + 1
    year = reached.argmax(axis=-1)
    in_force = np.take_along_axis(ages, year, axis=1)
    # Where a schedule lowers the age, some are already past it on 1 January.
    return np.maximum(in_force, years[year] - (birth_years + 0.5))
