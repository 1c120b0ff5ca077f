"""The recommended model: improvement by age, period and cohort, shared by coherent groups.

    log m(g, t, x) = profile(g, x) + common(t, x) + own(g, t, x) + good or bad year + Poisson noise

    common(t + 1, x) = common(t, x) + drift(x) + period(t, x) + cohort(t − x) + random step
    own(g, t + 1, x) = φ · own(g, t, x) + period(g, t, x) + cohort(g, t − x) + random step

Every term is smooth in age. Period trends fade, and cohort trends grow older with their cohorts.
With φ < 1 and no drift of their own, groups stay together. A Kalman filter weighs each year and
group by its information, and gives the jump-off and the trends with their joint uncertainty.
In the forecast, the drift converges to a long-term rate.

Four things are laid over that: the shock years that the study names (`aftermath`), a forecast of
the gaps in life expectancy themselves (`standings`), the trend elsewhere (`reference`), and what
small populations and groups borrow (`credibility`).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.cohort_trend import dynamics
from lifegap._core.cohort_trend.component import Component
from lifegap._core.cohort_trend.credibility import (
    LITTLE_CREDIBILITY,
    level_shrinkage,
    trend_credibility,
)
from lifegap._core.cohort_trend.dynamics import COHORT, DRIFT, LEVEL, PERIOD
from lifegap._core.cohort_trend.observations import is_recent, observe
from lifegap._core.cohort_trend.reference import reference_drift
from lifegap._core.cohort_trend.standings import Standings
from lifegap._core.history import History
from lifegap._core.open_rate import bounded_rates
from lifegap._core.poisson.counts import single_age_deaths
from lifegap._errors import FitError
from lifegap._models.base import Model, Parameter
from lifegap._models.options import ModelOptions
from lifegap._notes import Note

_CORRELATION_YEARS = 20  # with so many years, the observed correlation of groups counts by half
_NEGLIGIBLE_DRIFT = 1e-3
_NOTICEABLY_SHRUNK = 0.9  # below this, a note tells of the borrowing


class CohortTrend(Model):
    label = "lifegap"
    reads_shocks = True
    keeps_open_rate = False

    def __init__(self, history: History, options: ModelOptions) -> None:
        super().__init__(history, options)
        years = history.years
        self._shock_years = shocks = sorted(set(options.shock_years) & set(years.tolist()))
        if len(shocks) == len(years):
            raise FitError("every year is a shock year")
        deaths, exposure = single_age_deaths(history), history.observed.exposure
        recent = is_recent(years, shocks)
        credibility = trend_credibility(deaths[:, recent], years[recent])
        rate = None if options.long_term_rate == "own" else options.long_term_rate
        self._data = data = observe(years, self.ages, deaths, exposure, shocks)
        prior = replace(dynamics.COMMON, credibility=credibility)
        self._common = Component(data, data.common, prior, shocks, rate)
        self._own = Component(data, data.own, dynamics.OWN, shocks)
        self._smoothed = self._common.part(LEVEL) + self._own.part(LEVEL)
        self._shrinkage = level_shrinkage(deaths[:, recent], exposure[:, recent], years[recent])
        self._profile = self._shrinkage @ data.profile
        self._standings = None
        # Years lived up to an age have a ceiling, under which gaps do close as rates fall.
        if len(history.groups) > 1 and not history.panel.partial_end:
            fitted = self._rates(self._smoothed, data.profile)
            self._standings = Standings(history, deaths, fitted, data.weights, shocks)
        self._courses: dict[int, Floats] = {}
        if options.reference:
            self._lean_on_reference(credibility)
        self._note_borrowing(credibility)
        drift = self._common.part(DRIFT)[0, -1] @ data.death_shares
        if drift > _NEGLIGIBLE_DRIFT and rate is None and not options.reference:
            self.notes.append(
                Note(
                    "Death rates have been rising. The forecast lets them rise for 20 years, and "
                    "then level off."
                )
            )

    def fitted(self) -> Floats:
        return self._rates(self._course(0), self._profile)

    def forecast(self, horizon: int) -> Floats:
        return self._rates(self._course(horizon)[:, -1 - horizon :], self._profile)

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
        central = self._course(horizon)[:, -1 - horizon :]
        common = self._common.simulate(horizon, paths, rng, np.ones((1, 1)))
        own = self._own.simulate(horizon, paths, rng, self._correlation())
        # The standings and the shrinkage move the paths, and leave their spread as it is.
        moved = central - self._common.forecast(horizon) - self._own.forecast(horizon)
        return self._rates(common + own + moved, self._profile)

    def period_noise(self) -> float:
        return float(np.sqrt(self._common.shock_variance()))

    def group_noise(self) -> float:
        return float(np.sqrt(self._own.shock_variance()))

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

    def _lean_on_reference(self, credibility: float) -> None:
        panels, origin = self.options.reference, int(self.history.years[-1])
        drift, share = reference_drift(
            panels, self._data.knots, origin, self._shock_years, credibility
        )
        self._common.lean_on(drift, share)
        names = ", ".join(panel.population for panel in panels)
        percent = f"{share @ self._data.death_shares:.0%}"
        self.notes.append(Note(f"The forecast takes {percent} of its trend from {names}."))

    def _note_borrowing(self, credibility: float) -> None:
        if credibility < LITTLE_CREDIBILITY and not self.options.reference:
            self.notes.append(
                Note(
                    "The deaths are too few to show a trend of their own, so the forecast leans on "
                    "the typical trend of rich countries. If a larger population is a better "
                    "guide, name it in `forecast.reference`."
                )
            )
        kept = np.trace(self._shrinkage) - 1  # of the groups' differences, summed over them
        differences = len(self._shrinkage) - 1
        if kept < _NOTICEABLY_SHRUNK * differences:
            self.notes.append(
                Note(
                    "Chance could explain some or all of the differences between the groups, so "
                    f"the model keeps {max(kept, 0) / differences:.0%} of them, on average."
                )
            )

    def _course(self, horizon: int) -> Floats:
        """The central levels over (group, fitted year and then step from 1, knot)."""
        if horizon not in self._courses:  # every batch of paths asks again
            future = self._common.forecast(horizon)
            levels = np.hstack([self._smoothed, (future + self._own.forecast(horizon))[:, 1:]])
            if self._standings:
                past = self.history.years
                years = np.append(past, past[-1] + np.arange(1, horizon + 1))
                lasting = levels - self._common.passing(horizon) - self._own.passing(horizon)
                levels += self._standings.shifts(self._rates(lasting, self._data.profile), years)[
                    ..., None
                ]
            self._courses[horizon] = np.tensordot(self._shrinkage, levels, 1)
        return self._courses[horizon]

    def _rates(self, levels: Floats, profile: Floats) -> Floats:
        """Death rates at single ages, from levels at the knots."""
        log_rates = levels @ self._data.basis
        log_rates += profile[:, None]
        return bounded_rates(log_rates, self.ages[-1])

    def _correlation(self) -> Floats:
        """The correlation of the groups' own yearly changes, shrunk towards independence."""
        if len(self.history.groups) == 1:
            return np.ones((1, 1))
        ordinary = is_recent(self.history.years, self._shock_years)
        changes = np.diff(self._own_indices())[:, ordinary[1:] & ordinary[:-1]]
        trust = changes.shape[1] / (changes.shape[1] + _CORRELATION_YEARS)
        observed = _normalised(changes @ changes.T + 1e-16 * self._data.contrasts)
        return trust * observed + (1 - trust) * _normalised(self._data.contrasts)


def _normalised(covariance: Floats) -> Floats:
    sd = np.sqrt(np.diag(covariance))
    return covariance / np.outer(sd, sd)
