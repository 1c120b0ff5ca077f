"""The slope and relative indices of inequality, as Public Health England defined them.

Groups are lined up in their order, each taking its share of the people. A line through their
values, weighted by those shares, gives the values of the very first and the very last person.
Groups are the first axis of every array.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.estimates import Sampled
from lifegap._tables.declare import LEVELS


@dataclass(frozen=True, eq=False)
class Gradient:
    """The line: `slope` is the slope index, and `ratio` the relative index."""

    intercept: Sampled
    slope: Sampled
    covariance: Floats

    @property
    def ratio(self) -> Floats:
        return 1 + self.slope.value / self.intercept.value

    def ratio_quantile(self, level: float) -> Floats:
        """A confidence bound of `ratio`, by Fieller's theorem; NaN if the intercept could be 0."""
        z = NormalDist().inv_cdf(level)
        intercept, slope = self.intercept, self.slope
        square = intercept.value**2 - z**2 * intercept.variance
        linear = slope.value * intercept.value - z**2 * self.covariance
        constant = slope.value**2 - z**2 * slope.variance
        square = np.where(square > 0, square, np.nan)
        root = np.sqrt(np.maximum(linear**2 - square * constant, 0))
        return 1 + (linear + np.sign(z) * root) / square


def mid_ranks(shares: Floats) -> Floats:
    """Each group's relative rank, from 0 to 1: the midpoint of its cumulative share."""
    return shares.cumsum(axis=0) - shares / 2


def fit_gradient(values: Sampled, sizes: Floats) -> Gradient:
    """Fit the line. Its variance is the sampling error of the values, not their scatter.

    A group without a value keeps its place in the line-up, but has no weight. With fewer than two
    values the line is NaN.
    """
    shares, known = sizes / sizes.sum(axis=0), np.isfinite(values.value)
    values = Sampled(np.where(known, values.value, 0), np.where(known, values.variance, 0))
    total = np.where((known & (shares > 0)).sum(axis=0) > 1, (known * shares).sum(axis=0), np.nan)
    weights, ranks = known * shares / total, mid_ranks(shares)
    middle = (weights * ranks).sum(axis=0)
    to_slope = weights * (ranks - middle) / (weights * (ranks - middle) ** 2).sum(axis=0)
    to_intercept = weights - to_slope * middle
    return Gradient(
        values.weighted_sum(to_intercept),
        values.weighted_sum(to_slope),
        (to_intercept * to_slope * values.variance).sum(axis=0),
    )


def index_columns(line: Gradient) -> dict[str, Floats]:
    """`value` and its bounds, with a last axis for the slope and the relative index."""
    bounds = {
        name: np.stack([line.slope.quantile(level), line.ratio_quantile(level)], axis=-1)
        for name, level in LEVELS.items()
    }
    return {"value": np.stack([line.slope.value, line.ratio], axis=-1), **bounds}
