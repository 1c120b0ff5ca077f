"""How far the deaths can be trusted to show a population's own trend, and a group's own level.

Both answers are credibility weights, signal / (signal + Poisson noise). They rise smoothly from 0
without deaths to 1 with many, so a large population keeps what its data show.
"""

import numpy as np

from lifegap._core.arrays import Floats, Ints

TYPICAL_DRIFT_SD = 0.005  # about how much countries differ in the yearly fall of their log rates
LITTLE_CREDIBILITY = 0.5  # below this, the deaths are too few to show a trend of their own
_AGE_BANDS = 10  # a trend is needed at each age, and about so many bands share the deaths
_BEYOND_CHANCE = 11.3  # the 99th percentile of χ² with three degrees of freedom


def trend_credibility(deaths: Floats, years: Ints) -> float:
    """The weight of the trend in (group, year, age) deaths, against a trend from elsewhere."""
    yearly = deaths.sum(axis=(0, 2)) / _AGE_BANDS
    precision = yearly @ (years - np.average(years, weights=yearly)) ** 2  # of a Poisson slope
    return float(precision / (precision + TYPICAL_DRIFT_SD**-2))


def level_shrinkage(deaths: Floats, exposure: Floats, years: Ints) -> Floats:
    """The matrix over (group, group) that draws the groups' log rates towards their mean.

    A group keeps the share τ² / (τ² + 1 / E) of its departure. E is the deaths that it would have
    at the pooled rates, and τ² the variance between the groups' ratios of actual to expected
    deaths that Poisson noise leaves unexplained.

    One τ² would hide a lone outlier among many equal groups, and groups whose rates cross. So a
    group keeps more if its own level, age slope and trend are together far beyond chance.
    """
    if len(deaths) == 1:
        return np.ones((1, 1))
    expected = exposure * deaths.sum(axis=0) / exposure.sum(axis=0)
    noise = 1 / expected.sum(axis=(1, 2))
    between = _variance_between(deaths.sum(axis=(1, 2)) * noise, noise)
    evidence = np.maximum(_departure_scores(deaths, expected, years), _BEYOND_CHANCE)
    kept = np.maximum(between / (between + noise), 1 - _BEYOND_CHANCE / evidence)
    weights = 1 / (between + noise)
    return np.diag(kept) + np.outer(1 - kept, weights / weights.sum())


def _variance_between(ratios: Floats, noise: Floats) -> float:
    """Paule and Mandel's estimate: the variance at which χ² equals its degrees of freedom."""
    between = 0.0
    for _ in range(100):  # χ² is convex and falls, so Newton's steps approach from below
        weights = 1 / (between + noise)
        squares = (ratios - np.average(ratios, weights=weights)) ** 2
        excess = weights @ squares - (len(ratios) - 1)
        if excess < 1e-9:
            break
        between += float(excess / (weights**2 @ squares))
    return between


def _departure_scores(deaths: Floats, expected: Floats, years: Ints) -> Floats:
    """Each group's score statistic for a level, an age slope and a trend unlike the others'."""
    ages = np.arange(deaths.shape[-1])
    terms = np.stack(np.broadcast_arrays(1.0, ages, years[:, None] - years.mean()), axis=-1)
    gradient = np.tensordot(deaths - expected, terms, 2)
    variance = expected * (1 - expected / np.maximum(expected.sum(axis=0), 1e-12))
    information = np.einsum("gtx,txi,txj->gij", variance, terms, terms, optimize=True)
    return np.einsum("gi,gij,gj->g", gradient, np.linalg.pinv(information), gradient)
