"""Healthy life expectancy by Sullivan's (1971) method, as in the guide of Jagger and others (2007).

    H(x) = Σ Y(x, b) (1 − π(b))        Var = Σ Y(x, b)² π(b) (1 − π(b)) / N(b) + that from deaths

Y(x, b) is the years that one aged x will live in the survey's band b, where a share π of N
respondents is in ill health. A band is one estimate, however many ages of the life table it covers.
"""

from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.estimates import Sampled
from lifegap._core.lifetable import LifeTable


@dataclass(frozen=True, eq=False)
class Prevalence:
    """The share in ill health, with bands of age as the last axis.

    The bands cover all ages once for each wave of a survey. Waves count equally.
    """

    starts: Floats
    ends: Floats
    ill: Sampled

    def by_interval(self, table: LifeTable, ages: Ints) -> Floats:
        """The share of the years lived in each of a life table's intervals that is not healthy."""
        return (self.overlap(table, ages) * self.ill.value[..., None, :]).sum(axis=-1)

    def overlap(self, table: LifeTable, ages: Ints) -> Floats:
        """Each band's share of the years lived in each interval, over (..., interval, band).

        Survivors fall linearly in a closed interval, and at a constant rate in the open one.
        """
        widths, q = np.diff(ages)[:, None], table.q[..., :-1, None]

        def lived_before(limits: Floats) -> Floats:
            part = np.clip(limits - ages[:-1, None], 0, widths) / widths
            beyond = np.maximum(limits - ages[-1], 0) / table.e[..., -1:, None]
            return np.concatenate([part * (2 - q * part) / (2 - q), -np.expm1(-beyond)], axis=-2)

        shares = lived_before(self.ends) - lived_before(self.starts)
        return shares / shares.sum(axis=-1, keepdims=True)


def healthy_years(table: LifeTable, ill: Floats) -> Floats:
    """H at every age, from the prevalence in each interval."""
    return _onward(_lived(table) * (1 - ill), 1 - table.q)


def survey_variance(table: LifeTable, ages: Ints, prevalence: Prevalence) -> Floats:
    """The part of the variance of H that comes from the survey."""
    by_band = np.moveaxis(prevalence.overlap(table, ages), -1, 0)
    years = np.moveaxis(_onward(_lived(table) * by_band, 1 - table.q), 0, -1)
    return (years**2 * prevalence.ill.variance[..., None, :]).sum(axis=-1)


def mortality_variance(table: LifeTable, ages: Ints, ill: Floats, e_variance: Floats) -> Floats:
    """The part that comes from the deaths, given the variance of life expectancy at every age.

    Each interval's own part of that is scaled by the share of healthy years in what a death costs.
    """
    staying, healthy = (1 - table.q) ** 2, healthy_years(table, ill)
    own = e_variance - staying * _next(e_variance)
    unlived = np.append(np.diff(ages), 0) - table.a
    unlived[..., -1] = 1  # in the open interval, a death costs what is lived there
    scale = (unlived * (1 - ill) + _next(healthy)) / (unlived + _next(table.e))
    return np.maximum(_onward(own * scale**2, staying), 0)


def _lived(table: LifeTable) -> Floats:
    """The years lived in each interval by one who enters it."""
    return table.e - (1 - table.q) * _next(table.e)


def _next(column: Floats) -> Floats:
    return np.concatenate([column[..., 1:], np.zeros_like(column[..., :1])], axis=-1)


def _onward(own: Floats, staying: Floats) -> Floats:
    """Sum from each age on, weighted by the chance to get there. It holds even where l(x) = 0."""
    total = own.copy()
    for age in reversed(range(own.shape[-1] - 1)):
        total[..., age] += staying[..., age] * total[..., age + 1]
    return total
