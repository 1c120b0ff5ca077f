"""What a model leaves unexplained, as a part of its bounds.

Simulated time indices miss two things: the noise in the year that the forecast starts from, and
whatever a group does that its indices do not follow. An index that groups share cancels in their
gap, so for a gap these two are nearly all the doubt there is.

Both show in the model's past errors in life expectancy, so they are measured there. Noise that the
indices have taken up is not in those errors, and is not counted twice.
"""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.lifetable import life_expectancy, sampling_variance
from lifegap._core.timeseries.local_level import LocalLevels
from lifegap._models.base import Model

_NUDGE = 0.01  # in log rates, to find how life expectancy responds


class Unexplained:
    """A fitted model's past errors, carried on as a shift in all of a group's log rates.

    It serves any model with `fitted` and `forecast`, whether it starts from observed or fitted
    rates. The errors are split into a common part, which cancels in a gap, and each group's own.
    """

    def __init__(self, model: Model) -> None:
        observed, sex = model.history.observed, model.history.sex
        e = life_expectancy(observed.rates, observed.ages, sex)[..., 0]
        nudged = life_expectancy(observed.rates * np.exp(_NUDGE), observed.ages, sex)[..., 0]
        response = (nudged - e).mean(axis=1, keepdims=True) / _NUDGE
        fitted = life_expectancy(model.fitted(), model.ages, sex)[..., 0]
        start = life_expectancy(model.forecast(0), model.ages, sex)[..., 0]
        errors = (e - fitted) / response
        # The part of the last error that the forecast has made good already.
        self._corrected = (start - fitted[:, -1:]) / response
        noise = sampling_variance(
            observed.rates, observed.exposure, observed.ages, sex, observed.ages[0]
        )
        common = np.average(errors, axis=0, weights=1 / noise.mean(axis=1))
        self._levels = LocalLevels(model.history.years, np.vstack([common, errors - common]))

    def widen(self, rates: Floats, rng: np.random.Generator) -> Floats:
        """Add the doubt to simulated (path, group, step 0 to horizon, age) rates, in place."""
        paths, _, steps, _ = rates.shape
        levels = self._levels.simulate(steps - 1, paths, rng).mT
        common, own = levels[:, :1], levels[:, 1:]
        # The forecast stays the model's, so an error that can be foreseen widens both bounds.
        side = rng.choice([-1, 1], (paths, 1, 1))
        rates *= np.exp(side * (common + own - self._corrected))[..., None]
        return rates
