"""Pension ages by calendar year and by birth year, from a schedule and a link to life expectancy.

At each review, a link aims at the age

    base_age + share · (x + e(x) + allowance − target − base_age)

where e(x) is the national life expectancy at age x. The pension age moves towards it in whole
steps, by at most the cap, never down, and only after the notice.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lifegap._core.arrays import Floats, Ints

HIGHEST_AGE = 100
_ROUNDING_SLACK = 1e-9  # a threshold that is met exactly must not be missed by a rounding error


@dataclass(frozen=True)
class Link:
    """The fields are keys of a rule's `link` in the study file, and described there."""

    target: float
    first_review: int
    base_age: float
    share: float = 1
    step: float = 0.25
    cap: float | None = None
    notice: int = 5
    every: int = 1
    life_expectancy_at: int = 65
    allowance: float = 0
    years_averaged: int = 1
    projected: bool = False
    rounding: Literal["nearest", "down"] = "nearest"
    sexes: Literal["mean", "weighted"] = "mean"

    def years_read(self, review: int) -> range:
        """The years whose life expectancy a review goes by."""
        last = review + self.notice if self.projected else review - 1
        return range(last - self.years_averaged + 1, last + 1)

    def next_age(self, current: Floats, expectancy: Floats) -> Floats:
        """The pension age after a review that reads this life expectancy."""
        surplus = self.life_expectancy_at + expectancy + self.allowance - self.target
        aim = self.base_age + self.share * (surplus - self.base_age)
        half = 0.5 if self.rounding == "nearest" else 0
        steps = np.floor((aim - current) / self.step + half + _ROUNDING_SLACK)
        return np.minimum(current + np.clip(steps * self.step, 0, self.cap), HIGHEST_AGE)


@dataclass(frozen=True)
class Rule:
    """`age` holds until the schedule begins, and the link takes over where the schedule ends."""

    name: str
    age: float
    schedule: Mapping[int, float] = field(default_factory=dict)
    link: Link | None = None
    target: float | None = None

    def reviews(self, last_year: int) -> Iterator[int]:
        """The years of the reviews that take effect after the schedule, up to `last_year`."""
        if link := self.link:
            for review in range(link.first_review, last_year - link.notice + 1, link.every):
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
        for year, age in sorted(self.schedule.items()):
            ages[:, years >= year] = age
        if link := self.link:
            current = ages[:, -1]
            for review in self.reviews(int(years[-1])):
                read = expectancy[:, np.isin(years, link.years_read(review))]
                current = link.next_age(current, read.mean(axis=1))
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
