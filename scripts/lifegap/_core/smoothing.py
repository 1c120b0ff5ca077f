"""Groups' death rates drawn toward the nation's, by empirical Bayes.

    D(g, x) ~ Poisson(X(g, x) · exp(B(x) θ(g))),    θ(g) ~ N(0, τ² S)

X are the deaths expected at the nation's rates, and B is a broken line over age, as in TOPALS. The
shape S says how far differences fade with age, and how much they may bend. The likelihood is taken
as normal about its mode, and τ and S are averaged over a grid, by how well they explain all groups.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.estimates import Sampled

_KNOTS = np.array([0, 25, 45, 60, 75, 85, 100])
_FADING = (0, 0.5, 0.8, 1)  # the share of a difference at 50 that is gone at 100
_BENDING = (0, 1 / 120, 1 / 30)  # the decay, by year of age, of the correlation of differences
_REFERENCE_AGE = 75  # where τ is the standard deviation of log rates
_TAU_RANGE = (0.003, 2.0)
_TAU_SCALE = 0.2  # of its half-Cauchy prior
_ALL_EQUAL = 0.1  # the prior probability that τ is 0
_NEWTON_STEPS = 8
_NUDGE = 1e-5
_MIDDLE_OF_OPEN_BAND = 4


def basis(ages: Ints, end_age: int | None = None) -> Floats:
    """The broken line's weights over (age, knot), at the middles of the intervals."""
    middles = (ages + np.append(ages[1:], end_age or ages[-1] + 2 * _MIDDLE_OF_OPEN_BAND)) / 2
    return np.column_stack([np.interp(middles, _KNOTS, unit) for unit in np.eye(len(_KNOTS))])


@dataclass(frozen=True, eq=False)
class _Grid:
    """The posterior of θ under each shape and τ, in axes in which it is independent."""

    taus: Floats
    axes: Floats  # over (shape, group, knot, axis): θ = axes · u, where u ~ N(0, τ²) beforehand
    information: Floats  # over (shape, group, axis)
    score: Floats
    weights: Floats  # the posterior probability of each (shape, τ)

    def moments(self, shape: int, taus: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of u, over (τ, group, axis)."""
        prior = taus[:, None, None] ** 2
        variance = prior / (1 + prior * self.information[shape])
        return variance * self.score[shape], variance


class Smoothing:
    """The fit to one year's deaths and expected deaths, over (group, age)."""

    def __init__(self, deaths: Floats, expected: Floats, line: Floats) -> None:
        self._counts, self._line = (deaths, expected), line
        self._mode = np.zeros((len(deaths), len(_KNOTS)))
        self._mode = self._find_mode(self._grid())
        self._posterior = self._grid()

    def draws(
        self, measure: Callable[[Floats], Floats], count: int, rng: np.random.Generator
    ) -> tuple[Floats, Sampled]:
        """Draws of a measure over (draw, group, value), and its mean and variance.

        `measure` takes θ over (..., group, knot), and is taken as linear about the mode.
        """
        grid, central = self._posterior, measure(self._mode)
        nudged = measure(self._mode + _NUDGE * np.eye(len(_KNOTS))[:, None])
        gradient = (nudged - central).transpose(1, 0, 2) / _NUDGE
        at_zero = central - np.einsum("gk,gkv->gv", self._mode, gradient)
        cells = np.searchsorted(grid.weights.cumsum(), (np.arange(count) + 0.5) / count)
        shapes, taus = np.divmod(cells, len(grid.taus))
        means, variances = np.empty((2, count, *central.shape))
        for shape in np.unique(shapes):
            slopes = grid.axes[shape].mT @ gradient
            own, again = np.unique(taus[shapes == shape], return_inverse=True)
            mean, variance = grid.moments(shape, grid.taus[own])
            means[shapes == shape] = (at_zero + np.einsum("tga,gav->tgv", mean, slopes))[again]
            variances[shapes == shape] = np.einsum("tga,gav->tgv", variance, slopes**2)[again]
        draws = means + np.sqrt(variances) * rng.standard_normal(means.shape)
        return draws, Sampled(means.mean(axis=0), means.var(axis=0) + variances.mean(axis=0))

    def _quadratic(self, theta: Floats) -> tuple[Floats, Floats]:
        """H and b of the log likelihood near θ, which is b·θ − θ·Hθ / 2 and a constant."""
        (deaths, expected), line = self._counts, self._line
        fitted = expected * np.exp(theta @ line.T)
        hessian = (line.T * fitted[:, None]) @ line
        return hessian, (deaths - fitted) @ line + (hessian @ theta[..., None])[..., 0]

    def _grid(self) -> _Grid:
        hessian, linear = self._quadratic(self._mode)
        roots = _shape_roots()[:, None]
        information, turns = np.linalg.eigh(roots.mT @ hessian @ roots)
        axes, information = roots @ turns, np.maximum(information, 0)
        score = np.einsum("gk,sgka->sga", linear, axes)
        # The more groups there are, the sharper is τ, and the finer must its grid be.
        taus = np.append(0, np.geomspace(*_TAU_RANGE, 20 + int(4 * np.sqrt(len(linear)))))
        prior = taus / (1 + (taus / _TAU_SCALE) ** 2)
        prior = np.where(taus > 0, (1 - _ALL_EQUAL) * prior / prior.sum(), _ALL_EQUAL)
        evidence = np.empty((len(axes), len(taus)))
        free = 1 - 1 / len(linear)  # the nation's rates take one group's worth of the variation
        for place, square in enumerate(taus**2):
            gain = 1 + square * information
            terms = square * score**2 / gain - free * np.log(gain)
            evidence[:, place] = terms.sum(axis=(1, 2)) / 2
        weights = prior * np.exp(evidence - evidence.max())
        return _Grid(taus, axes, information, score, weights / weights.sum())

    def _find_mode(self, grid: _Grid) -> Floats:
        """The mode of θ, at the mean of the prior covariances by their posterior weights."""
        roots = _shape_roots()
        covariance = np.einsum("s,sij->ij", grid.weights @ grid.taus**2, roots @ roots.mT)
        theta = self._mode
        for _ in range(_NEWTON_STEPS):
            hessian, linear = self._quadratic(theta)
            system = np.eye(len(_KNOTS)) + covariance @ hessian
            step = np.linalg.solve(system, (linear @ covariance)[..., None])[..., 0] - theta
            theta = theta + step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        return theta


def _shape_roots() -> Floats:
    """A square root of each shape S, over (shape, knot, knot)."""
    roots, distance = [], np.abs(_KNOTS[:, None] - _KNOTS)
    for fading, bending in product(_FADING, _BENDING):
        size = 1 - fading * np.interp(_KNOTS, (50, 100), (0, 1))
        size /= np.interp(_REFERENCE_AGE, _KNOTS, size)
        values, vectors = np.linalg.eigh(np.exp(-bending * distance))
        roots.append(size[:, None] * vectors * np.sqrt(np.maximum(values, 0)))
    return np.array(roots)
