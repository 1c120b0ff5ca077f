"""The scales on which bilinear models work, and the way back to death rates."""

from abc import ABC, abstractmethod

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.composition import clr, inverse_clr
from lifegap._core.history import History
from lifegap._core.lifetable import life_table, rates_from_deaths


class Scale(ABC):
    """`values` runs over (group, year, age), and `nation` over (year, age)."""

    ages: Ints
    values: Floats
    nation: Floats

    @abstractmethod
    def __init__(self, history: History) -> None: ...

    @abstractmethod
    def forecast_rates(self, values: Floats) -> Floats:
        """Rates from values over (..., group, step, age)."""

    def jump_off(self) -> Floats:
        """The last observed year's (group, age) values."""
        return self.values[:, -1]

    def fitted_rates(self, values: Floats) -> Floats:
        """Rates from values for the fitted years."""
        return self.forecast_rates(values)

    def levels(self, alpha: Floats) -> Floats:
        """The mean values α, in the form in which they are reported."""
        return alpha


class LogRates(Scale):
    """log m, up to the observed open age."""

    def __init__(self, history: History) -> None:
        surface = history.observed
        self.ages = surface.ages
        self.values, self.nation = np.log(surface.rates), np.log(surface.nation)

    def forecast_rates(self, values: Floats) -> Floats:
        return np.exp(values)


class ClrDeaths(Scale):
    """The centred log ratio of the life table's deaths, up to 105+.

    Deaths cannot tell the rate of the last, open age, so forecasts keep its last value.
    """

    def __init__(self, history: History) -> None:
        surface = history.extended
        self.ages, self._sex, self._open_rates = surface.ages, history.sex, surface.rates[..., -1]
        self.values = clr(life_table(surface.rates, self.ages, self._sex).deaths)
        self.nation = clr(life_table(surface.nation, self.ages, self._sex).deaths)
        self._last_rates = history.jump_off

    def jump_off(self) -> Floats:
        return clr(life_table(self._last_rates, self.ages, self._sex).deaths)

    def forecast_rates(self, values: Floats) -> Floats:
        return self._rates(values, self._last_rates[:, -1:])

    def fitted_rates(self, values: Floats) -> Floats:
        return self._rates(values, self._open_rates)

    def levels(self, alpha: Floats) -> Floats:
        return inverse_clr(alpha)

    def _rates(self, values: Floats, open_rates: Floats) -> Floats:
        # Rates depend on ratios of deaths alone, so the parts need not be closed to one first.
        logs = np.clip(values, -300, 300)
        return rates_from_deaths(np.exp(logs, out=logs), open_rates, self.ages, self._sex)
