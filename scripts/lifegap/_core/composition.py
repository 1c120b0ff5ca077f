"""Compositions (Aitchison 1986): positive parts that sum to one along the last axis."""

import numpy as np

from lifegap._core.arrays import Floats

_HALF_A_DEATH = 0.5


def clr(parts: Floats) -> Floats:
    """The centred log ratio: each part over the geometric mean of all, in logarithms."""
    logs = np.log(parts)
    return logs - logs.mean(axis=-1, keepdims=True)


def inverse_clr(coordinates: Floats) -> Floats:
    """The parts, summing to one, that have these centred log ratios."""
    parts = np.exp(coordinates - coordinates.max(axis=-1, keepdims=True))
    return parts / parts.sum(axis=-1, keepdims=True)


def replace_zeros(deaths: Floats) -> Floats:
    """Put half a death in each empty cell, and scale the others so that the total is kept.

    In a sparse row the cells get less, so that they never take more than half of its deaths.
    """
    empty = deaths == 0
    count = empty.sum(axis=-1, keepdims=True)
    total = deaths.sum(axis=-1, keepdims=True)
    total = np.where(total > 0, total, _HALF_A_DEATH)
    filling = np.minimum(_HALF_A_DEATH, total / (2 * np.maximum(count, 1)))
    return np.where(empty, filling, deaths * (1 - count * filling / total))
