"""Directly standardised death rates. Age is the last axis.

rate = Σ w D / E,  variance = Σ w² D / E²,  with weights w that add up to one.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Floats, Ints, ratio
from lifegap._core.estimates import Sampled
from lifegap._core.expected import poisson_bound

# The European Standard Populations, per 100,000, by the first age of each band.
STANDARDS: dict[str, dict[int, float]] = {
    "europe_1976": {
        **{0: 1600, 1: 6400, **dict.fromkeys(range(5, 55, 5), 7000), 55: 6000, 60: 5000},
        **{65: 4000, 70: 3000, 75: 2000, 80: 1000, 85: 1000},
    },
    "europe_2013": {
        **{0: 1000, 1: 4000, 5: 5500, 10: 5500, 15: 5500, 20: 6000, 25: 6000, 30: 6500},
        **{**dict.fromkeys(range(35, 55, 5), 7000), 55: 6500, 60: 6000, 65: 5500, 70: 5000},
        **{75: 4000, 80: 2500, 85: 1500, 90: 800, 95: 200},
    },
}
_LAST_BAND_WIDTH = 10  # a range that takes only a part of the open band gets a tenth an age


@dataclass(frozen=True, eq=False)
class Standardised(Sampled):
    """Rates with the deaths behind them, and what one death adds where there is none."""

    deaths: Floats
    per_death: Floats

    def quantile(self, level: float) -> Floats:
        """Dobson's bound: that of the count of deaths, scaled to the rate's variance."""
        scale = np.where(
            self.deaths > 0, np.sqrt(ratio(self.variance, self.deaths)), self.per_death
        )
        return np.maximum(self.value + scale * (poisson_bound(self.deaths, level) - self.deaths), 0)


def standardise(
    deaths: Floats, exposure: Floats, ages: Ints, end_age: int | None, standard: Mapping[int, float]
) -> Standardised:
    """Weigh the rates in the bands that the data and the standard share.

    `end_age` is where the last of `ages` ends; None if it is open. The rate is NaN where a band
    that has weight has no exposure.
    """
    limits = np.array([*standard, max(standard) + _LAST_BAND_WIDTH])
    starts = np.unique(np.searchsorted(limits[:-1], ages, side="right"), return_index=True)[1]
    edges = np.append(np.minimum(ages[starts], limits[-1] - 1), end_age or limits[-1])
    weights = np.diff(np.interp(edges, limits, np.cumsum([0, *standard.values()])))
    deaths, exposure = (
        np.add.reduceat(counts, starts, axis=-1)[..., weights > 0] for counts in (deaths, exposure)
    )
    weights = weights[weights > 0] / weights.sum()
    each = ratio(np.broadcast_to(weights, exposure.shape), exposure)
    return Standardised(
        (each * deaths).sum(axis=-1),
        (each**2 * deaths).sum(axis=-1),
        deaths.sum(axis=-1),
        each.max(axis=-1),
    )
