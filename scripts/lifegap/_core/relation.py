"""How the death rates of a scheme's bands relate to those of a reference.

    deaths(band, x) ~ Poisson(expected(band, x) · exp(f(band, x)))
    f(band, x) = (β + β(band)) · (100 − x) / 40 + bend(x) + bend(band, x)        0 from age 100

f is linear between every tenth age, and level below 50. All terms have normal priors around 0, so
a band with few deaths stays near the scheme, and a small scheme near the reference. The bends are
small: only thousands of deaths give a band a shape of its own. The spread τ of β(band) is unknown,
and is averaged over, with Laplace's approximation at each value.
"""

from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._errors import FitError

_KNOTS = np.array([50, 60, 70, 80, 90, 100])
_FADE = (_KNOTS[-1] - _KNOTS[:-1]) / 40
_SCHEME_SD = 0.4  # of β: a nation's tenths by deprivation lie within about ±0.6 at age 60
_SPREADS = np.array([0.03, 0.09, 0.16, 0.24, 0.32, 0.43, 0.58, 0.85])  # τ, each equally likely
_SCHEME_BEND_SD, _BAND_BEND_SD, _BEND_YEARS = 0.07, 0.04, 20
_MOST_STEPS = 100


def knot_weights(ages: Ints) -> Floats:
    """The matrix over (knot, age) that leads from f at the knots to f at these ages."""
    return np.array([np.interp(ages, _KNOTS, unit) for unit in np.eye(len(_KNOTS))[:-1]])


@dataclass(frozen=True, eq=False)
class Relation:
    """The posterior of f at the knots of all bands: a normal for each τ, with its weight."""

    weights: Floats
    means: Floats  # over (τ, band, knot)
    roots: Floats  # of the covariances

    def central(self, ages: Ints) -> Floats:
        """The factors on the reference's rates, over (band, age)."""
        return np.exp(np.tensordot(self.weights, self.means, 1) @ knot_weights(ages))

    def draws(self, ages: Ints, count: int, rng: np.random.Generator) -> Floats:
        """Factors as the deaths allow them, over (draw, band, age)."""
        chosen = np.searchsorted(self.weights.cumsum()[:-1], rng.random(count))
        noise, logs = rng.standard_normal((count, self.means[0].size)), self.means[chosen]
        for index, root in enumerate(self.roots):
            own = chosen == index
            logs[own] += (noise[own] @ root).reshape(logs[own].shape)
        return np.exp(logs @ knot_weights(ages))


def fit_relation(deaths: Floats, expected: Floats, loads: Floats) -> Relation:
    """Fit counts over (band, age group). `loads` are their mean `knot_weights`, on a third axis."""
    level = np.outer(_FADE, _FADE)
    bend = np.exp(-np.abs(_KNOTS[:-1] - _KNOTS[:-1, None]) / _BEND_YEARS)
    bands = len(deaths)
    shared = np.kron(np.ones((bands, bands)), _SCHEME_SD**2 * level + _SCHEME_BEND_SD**2 * bend)
    priors = (
        shared + np.kron(np.eye(bands), spread**2 * level + _BAND_BEND_SD**2 * bend)
        for spread in _SPREADS
    )
    fits = [_laplace(deaths, expected, loads, np.linalg.inv(prior)) for prior in priors]
    evidence, means, roots = map(np.array, zip(*fits, strict=True))
    weights = np.exp(evidence - evidence.max())
    return Relation(weights / weights.sum(), means, roots)


def _laplace(
    deaths: Floats, expected: Floats, loads: Floats, precision: Floats
) -> tuple[float, Floats, Floats]:
    """The log evidence, the mode, and a root R of the covariance RᵀR, by Newton's method."""
    from scipy.linalg import block_diag

    mode = np.zeros((len(deaths), loads.shape[-1]))
    for _ in range(_MOST_STEPS):
        logs = np.einsum("bak,bk->ba", loads, mode)
        means, pull = expected * np.exp(logs), precision @ mode.ravel()
        curvature = precision + block_diag(*np.einsum("ba,bak,bal->bkl", means, loads, loads))
        slope = np.einsum("ba,bak->bk", deaths - means, loads).ravel() - pull
        step = np.linalg.solve(curvature, slope).reshape(mode.shape)
        if (size := np.abs(step).max()) < 1e-9:
            volume = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(curvature)[1]
            evidence = (deaths * logs - means).sum() + (volume - mode.ravel() @ pull) / 2
            return float(evidence), mode, np.linalg.inv(np.linalg.cholesky(curvature))
        mode = mode + step / max(size, 1)  # a whole step may overshoot where deaths are many
    raise FitError("the relation to the reference did not converge")
