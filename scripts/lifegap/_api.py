"""The Python calls. Their options are the study file's keys, and their frames its result tables."""

import warnings
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from lifegap._analyses.backtest.ranking import ranking_tables
from lifegap._analyses.backtest.run import backtest_tables, cut_windows
from lifegap._analyses.forecast.estimates import parameter_table
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.projection import expectancy_paths, forecast_tables, rate_table
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.observed.run import reported_ages
from lifegap._core.history import prepare_history
from lifegap._core.panel import Panel
from lifegap._errors import FitError, InputError
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from lifegap._models.registry import RECOMMENDED
from lifegap._readers.frames import checked_panels
from lifegap._study.data import read_file
from lifegap._study.load import validated
from lifegap._tables.build import merge, notes_table, tidy

_LONGEST_HORIZON = 100
_MOST_PATHS = 20_000


def read(path: str | Path, **options: Any) -> pd.DataFrame:
    """A data file as the canonical table: population, sex, group, year, age, deaths, exposure.

    The options are the keys of a `data` entry, such as `exposures` for a second file, and `sexes`,
    `groups` and `years`. The reader's decisions are in the frame's `attrs["notes"]`.
    """
    reading = read_file(path, **options)
    reading.table.attrs["notes"] = reading.notes
    return reading.table


class Fit:
    """One model, fitted to each population and sex of a table. `lifegap.fit` makes it."""

    def __init__(self, models: list[Model], settings: ForecastSettings) -> None:
        self._models, self._settings = models, settings

    def __repr__(self) -> str:
        series = "; ".join(model.history.panel.name for model in self._models)
        return f"<lifegap.Fit: {self._models[0].name} for {series}>"

    def forecast(self, horizon: int | None = None) -> pd.DataFrame:
        """Life expectancy with bounds, for the years after the last fitted one.

        A horizon of 0 gives that year itself, from which the forecast starts.
        """
        steps, paths = self._steps(horizon), self._settings.paths
        return self._stack(lambda model: forecast_tables(model, steps, paths)["forecast"])

    def rates(self, horizon: int | None = None) -> pd.DataFrame:
        """The forecast death rates at single ages, the last of them open."""
        return self._stack(lambda model: rate_table(model, self._steps(horizon)))

    def simulate(self, horizon: int | None = None, paths: int = 100) -> pd.DataFrame:
        """Life expectancy on simulated paths, which are joint over the groups of one sex."""
        steps, paths = self._steps(horizon), _whole("paths", paths, 1, _MOST_PATHS)

        def table(model: Model) -> pd.DataFrame:
            panel, (_, e) = model.history.panel, expectancy_paths(model, steps, paths)
            axes = {"model": model.name, "path": np.arange(paths) + 1, "group": panel.groups}
            years = panel.years[-1] + np.arange(1, steps + 1)
            return tidy(panel, {**axes, "year": years, "age": reported_ages(panel)}, e=e[:, :, 1:])

        return self._stack(table)

    def fitted(self) -> pd.DataFrame:
        """The model's death rates for the fitted years."""

        def table(model: Model) -> pd.DataFrame:
            panel = model.history.panel
            cells = {"group": panel.groups, "year": panel.years, "age": model.ages}
            return tidy(panel, {"model": model.name, **cells}, m=model.fitted())

        return self._stack(table)

    def parameters(self) -> pd.DataFrame:
        """The estimates, by group and by year or age."""
        return self._stack(parameter_table)

    def notes(self) -> pd.DataFrame:
        """Every repair of the data, and every choice and fallback of the model."""
        return self._stack(
            lambda model: notes_table(
                model.history.panel, model.name, [*model.history.notes, *model.notes]
            )
        )

    def _steps(self, horizon: int | None) -> int:
        chosen = self._settings.horizon if horizon is None else horizon
        return _whole("horizon", chosen, 0, _LONGEST_HORIZON)

    def _stack(self, table: Callable[[Model], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(map(table, self._models), ignore_index=True)


def fit(
    panel: pd.DataFrame,
    model: str = RECOMMENDED,
    *,
    exclude_years: Collection[int] = (),
    seed: int = 1,
    **options: Any,
) -> Fit:
    """Fit a model to a canonical table. The options are the keys of the `forecast` section."""
    settings = validated(ForecastSettings, options | {"models": [model]}, "lifegap.fit")
    model_options = ModelOptions(**settings.model_options(model, seed))
    panels = _suitable_panels(panel, settings, exclude_years)
    histories = [prepare_history(one, settings.ages) for one in panels]
    return Fit([fit_model(model, history, model_options) for history in histories], settings)


def backtest(
    panel: pd.DataFrame,
    models: str | Sequence[str] | None = None,
    *,
    table: Literal["rmse", "errors", "ranking"] = "rmse",
    exclude_years: Collection[int] = (),
    seed: int = 1,
    **options: Any,
) -> pd.DataFrame:
    """The rolling backtest, as the result table `backtest_<table>`. Options are as for `fit`.

    A model that fails in a window is not ranked, and a warning says so.
    """
    if table not in ("rmse", "errors", "ranking"):
        raise InputError(f"lifegap.backtest: `table` is rmse, errors or ranking, not {table!r}.")
    names = [models] if isinstance(models, str) else models
    settings = validated(ForecastSettings, options | {"models": names}, "lifegap.backtest")
    parts = []
    for one in _suitable_panels(panel, settings, exclude_years):
        windows = cut_windows(one, settings.ages, settings.backtest_horizons)
        chosen, left_out = settings.applicable_models(one)
        tables = merge(
            backtest_tables(
                name, windows, ModelOptions(**settings.model_options(name, seed)), settings.paths
            )
            for name in chosen
        )
        for note in [*(left_out if names else []), *tables["notes"]["note"]]:
            warnings.warn(f"{one.name}: {note}", stacklevel=2)
        parts.append(tables if table == "errors" else ranking_tables(one, tables, seed))
    if (result := merge(parts).get(f"backtest_{table}")) is None:
        raise FitError("no model finished its backtest")
    return result


def _suitable_panels(
    table: pd.DataFrame, settings: ForecastSettings, exclude_years: Collection[int]
) -> list[Panel]:
    panels = [
        panel.without_years(exclude_years)
        for panel in checked_panels(table)
        if panel.population in (settings.populations or [panel.population])
    ]
    if not panels or not all(len(panel.years) for panel in panels):
        raise InputError("`populations` or `exclude_years` leaves nothing to fit.")
    for panel in panels:
        if obstacle := settings.obstacle([panel]):
            raise InputError(f"{panel.name}: {obstacle}")
    return panels


def _whole(name: str, value: int, least: int, most: int) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"`{name}` must be a whole number from {least} to {most}, not {value!r}.")
    return int(value)
