"""Joint futures for sexes that were fitted and simulated apart.

A link averages the sexes. Were their paths independent, a good future for one would often cancel
a bad one for the other, and the pension age would look up to √2 times more certain than it is.
"""

from collections.abc import Sequence

import numpy as np

from lifegap._core.arrays import Floats, Ints

_MIN_CHANGES = 3


def correlation_of_changes(first: Floats, second: Floats) -> float:
    """The correlation of two series' changes, at least 0; the cautious 1 if they cannot tell."""
    changes = np.diff([first, second])
    if changes.shape[1] < _MIN_CHANGES or changes.std(axis=1).min() < 1e-12:
        return 1.0
    return float(np.clip(np.corrcoef(changes)[0, 1], 0, 1))


def pair_by_rank(
    scores: Sequence[Floats], correlation: float, rng: np.random.Generator
) -> list[Ints]:
    """An order for each sex's paths, such that their scores have a Gaussian copula.

    Every path is used once, so each sex keeps its own distribution (Iman and Conover 1982).
    """
    common, *own = rng.standard_normal((1 + len(scores), len(scores[0])))
    orders = []
    for score, noise in zip(scores, own, strict=True):
        latent = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * noise
        orders.append(np.argsort(score, kind="stable")[latent.argsort().argsort()])
    return orders
