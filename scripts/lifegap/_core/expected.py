"""Each group's deaths against those expected at the rates of all groups together."""

import numpy as np

from lifegap._core.arrays import Floats, ratio
from lifegap._core.panel import CountGrid

WELL_MEASURED_DEATHS = 50  # with fewer, life expectancy has 95% bounds of about ±3 years or more
_UNBELIEVABLE = 10  # expected deaths; none against so many is a fault of the data, and not luck
_WELL_MEASURED_PEOPLE = 5000  # Public Health England's least; it serves where the old are missing


def expected_deaths(deaths: Floats, exposure: Floats) -> Floats:
    """The deaths at the rates of all groups together. Groups are the first axis."""
    return exposure * ratio(deaths.sum(axis=0), exposure.sum(axis=0), 0)


def without_deaths(panel: CountGrid) -> np.ndarray:
    """Mark, over (group, year), the tables that have no life expectancy since nobody died."""
    return (panel.deaths.sum(axis=-1) == 0) & (not panel.partial_end)


def deaths_are_missing(panel: CountGrid) -> np.ndarray:
    """Mark the groups that have no death in any year, where that cannot be luck."""
    expected = expected_deaths(panel.deaths, panel.exposure).sum(axis=(1, 2))
    return without_deaths(panel).all(axis=1) & (expected >= _UNBELIEVABLE)


def well_measured(panel: CountGrid) -> np.ndarray:
    """Mark the groups whose life tables rest on enough deaths.

    Size goes by the expected deaths, so that a group is not set aside for having been lucky.
    """
    if not panel.has_counts:
        return np.ones(len(panel.groups), bool)
    expected = expected_deaths(panel.deaths, panel.exposure)
    large = expected.sum(axis=-1).mean(axis=1) >= WELL_MEASURED_DEATHS
    if panel.partial_end:
        large |= panel.exposure.sum(axis=-1).mean(axis=1) > _WELL_MEASURED_PEOPLE
    return large & ~without_deaths(panel).any(axis=1)


def equality_p_value(deaths: Floats, expected: Floats) -> float:
    """Pearson's test that all groups have the same mortality, from each one's totals.

    Groups that expect less than one death count as one. With few deaths the statistic varies more
    than a chi-square does, so that is scaled to its variance.
    """
    from scipy.special import chdtrc

    tiny = expected < 1
    deaths, expected = (np.append(x[~tiny], x[tiny].sum()) for x in (deaths, expected))
    deaths, expected = deaths[expected >= 1], expected[expected >= 1]
    if (freedom := len(expected) - 1) < 1:
        return 1.0
    scale = 1 + (1 / expected).sum() / (2 * freedom)
    return float(chdtrc(freedom / scale, ((deaths - expected) ** 2 / expected).sum() / scale))


def poisson_bound(deaths: Floats, level: float) -> Floats:
    """Garwood's exact confidence bound of a Poisson mean: a lower one if `level` is below ½."""
    from scipy.special import gammaincinv

    shape = deaths + (level > 0.5)
    return np.where(shape > 0, gammaincinv(np.where(shape > 0, shape, 1), level), 0)
