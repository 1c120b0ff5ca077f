"""Random shocks for series whose variances and correlations are estimates."""

import numpy as np

from lifegap._core.arrays import Floats


def correlated_normals(past: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Standard normal draws over (*shape, series), correlated as the centred rows of `past` are.

    They are random mixtures of the past years, which works however many the series.
    """
    unit = past / np.maximum(np.linalg.norm(past, axis=1, keepdims=True), 1e-300)
    return rng.standard_normal((*shape, past.shape[1])) @ unit.T


def student_factors(freedom: int, paths: int, rng: np.random.Generator) -> Floats:
    """Each path's factor on an estimated standard deviation: it turns normal shocks into t."""
    freedom = max(freedom, 3)  # with fewer, the variance would be infinite
    return np.sqrt(freedom / rng.chisquare(freedom, paths))
