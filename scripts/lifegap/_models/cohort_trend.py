"""The recommended model: a recent trend for all groups, and group trends that fade.

log m(T + h, x, g) = level(x, g) + h · common(x) + (φ + … + φ^h) · own(x, g)
"""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.history import History
from lifegap._core.timeseries.arima import fit_arima, simulate_jointly
from lifegap._models.base import Model, Parameter
from lifegap._models.options import ModelOptions

_TREND_MEMORY = 6.0  # years
_LEVEL_MEMORY = 1.5
_AGE_BANDWIDTH = 4.0
_PERSISTENCE = 0.92


class CohortTrend(Model):
    label = "lifegap"

    def __init__(self, history: History, options: ModelOptions) -> None:
        super().__init__(history, options)
        logs = np.log(history.observed.rates)
        steps = history.years - history.years[-1]
        weights = np.exp(steps / _TREND_MEMORY)
        centred = steps - np.average(steps, weights=weights)
        kernel = np.exp(-0.5 * ((self.ages[:, None] - self.ages) / _AGE_BANDWIDTH) ** 2)
        slope = (weights * centred) @ logs / (weights @ centred**2) @ (kernel / kernel.sum(axis=0))
        self._common = slope.mean(axis=0)
        self._own = slope - self._common
        detrended = logs - steps[:, None] * slope[:, None]
        self._level = np.average(detrended, axis=1, weights=np.exp(steps / _LEVEL_MEMORY))
        self._walks = fit_arima(history.years, logs.mean(axis=-1), (0, 1, 0))

    def fitted(self) -> Floats:
        steps = self.history.years - self.history.years[-1]
        return np.exp(self._level[:, None] + steps[:, None] * (self._common + self._own)[:, None])

    def forecast(self, horizon: int) -> Floats:
        steps = np.arange(horizon + 1)[:, None]
        faded = np.cumsum(_PERSISTENCE**steps, axis=0) - 1
        return np.exp(self._level[:, None] + steps * self._common + faded * self._own[:, None])

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
        levels = simulate_jointly(self._walks, horizon, paths, rng).swapaxes(1, 2)
        errors = levels - [walk.forecast(horizon) for walk in self._walks]
        return self.forecast(horizon) * np.exp(errors)[..., None]

    def parameters(self) -> list[Parameter]:
        return [Parameter("improvement", "age", -self._common)]
