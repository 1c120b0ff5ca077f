"""The pension ages that a link to national life expectancy e(x) sets, review by review.

    level           aim = base_age + share · (e(x) + allowance − e of the base)
    share_of_life   aim = the age R at which e(R) / (R − adult_from) is what it was at the base
    changes         due = what was carried forward + share · (e(x) − e(x) of the review before)

A `target` stands for a base at which x + e(x) − base_age is the target. The age moves in whole
steps, within the caps. An aim that a cap holds back is still there at the next review.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lifegap._analyses.pension.measures import age_where, at_age
from lifegap._analyses.pension.rule_settings import HIGHEST_AGE, LinkSettings
from lifegap._core.arrays import Floats, Ints

# By age: national life expectancy over (path, calendar year)
Expectancy = Mapping[int, Floats]
SLACK = 1e-9  # a threshold that is met exactly must not be missed by a rounding error
_REACH = 12  # how many years from the last given age `share_of_life` looks for its aim


@dataclass(frozen=True, eq=False)
class Link:
    """A link's keys, with what they leave to the rule's ages and to the data."""

    keys: LinkSettings
    calendar: Ints
    table_ages: range  # of the national life tables
    reviews: range  # those that act after the given ages, and within the calendar
    last_given_age: float

    def acts_on(self, review: int) -> int:
        """The calendar year, or with `set_at_age` the year of birth, whose age a review sets."""
        return review + self.keys.notice - (self.keys.set_at_age or 0)

    @property
    def first_year(self) -> int:
        """The first calendar year in which someone's pension age comes from the link."""
        first = self.acts_on(self.reviews.start)
        return first if self.keys.set_at_age is None else int(first + self.last_given_age)

    def years_read(self, review: int) -> range:
        """The years whose life expectancy a review goes by."""
        keys = self.keys
        last = review + keys.notice if keys.projected else review - keys.lag
        return range(last - keys.years_averaged + 1, last + 1)

    def ages_read(self) -> list[int]:
        """The ages at which it needs life expectancy."""
        if self.keys.formula != "share_of_life":
            return [self.keys.life_expectancy_at]
        return [age for age in self.table_ages if abs(age - self.last_given_age) <= _REACH]

    @property
    def lacks_its_base(self) -> bool:
        """Whether the data begin after `base_years`, so that the last given age must stand in."""
        return bool(self.keys.base_years and self.keys.base_years[0] < self.calendar[0])

    @property
    def base_age(self) -> float:
        if self.lacks_its_base:
            return self.last_given_age
        return self.keys.base_age or self.last_given_age

    @property
    def base_years(self) -> range | None:
        """The years whose life expectancy it starts from, unless the rule gives a constant."""
        if self.lacks_its_base or self.keys.formula == "changes":
            return self.years_read(self.reviews.start - self.keys.every)
        if self.keys.base_years:
            return range(self.keys.base_years[0], self.keys.base_years[1] + 1)
        return None

    def ages(self, expectancy: Expectancy) -> Iterator[tuple[int, Floats]]:
        """After each review, the year that it `acts_on` and the pension age on every path."""
        keys = self.keys
        age = np.full(len(expectancy[self.ages_read()[0]]), self.last_given_age)
        held_back = np.zeros(len(age))
        lowest_move = -(keys.fall_cap or np.inf) if keys.can_fall else 0
        base = self._base(expectancy) if self.reviews else np.zeros(0)
        for review in self.reviews:
            read = self._mean(expectancy, self.years_read(review))
            if keys.formula == "changes":
                before = self._mean(expectancy, self.years_read(review - keys.every))
                due = held_back + self._in_steps(keys.share * (read - before)[:, 0])
            else:
                due = self._in_steps(self._aim(read, base) - age)
            move = np.clip(due, lowest_move, keys.cap)
            if keys.carry_forward:
                held_back = due - move
            age = np.clip(age + move, self.table_ages.start, HIGHEST_AGE)
            yield self.acts_on(review), age

    def _aim(self, read: Floats, base: Floats) -> Floats:
        keys, read = self.keys, read + self.keys.allowance
        if keys.formula == "level":
            return self.base_age + keys.share * (read[:, 0] - base)
        if keys.retired_share:
            retired_per_year = np.full(len(read), keys.retired_share / (1 - keys.retired_share))
        else:
            retired_per_year = base / (self.base_age - keys.adult_from)
        ages = np.array(self.ages_read())
        surplus = read - retired_per_year[:, None] * (ages - keys.adult_from)
        return age_where(surplus, ages, np.zeros(len(read)))

    def _base(self, expectancy: Expectancy) -> Floats:
        """The base's life expectancy on every path: at x, or for a share of life at `base_age`."""
        keys, ages = self.keys, np.array(self.ages_read())
        if years := self.base_years:
            read = self._mean(expectancy, years)
            return read[:, 0] if len(ages) == 1 else at_age(read, ages, np.array(self.base_age))
        at_target = (keys.target or 0) + self.base_age - keys.life_expectancy_at
        return np.full(len(expectancy[ages[0]]), keys.base_expectancy or at_target)

    def _mean(self, expectancy: Expectancy, years: range) -> Floats:
        """Life expectancy in these years, over (path, age read)."""
        columns = slice(years.start - self.calendar[0], years.stop - self.calendar[0])
        return np.column_stack([expectancy[x][:, columns].mean(axis=1) for x in self.ages_read()])

    def _in_steps(self, years: Floats) -> Floats:
        half = 0.5 if self.keys.rounding == "nearest" else 0
        steps = np.floor(np.abs(years) / self.keys.step + half + SLACK)
        return np.sign(years) * steps * self.keys.step
