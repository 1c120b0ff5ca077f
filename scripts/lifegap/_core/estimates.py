"""Observed life expectancy with its sampling error."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.lifetable import ending_at, expectancy_variance, life_expectancy
from lifegap._core.open_interval import fitted_ages, with_open_age
from lifegap._core.panel import ClosedPanel

_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Sampled:
    """Values with their sampling variance, which is NaN where the data have no counts."""

    value: Floats
    variance: Floats

    def __getitem__(self, index: Any) -> "Sampled":
        return Sampled(self.value[index], self.variance[index])

    def less(self, other: "Sampled") -> "Sampled":
        """The difference from an independent estimate."""
        return Sampled(self.value - other.value, self.variance + other.variance)

    def weighted_sum(self, weights: Floats) -> "Sampled":
        """Sum independent estimates over the first axis."""
        return Sampled((weights * self.value).sum(axis=0), (weights**2 * self.variance).sum(axis=0))

    def quantile(self, level: float) -> Floats:
        """A normal confidence bound."""
        return self.value + NormalDist().inv_cdf(level) * np.sqrt(self.variance)


def observed_expectancy(panel: ClosedPanel, end_age: int | None = None) -> Sampled:
    """Estimate life expectancy over (group, year, age), or the years lived before `end_age`.

    If the data end early, `end_age` defaults to their end.
    """
    end_age = end_age or panel.partial_end
    rates = ending_at(panel.rates, panel.ages, end_age)
    e = life_expectancy(rates, panel.ages, panel.sex)
    if not panel.has_counts:
        return Sampled(e, np.full(e.shape, np.nan))
    if end_age is None and panel.extrapolated_from == panel.ages[-1]:
        return Sampled(e, _variance_with_extrapolation(panel))
    return Sampled(e, expectancy_variance(rates, panel.exposure, panel.ages, panel.sex))


def quotable_expectancy(panel: ClosedPanel) -> Sampled:
    """`observed_expectancy`, but NaN for a group and year without deaths, which repairs made up."""
    e, years = observed_expectancy(panel), panel.years.tolist()
    for group, year in panel.deathless:
        if year in years:
            table = panel.groups.index(group), years.index(year)
            e.value[table] = e.variance[table] = np.nan
    return e


def _variance_with_extrapolation(panel: ClosedPanel) -> Floats:
    """The open interval has no deaths of its own: its noise is that of the ages that it extends."""
    closed = replace(
        panel.map_counts(lambda counts: counts[..., :-1]),
        ages=panel.ages[:-1],
        end_age=panel.extrapolated_from,
    )

    def expectancy(deaths: Floats) -> Floats:
        rates = with_open_age(replace(closed, deaths=deaths))[0].rates
        return life_expectancy(rates, panel.ages, panel.sex)

    fitted = fitted_ages(closed)
    without_noise = np.where(np.append(fitted, True), 1e300, panel.exposure)
    variance = expectancy_variance(panel.rates, without_noise, panel.ages, panel.sex)
    e = expectancy(closed.deaths)
    for age in np.flatnonzero(fitted):
        nudged = closed.deaths.copy()
        nudged[..., age] += _NUDGE * np.sqrt(nudged[..., age])  # in standard errors
        variance += ((expectancy(nudged) - e) / _NUDGE) ** 2
    return variance
