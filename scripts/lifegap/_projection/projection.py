"""The one projection that forecasts, pensions and `Fit` read."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.history import History
from lifegap._core.lifetable import life_expectancy
from lifegap._core.oldest_ages import Tail, ages_to_the_last, pooled
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._notes import Note, alert

_LOWEST_RATE = 1e-12  # a far path of a compositional model may have none
_NOTABLE_LEAP = 1.0  # years of life expectancy, between the data and an official table


@dataclass(frozen=True, eq=False)
class Projection:
    """One sex's futures over (group, step, age to 120), on the official course if there is one.

    Step 0 is the last known year, even if that was a shock which the model left out.
    """

    model: Model
    what_if: Floats | None = None  # further factors on the rates, over (group, step, age)
    _factors: dict[int, Floats] = field(default_factory=dict, init=False)  # by horizon

    @property
    def history(self) -> History:
        """All known years, with their shocks."""
        return self.model.history.with_shocks or self.model.history

    @property
    def ages(self) -> Ints:
        return ages_to_the_last(int(self.model.ages[0]))

    @property
    def lag(self) -> int:
        """How many shock years lie between the model's last fitted year and step 0."""
        return self.history.origin - int(self.model.history.years[-1])

    @cached_property
    def ordinary_year(self) -> int:
        """The last year that was no shock."""
        years = np.setdiff1d(self.model.history.years, self.model.options.shock_years)
        return int(years[-1])

    @cached_property
    def start(self) -> Floats:
        """The model's rates over (group, age to 120) in that year."""
        return self._tail.closed(self._start[:, None])[:, 0]

    def central(self, horizon: int) -> Floats:
        return self._closed(self.model.forecast(self.lag + horizon))

    def batches(self, horizon: int, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Simulated futures over (path, group, step, age), a few paths at a time."""
        return map(self._closed, self.model.simulate_in_batches(self.lag + horizon, paths, rng))

    def period_central(self, horizon: int) -> Floats:
        """`central` at the model's own ages, for the tables of period values."""
        return self._for_periods(self.model.forecast(self.lag + horizon))

    def period_batches(
        self, horizon: int, paths: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """The same futures as `batches`, at the model's own ages."""
        futures = self.model.simulate_in_batches(self.lag + horizon, paths, rng)
        return map(self._for_periods, futures)

    def nation(self, rates: Floats) -> Floats:
        """Average rates over their groups, by the last year's exposure at the data's ages."""
        exposure = self.history.observed.exposure[:, -1]
        exposure = exposure[:, np.minimum(np.arange(rates.shape[-1]), exposure.shape[1] - 1)]
        return np.einsum("...gsa,ga->...sa", rates, exposure / exposure.sum(axis=0))

    def times(self, factors: Floats) -> "Projection":
        """The same projection under a what-if."""
        return replace(self, what_if=factors)

    def notes(self) -> list[Note]:
        """What an official course means for the results, and an alert if it leaves the data."""
        official, origin = self.history.panel.official, self.history.origin
        if official is None:
            return []
        years = official.years_after(origin, int(self.ages[0]))
        notes = [
            Note(
                f"From {years[0]}, the groups add up to the official projection in "
                f"{official.source}. Where it ends, the model's own changes take over. The bounds "
                "hold the model's uncertainty about the nation and the gaps, around that course. "
                "They are not the office's own, and the backtest is of the model alone."
            )
        ]
        step = int(years[0]) - origin
        own, given = (
            life_expectancy(self.nation(rates)[-1], self.ages, self.history.sex)[0]
            for rates in (self._own(self.model.forecast(self.lag + step)), self.central(step))
        )
        if abs(given - own) > _NOTABLE_LEAP:
            leap = alert(
                "official_leap",
                "The forecast leaps away from the data, since the official projection starts at "
                "another level.",
                "Check that the table is of this population, and whether its years are "
                "calendar years or those of birth; `years_are` says which.",
                f"In {years[0]} it gives {given:.1f} years at age {self.ages[0]}.",
            )
            notes.append(leap)
        return notes

    @cached_property
    def _start(self) -> Floats:
        years = self.model.history.years
        if self.ordinary_year == years[-1]:
            return finite(self.model.forecast(0))[:, 0]
        return self.model.fitted()[:, np.searchsorted(years, self.ordinary_year)]

    @cached_property
    def _tail(self) -> Tail:
        panel, ages = self.model.history.panel, self.model.ages
        return Tail(self._start, ages, panel.growth_factor if ages[-1] == panel.ages[-1] else None)

    def _for_periods(self, rates: Floats) -> Floats:
        if self.model.keeps_open_rate and self.history.panel.official is None:
            return finite(rates[..., self.lag :, :])
        return pooled(self._closed(rates), self.ages, int(self.model.ages[-1]))

    def _own(self, rates: Floats) -> Floats:
        """The model's futures from step 0, closed to 120."""
        return self._tail.closed(np.maximum(finite(rates[..., self.lag :, :]), _LOWEST_RATE))

    def _closed(self, rates: Floats) -> Floats:
        rates = self._own(rates)
        steps = rates.shape[-2]
        if self.history.panel.official:
            rates *= self._official_factors(steps - 1)
        return rates if self.what_if is None else rates * self.what_if[:, :steps]

    def _official_factors(self, horizon: int) -> Floats:
        official, origin = self.history.panel.official, self.history.origin
        assert official is not None
        if horizon not in self._factors:  # every batch asks again
            reach = max(horizon, int(official.years_after(origin, int(self.ages[0]))[0]) - origin)
            own = self._own(self.model.forecast(self.lag + reach))
            self._factors[horizon] = official.factors(self.nation(own), origin)[: horizon + 1]
        return self._factors[horizon]


def finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise FitError("its forecast is not finite")
    return values
