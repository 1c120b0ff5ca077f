"""What a scheme leans on: one sex's known death rates, and their futures."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.tables import forecast_stream
from lifegap._core.arrays import Floats, Ints
from lifegap._core.closure import age_range, start_of_band
from lifegap._core.ends import Ordered, stated_order
from lifegap._core.lifetable import life_table
from lifegap._core.official import OfficialRates
from lifegap._core.oldest_ages import LAST_AGE, ages_to_the_last, closed
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._models.options import ModelOptions
from lifegap._prepare.official import official_rates
from lifegap._prepare.ungrouping import ungroup
from lifegap._prepare.windows import MIN_FITTED_YEARS
from lifegap._projection.projection import Projection

KEY = "scheme.reference"
_FIRST_AGE = 50  # of the annuities, unless the scheme has younger people
_PATHS_AT_ONCE = 250


def can_be_projected(panel: Panel) -> bool:
    return panel.has_counts and len(panel.years) >= MIN_FITTED_YEARS


@dataclass(frozen=True, eq=False)
class KnownRates:
    """Death rates over (group, year, age to 120), and the `people` who are at each age."""

    years: Ints
    rates: Floats
    people: Floats

    @classmethod
    def of_table(cls, table: OfficialRates) -> Self:
        """A table by birth year lacks the old in early years; there the nearest year stands in."""
        has_rate = table.rates > 0
        columns = [
            np.interp(table.years, table.years[has], rates[has])
            for rates, has in zip(table.rates.T, has_rate.T, strict=True)
            if has.any()
        ]
        rates = np.column_stack(columns)[None]
        return cls(table.years, rates, _stationary(rates))

    @classmethod
    def of_panel(cls, panel: Panel, youngest: int) -> Self:
        """In each of the data's own age groups, these rates give back the deaths."""
        if not panel.has_counts:
            tables = [
                cls.of_table(official_rates(panel.of_groups([group]), panel.population, False, KEY))
                for group in panel.groups
            ]
            rates = np.concatenate([table.rates for table in tables])
            return cls(tables[0].years, rates, _stationary(rates))
        first, open_age = age_range(panel, None)
        first = min(first, start_of_band(panel.ages, youngest))
        observed = ungroup(replace(panel, shock_years=()), (first, open_age)).observed
        rates = closed(observed.rates, observed.ages)
        oldest = _stationary(rates[..., len(observed.ages) - 1 :])
        oldest *= observed.exposure[..., -1:] / oldest.sum(axis=-1, keepdims=True)
        return cls(panel.years, rates, np.dstack([observed.exposure[..., :-1], oldest]))

    @property
    def first_age(self) -> int:
        return LAST_AGE + 1 - self.rates.shape[-1]

    def at(self, years: Ints, ages: Ints) -> tuple[Floats, Floats]:
        """The rates and the people in other years and at other ages. The nearest stand in."""
        weights = np.column_stack(
            [np.interp(years, self.years, u) for u in np.eye(len(self.years))]
        )
        nearest = np.maximum(ages - self.first_age, 0)
        return weights @ self.rates[..., nearest], weights @ self.people[..., nearest]


def _stationary(rates: Floats) -> Floats:
    ages = ages_to_the_last(LAST_AGE + 1 - rates.shape[-1])
    return np.maximum(life_table(rates, ages, "total").person_years, 1e-100)


@dataclass(frozen=True, eq=False)
class Reference:
    """The nation, as a whole. Without a projection, its last year's rates last for ever."""

    name: str
    ages: Ints  # from the scheme's youngest, to 120
    nation: KnownRates
    projection: Projection | None = None
    groups: tuple[str, ...] = ()  # in their order, if they have one
    by_group: KnownRates | None = None

    @property
    def last_year(self) -> int:
        return int(self.nation.years[-1])

    def central(self, years: Ints) -> Floats:
        """The known rates, and then the central forecast, over (year, age)."""
        horizon = int(years[-1]) - self.last_year
        if self.projection is None or horizon <= 0:
            return self.nation.at(years, self.ages)[0][0]
        return self._joined(years, self.projection.central(horizon))[0]

    def futures(self, years: Ints, paths: int) -> Iterator[Floats]:
        """Batches of rates over (path, year, age), which are the same on every reading."""
        horizon = int(years[-1]) - self.last_year
        if self.projection is None or horizon <= 0:
            central = self.central(years)
            for done in range(0, paths, _PATHS_AT_ONCE):
                yield np.broadcast_to(central, (min(_PATHS_AT_ONCE, paths - done), *central.shape))
            return
        for batch in self.projection.batches(
            horizon, paths, forecast_stream(self.projection.model)
        ):
            yield self._joined(years, batch[:, 0])

    def _joined(self, years: Ints, projected: Floats) -> Floats:
        """Lay projected rates over (path, step, age) on the known. Younger ages keep the last."""
        rates = np.repeat(self.nation.at(years, self.ages)[0], len(projected), axis=0)
        ahead, count = years > self.last_year, min(projected.shape[-1], len(self.ages))
        rates[:, ahead, -count:] = projected[:, years[ahead] - self.last_year, -count:]
        return rates


def reference_of(
    given: Panel | OfficialRates,
    youngest: int,
    model: str,
    options: ModelOptions,
    ordered: Ordered,
) -> Reference:
    """Make a population or a table ready for members from the age `youngest`."""
    projection, order, by_group = None, [], None
    if isinstance(given, OfficialRates):
        name, nation = given.source, KnownRates.of_table(given)
    else:
        name, nation = given.population, KnownRates.of_panel(given.total(), youngest)
        if can_be_projected(given):
            history = ungroup(given.total(), given.usual_ages)
            projection = Projection(fit_model(model, history, options))
        if (order := stated_order(given.groups, ordered) or [])[1:]:
            with suppress(InputError):  # a group is too thin for life tables; a note follows
                by_group = KnownRates.of_panel(given.of_groups(order), youngest)
    ages = ages_to_the_last(min(youngest, max(nation.first_age, _FIRST_AGE)))
    return Reference(name, ages, nation, projection, tuple(order), by_group)
