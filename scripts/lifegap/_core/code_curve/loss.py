"""Equation 5 of the paper, as a sum of squares.

The loss is MSE / Var over the ages of a year, averaged over log q, q and d and over the years:
one minus the mean R².
"""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.code_curve.curve import death_distribution

SCALES = ("log_q", "q", "d")


def on_scales(q: Floats) -> Floats:
    """Probabilities on the three scales of the loss, over (..., scale, age)."""
    return np.stack([np.log(q), q, death_distribution(q)], axis=-2)


class Loss:
    """The distance from observed probabilities over (year, age)."""

    def __init__(self, observed: Floats) -> None:
        self._target = on_scales(observed)
        self._weights = 1 / np.sqrt(self._target.var(axis=-1, keepdims=True) * self._target.size)

    def __call__(self, q: Floats) -> float:
        return float((self.residuals(q) ** 2).sum())

    def residuals(self, q: Floats) -> Floats:
        """The weighted errors over (year, scale and age), whose squares add up to the loss."""
        return ((on_scales(q) - self._target) * self._weights).reshape(len(q), -1)

    def jacobian(self, q: Floats, derivatives: Floats) -> Floats:
        """The residuals' derivatives over (year, parameter, scale and age), from those of q."""
        q = q[:, None]
        of_log_q = derivatives / q
        of_log_survival = -derivatives / (1 - q)
        of_log_survivors = np.cumsum(of_log_survival, axis=-1) - of_log_survival
        of_d = death_distribution(q) * (of_log_q + of_log_survivors)
        jacobian = np.stack([of_log_q, derivatives, of_d], axis=-2) * self._weights[:, None]
        return jacobian.reshape(*derivatives.shape[:2], -1)

    def rmse(self, q: Floats) -> dict[str, float]:
        """The root mean square error on each scale, over all years and ages."""
        errors = np.sqrt(((on_scales(q) - self._target) ** 2).mean(axis=(0, 2)))
        return dict(zip(SCALES, errors.tolist(), strict=True))
