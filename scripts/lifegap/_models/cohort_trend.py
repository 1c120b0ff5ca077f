"""The recommended model: improvement by age, period and cohort, shared by coherent groups.

    log m(g, t, x) = profile(g, x) + common(t, x) + own(g, t, x) + passing shock + Poisson noise

    common(t + 1, x) = common(t, x) + drift(x) + period(t, x) + cohort(t − x) + random step
    own(g, t + 1, x) = φ · own(g, t, x) + period(g, t, x) + cohort(g, t − x) + random step

Every term is smooth in age. Period trends fade, and cohort trends grow older with their cohorts.
With φ < 1 and no drift of their own, groups stay together. A Kalman filter weighs each year and
group by its information, and gives the jump-off and the trends with their joint uncertainty.
"""

from collections.abc import Iterator

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.cohort_trend import dynamics
from lifegap._core.cohort_trend.component import Component
from lifegap._core.cohort_trend.dynamics import COHORT, DRIFT, LEVEL, PERIOD
from lifegap._core.cohort_trend.observations import is_recent, observe
from lifegap._core.history import History
from lifegap._models.base import Model, Parameter
from lifegap._models.options import ModelOptions
from lifegap._notes import Note

_CORRELATION_YEARS = 20  # with so many years, the observed correlation of groups counts by half
_NEGLIGIBLE_DRIFT = 1e-3
_HIGHEST_MEAN_AGE = 115  # at death, of those who reach the open age


class CohortTrend(Model):
    label = "lifegap"

    def __init__(self, history: History, options: ModelOptions) -> None:
        super().__init__(history, options)
        surface = history.observed
        self._data = data = observe(history.years, self.ages, surface.rates, surface.exposure)
        self._common = Component(data, data.common, dynamics.COMMON, drifts=True)
        self._own = Component(data, data.own, dynamics.OWN, drifts=False)
        if self._common.part(DRIFT)[0, -1] @ data.death_shares > _NEGLIGIBLE_DRIFT:
            self.notes.append(
                Note(
                    "Death rates have been rising. The forecast lets them rise for 20 years, and "
                    "then level off."
                )
            )

    def fitted(self) -> Floats:
        return self._rates(self._common.part(LEVEL) + self._own.part(LEVEL))

    def forecast(self, horizon: int) -> Floats:
        return self._rates(self._common.forecast(horizon) + self._own.forecast(horizon))

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
        common = self._common.simulate(horizon, paths, rng, np.ones((1, 1)))
        return self._rates(common + self._own.simulate(horizon, paths, rng, self._correlation()))

    def period_noise(self) -> float:
        return float(np.sqrt(self._common.shock_variance() + self._own.shock_variance()))

    def parameters(self) -> list[Parameter]:
        """The estimates. Improvements are yearly falls in log rates; indices weigh by deaths."""
        return [*self._common_parameters(), *self._group_parameters()]

    def _common_parameters(self) -> Iterator[Parameter]:
        data, common = self._data, self._common
        yield Parameter("index", "year", common.part(LEVEL)[0] @ data.death_shares)
        trends = {
            "lasting": common.part(DRIFT),
            "period": common.part(PERIOD),
            "cohort": common.part(COHORT) * dynamics.cohort_force(data.knots),
        }
        for name, trend in trends.items():
            yield Parameter(f"{name}_improvement", "age", -trend[0, -1] @ data.basis)
        for name, sd in common.volatility.items():
            yield Parameter(f"{name}_sd", "none", np.array([sd]))

    def _group_parameters(self) -> Iterator[Parameter]:
        groups = self.history.groups
        for group, (now, then) in zip(groups, np.log(self.forecast(1)), strict=True):
            yield Parameter("jump_off", "age", now, group)
            yield Parameter("improvement", "age", now - then, group)
        if len(groups) > 1:
            for group, index in zip(groups, self._own_indices(), strict=True):
                yield Parameter("own_index", "year", index, group)
            for name, sd in self._own.volatility.items():
                yield Parameter(f"own_{name}_sd", "none", np.array([sd]))

    def _own_indices(self) -> Floats:
        return self._own.part(LEVEL) @ self._data.death_shares

    def _rates(self, levels: Floats) -> Floats:
        """Death rates at single ages, from levels at the knots."""
        log_rates = levels @ self._data.basis
        log_rates += self._data.profile[:, None]
        # Life in the open interval lasts 1/m, which must not run away on a far and lucky path.
        longest = max(_HIGHEST_MEAN_AGE - self.ages[-1], 10)
        log_rates[..., -1] = np.maximum(log_rates[..., -1], -np.log(longest))
        return np.exp(log_rates, out=log_rates)

    def _correlation(self) -> Floats:
        """How the groups' own courses move together: as observed, shrunk towards independence."""
        if len(self.history.groups) == 1:
            return np.ones((1, 1))
        changes = np.diff(self._own_indices())[:, is_recent(self.history.years)[1:]]
        trust = changes.shape[1] / (changes.shape[1] + _CORRELATION_YEARS)
        observed = _normalised(changes @ changes.T + 1e-16 * self._data.contrasts)
        return trust * observed + (1 - trust) * _normalised(self._data.contrasts)


def _normalised(covariance: Floats) -> Floats:
    sd = np.sqrt(np.diag(covariance))
    return covariance / np.outer(sd, sd)
