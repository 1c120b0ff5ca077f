"""A mixture of Student t laws that lies close over a density of a few dimensions.

One t at the mode would do for a normal density. But logit ψ has a long left tail, and in M2 the
density can have two modes, when either gravity parameter may be the small one. So the density is
explored, and a further t is put wherever it rises well above the mixture.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from lifegap._core.arrays import Floats

_DEGREES_OF_FREEDOM = 6
_CURVATURE_STEP = 0.3
_WIDENING = 1.6  # of the spread, while exploring
_TOLERANCE = np.log(1.5)
_PATIENCE = 60  # exploring ends after so many points that needed no further t
_MAX_POINTS = 600


@dataclass(eq=False)
class Proposal:
    """A mixture whose components share one spread, each as high as the density at its centre."""

    spread: Floats
    centres: Floats
    log_heights: Floats

    def draw(self, rng: np.random.Generator, widening: float = 1.0) -> Floats:
        """One point, from components that are `widening` times as wide."""
        centre = self.centres[np.argmax(self.log_heights + rng.gumbel(size=len(self.centres)))]
        scale = widening / np.sqrt(rng.chisquare(_DEGREES_OF_FREEDOM) / _DEGREES_OF_FREEDOM)
        return centre + scale * self.spread @ rng.standard_normal(len(centre))

    def log_density(self, point: Floats) -> float:
        """The mixture's log density, up to a constant."""
        squares = (np.linalg.solve(self.spread, (point - self.centres).T) ** 2).sum(axis=0)
        power = (_DEGREES_OF_FREEDOM + len(point)) / 2
        return np.logaddexp.reduce(
            self.log_heights - power * np.log1p(squares / _DEGREES_OF_FREEDOM)
        )


def fit_proposal(
    log_density: Callable[[Floats], float], mode: Floats, rng: np.random.Generator
) -> Proposal:
    """Begin with one component at the mode, and add others where the density needs them."""
    proposal = Proposal(_spread(log_density, mode), mode[None], np.array([log_density(mode)]))
    last_change = 0
    for step in range(_MAX_POINTS):
        point = proposal.draw(rng, _WIDENING)
        height = log_density(point)
        if height > proposal.log_density(point) + _TOLERANCE:
            proposal.centres = np.vstack([proposal.centres, point])
            proposal.log_heights = np.append(proposal.log_heights, height)
            last_change = step
        if step - last_change >= _PATIENCE:
            break
    return proposal


def _spread(log_density: Callable[[Floats], float], mode: Floats) -> Floats:
    """A square root of the inverse curvature at the mode, by central differences."""
    steps = _CURVATURE_STEP / 2 * np.eye(len(mode))
    curvature = np.empty((len(mode), len(mode)))
    for row, column in combinations_with_replacement(range(len(mode)), 2):
        along, across = steps[row] + steps[column], steps[row] - steps[column]
        fall = sum(
            log_density(mode + sign * across) - log_density(mode + sign * along) for sign in (1, -1)
        )
        curvature[row, column] = curvature[column, row] = fall / _CURVATURE_STEP**2
    values, vectors = np.linalg.eigh(curvature)
    # A flat direction gets about the prior's width. The symmetric root has no arbitrary signs.
    return vectors / np.sqrt(np.maximum(values, 0.5)) @ vectors.T
