"""`Fit`: what a fitted model gives in Python."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lifegap._analyses.forecast.estimates import fit_to_the_past, parameter_table
from lifegap._analyses.forecast.guards import notes_on_fits
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.forecast.tables import (
    expectancy_paths,
    forecast_stream,
    forecast_tables,
    rate_table,
    steps_up_to,
)
from lifegap._analyses.observed.run import run as run_observed
from lifegap._api.results import chosen_series
from lifegap._core.arrays import Floats, Ints, random_stream
from lifegap._core.lifetable import exponential_probabilities
from lifegap._errors import InputError
from lifegap._models.base import Model
from lifegap._prepare.expectancy import expectancy_at, reported_ages, until
from lifegap._prepare.panels import Prepared
from lifegap._prepare.ungrouping import ungrouping_notes
from lifegap._projection.pairing import paired_orders, pairing_age
from lifegap._projection.projection import Projection
from lifegap._settings.common import Common
from lifegap._tables.build import bounds, merge, note_rows, tidy
from lifegap._words import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray

_LONGEST_HORIZON = 100
_LONGEST_LIFE = 150  # so that tables can follow those who are not yet born
_MOST_PATHS = 20_000
_MOST_RATES = 10**9
_HELD_RATES = 5 * 10**7


class Fit:
    """One model, fitted to each population and sex of a table. `lifegap.fit` makes it.

    Example:
        >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
        >>> fit = lifegap.fit(panel, paths=100)
        >>> fit
        <lifegap.Fit: lifegap for Denmark, female; Denmark, male>
    """

    def __init__(
        self, models: list[Model], data: Prepared, common: Common, settings: ForecastSettings
    ) -> None:
        self._models, self._data, self._common, self._settings = models, data, common, settings
        self._forecasts: dict[tuple[Model, int], pd.DataFrame] = {}

    def __repr__(self) -> str:
        series = "; ".join(model.history.panel.name for model in self._models)
        return f"<lifegap.Fit: {self._models[0].name} for {series}>"

    def forecast(self, horizon: int | None = None) -> pd.DataFrame:
        """Forecast life expectancy, from the last year that is not excluded.

        Args:
            horizon: How many years ahead, from 0 to 100. Default: the `horizon` of `fit`, or 20.
                0 gives the year that the forecast starts from.

        Returns:
            A frame like the table `forecast`: `e` with its bounds, by group, year and age.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> fit.forecast(2)["year"].unique().tolist()
            [2013, 2014]
        """
        steps = self._steps(horizon)
        return self._stack(lambda model: self._forecast_of(model, steps))

    def rates(self, horizon: int | None = None, *, with_bounds: bool = True) -> pd.DataFrame:
        """Forecast the central death rates.

        Args:
            horizon: How many years ahead, from 0 to 100. Default: the `horizon` of `fit`, or 20.
            with_bounds: Whether to simulate the bounds, which takes most of the time.

        Returns:
            A frame like the table `forecast_rates`: `m` by group, year and single age, and the
            bounds of the underlying rate, from the paths behind `forecast`. The last age is an
            open interval, as the column `open` says; `life_tables` goes on to 120.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> int(fit.rates(1)["age"].max())
            99
        """
        steps, paths = self._steps(horizon), self._settings.paths

        def table(model: Model) -> pd.DataFrame:
            limits = _rate_bounds(model, steps, paths) if with_bounds else {}
            return rate_table(model, steps).assign(**limits)

        return self._stack(table)

    def simulate(self, horizon: int | None = None, paths: int = 100) -> pd.DataFrame:
        """Simulate life expectancy. A path is one future for all groups and sexes of a population.

        Args:
            horizon: How many years ahead, from 0 to 100. Default: the `horizon` of `fit`, or 20.
            paths: How many futures, at most 20,000.

        Returns:
            A frame with `e` by path, group, year and age.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> fit.simulate(10, paths=50)["path"].nunique()
            50
        """
        steps, paths = self._steps(horizon), _whole("paths", paths, 1, _MOST_PATHS)
        orders = self._paired(self._models, steps, paths)

        def table(model: Model) -> pd.DataFrame:
            panel, (_, e) = model.history.panel, expectancy_paths(model, steps, paths)
            axes = {"model": model.name, "path": np.arange(paths) + 1, "group": panel.groups}
            years = model.history.origin + np.arange(1, steps + 1)
            axes |= {"year": years, "age": reported_ages(panel)}
            return tidy(panel, axes, e=e[orders[model], :, 1:], until=until(panel))

        return self._stack(table)

    def paths(
        self, horizon: int | None = None, paths: int = 100, *, population: str | None = None
    ) -> DataArray:
        """Simulate death rates up to age 120. A path is one future for all groups and sexes.

        The paths are those of `simulate`. Each is closed at the oldest ages from its own younger
        ones.

        Args:
            horizon: How many years ahead, up to 150. Default: the `horizon` of `fit`, or 20.
            paths: How many futures, at most 20,000.
            population: Which population, if the fit has several.

        Returns:
            An `xarray.DataArray` of central death rates m, over sex, path, group, year and age.
            A rate is that between exact ages x and x + 1, within the calendar year.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> m = lifegap.fit(panel, paths=100).paths(30, paths=50)
            >>> dict(m.sizes)
            {'sex': 2, 'path': 50, 'group': 1, 'year': 30, 'age': 71}
        """
        from xarray import DataArray

        steps, count = self._steps(horizon, _LONGEST_LIFE), _whole("paths", paths, 1, _MOST_PATHS)
        models = self._of_population(population)
        first, shown = Projection(models[0]), steps_up_to(steps)
        axes: dict[str, Any] = {
            "sex": [model.history.sex for model in models],
            "path": np.arange(count) + 1,
            "group": list(first.history.groups),
            "year": first.history.origin + shown,
            "age": first.ages,
        }
        shape = [len(labels) for labels in axes.values()]
        if (size := prod(shape)) > _MOST_RATES:
            raise InputError(
                f"These paths would take {8 * size / 1e9:.0f} GB. Ask for fewer `paths` or a "
                "shorter `horizon`, or fit fewer groups at a time."
            )
        rates, orders = np.empty(shape), self._paired(models, steps, count)
        for own, model in zip(rates, models, strict=True):
            places = np.argsort(orders[model])
            for batch in Projection(model).batches(steps, count, forecast_stream(model)):
                own[places[: len(batch)]], places = batch[:, :, shown], places[len(batch) :]
        about = {"population": first.history.panel.population, "model": first.model.name}
        return DataArray(rates, axes, list(axes), "m", about)

    def life_tables(self, horizon: int | None = None) -> pd.DataFrame:
        """Give the central forecast as whole tables, up to age 120.

        Args:
            horizon: How many years ahead, up to 150. Default: the `horizon` of `fit`, or 20.

        Returns:
            A frame by group, year and age. `m` is the death rate between exact ages x and x + 1
            within the calendar year, and `q` is 1 − exp(−m). Age 120 stands for older ones too.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> tables = lifegap.fit(panel, paths=100).life_tables(60)
            >>> born_1950 = tables[tables["year"] - tables["age"] == 1950]
            >>> born_1950["age"].agg(["min", "max"]).tolist()
            [63, 120]
        """
        steps = self._steps(horizon, _LONGEST_LIFE)

        def table(model: Model) -> pd.DataFrame:
            projection, shown = Projection(model), steps_up_to(steps)
            m, history = projection.central(steps)[:, shown], projection.history
            cells = {
                "group": history.groups,
                "year": history.origin + shown,
                "age": projection.ages,
            }
            axes = {"model": model.name, **cells}
            return tidy(history.panel, axes, m=m, q=exponential_probabilities(m))

        return self._stack(table)

    def fitted(self) -> pd.DataFrame:
        """Give the model's death rates for the years that it was fitted to.

        Returns:
            A frame with `m` by group, year and single age.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> fit.fitted()["year"].nunique()
            18
        """

        def table(model: Model) -> pd.DataFrame:
            panel = model.history.panel
            cells = {"group": panel.groups, "year": panel.years, "age": model.ages}
            return tidy(panel, {"model": model.name, **cells}, m=model.fitted())

        return self._stack(table)

    def residuals(self) -> pd.DataFrame:
        """Give the Pearson residuals of the fitted rates, scaled by each group's dispersion.

        Returns:
            A frame like the table `residuals`, by group, year and closed single age.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> round(float((fit.residuals()["residual"] ** 2).mean()), 6)
            1.0
        """
        return self._stack(lambda model: fit_to_the_past(model)["residuals"])

    def parameters(self) -> pd.DataFrame:
        """Give the model's estimates.

        Returns:
            A frame like the table `parameters`, by group and by year or age.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> "jump_off" in set(fit.parameters()["parameter"])
            True
        """
        return self._stack(parameter_table)

    def notes(self) -> pd.DataFrame:
        """List every decision of the reader, repair of the data, choice of the model, and alert.

        Returns:
            A frame like the table `notes`.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> set(fit.notes()["level"])
            {'note'}
        """
        forecasts = [self._forecast_of(model, self._settings.horizon) for model in self._models]
        parts = [ungrouping_notes(model.history) for model in self._models]
        parts.append(notes_on_fits(self._models, forecasts))
        return merge([{"notes": note_rows(self._data.notes)}, *parts])["notes"]

    def plot(
        self, horizon: int | None = None, *, population: str | None = None, sex: str | None = None
    ) -> Figure:
        """Draw the forecast of life expectancy as a fan chart.

        Args:
            horizon: How many years ahead, from 0 to 100. Default: the `horizon` of `fit`, or 20.
            population, sex: Which series to show. Default: the first.

        Returns:
            A matplotlib figure.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> fit = lifegap.fit(panel, paths=100)
            >>> fit.plot(10, sex="male").savefig("men.png")
        """
        from lifegap._analyses.forecast.figures.projections import fans
        from lifegap._figures.saving import for_notebook
        from lifegap._figures.style import styled

        series = [(panel.population, panel.sex) for panel in self._data.panels]
        row = series.index(chosen_series(series, population, sex))
        tables = run_observed([self._data.panels[row]], self._common)
        tables |= forecast_tables(self._models[row], self._steps(horizon), self._settings.paths)
        with styled():
            return for_notebook(fans(tables), tables)

    def _forecast_of(self, model: Model, steps: int) -> pd.DataFrame:
        """Simulate once for each horizon: the alerts need the forecast as well."""
        if (model, steps) not in self._forecasts:
            tables = forecast_tables(model, steps, self._settings.paths)
            self._forecasts[model, steps] = tables["forecast"]
        return self._forecasts[model, steps]

    def _steps(self, horizon: int | None, most: int = _LONGEST_HORIZON) -> int:
        chosen = self._settings.horizon if horizon is None else horizon
        return _whole("horizon", chosen, 0, most)

    def _of_population(self, name: str | None) -> list[Model]:
        """The models of one population's sexes, which must share their groups, ages and end."""
        known = dict.fromkeys(model.history.panel.population for model in self._models)
        if name not in known and (name is not None or len(known) > 1):
            raise InputError(f"Choose a `population`: {listing(known, 12)}.")
        models = [one for one in self._models if name in (None, one.history.panel.population)]
        if len({(one.history.groups, one.history.origin, one.ages[0]) for one in models}) > 1:
            raise InputError(
                "The sexes differ in their groups, first age or last year, so their paths do not "
                "fit in one array. Fit them with the same `groups`, `ages` and `years`."
            )
        return models

    def _paired(self, models: list[Model], steps: int, paths: int) -> dict[Model, Ints]:
        """For each model, the order of its paths that pairs them with the other sexes'."""
        orders = dict.fromkeys(models, np.arange(paths))
        for name in dict.fromkeys(model.history.panel.population for model in models):
            own = [model for model in models if model.history.panel.population == name]
            if len(own) > 1:
                own.sort(key=lambda model: model.history.sex)
                national = [_national_expectancy(model, steps, paths) for model in own]
                rng = random_stream(self._common.seed, "pairing", name, own[0].name)
                paired, _ = paired_orders([model.history for model in own], national, rng)
                orders |= dict(zip(own, paired, strict=True))
        return orders

    def _stack(self, table: Callable[[Model], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(map(table, self._models), ignore_index=True)


def _rate_bounds(model: Model, steps: int, paths: int) -> dict[str, Floats]:
    """The bounds of each row of `rate_table`. Many groups take turns, to spare memory."""
    shown, count = steps_up_to(steps), len(model.history.groups)
    at_once = max(_HELD_RATES // (paths * len(shown) * len(model.ages)), 1)
    parts = []
    for first in range(0, count, at_once):
        futures = Projection(model).period_batches(steps, paths, forecast_stream(model))
        held = [rates[:, first : first + at_once, shown] for rates in futures]
        parts += [
            bounds(np.concatenate([one[:, g] for one in held])) for g in range(len(held[0][0]))
        ]
    return {name: np.ravel([part[name] for part in parts]) for name in parts[0]}


def _national_expectancy(model: Model, steps: int, paths: int) -> Floats:
    """The life expectancy by which the sexes are paired, over (path, step)."""
    projection, history = Projection(model), model.history
    return np.concatenate(
        [
            expectancy_at(projection.nation(rates), model.ages, history.sex, [pairing_age(history)])
            for rates in projection.period_batches(steps, paths, forecast_stream(model))
        ]
    )[..., 0]


def _whole(name: str, value: int, least: int, most: int) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"`{name}` must be a whole number from {least} to {most}, not {value!r}.")
    return int(value)
