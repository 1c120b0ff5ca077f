"""Forecasts and backtests of single models: `lifegap.fit` and `lifegap.backtest`."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Literal

import pandas as pd

from lifegap._analyses.backtest.own_model import OwnModel, name_of
from lifegap._analyses.backtest.run import backtest_panel
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._api.fitted import Fit
from lifegap._api.results import warn_of
from lifegap._errors import FitError, InputError
from lifegap._models.registry import BASELINE, RECOMMENDED
from lifegap._notes import NoteRow, alerts_among
from lifegap._prepare.cautions import cautions, open_age_alerts, refuse_missing_deaths
from lifegap._prepare.panels import Prepared, prepare
from lifegap._prepare.ungrouping import ungroup
from lifegap._readers.frames import reading_of
from lifegap._settings.common import Common
from lifegap._settings.faults import validated
from lifegap._tables.build import merge, rows_of_notes


def fit(
    panel: pd.DataFrame,
    model: str = RECOMMENDED,
    *,
    exclude_years: Collection[int] = (),
    detect_shocks: bool = True,
    seed: int = 1,
    **options: Any,
) -> Fit:
    """Fit one forecasting model to each population and sex of a table.

    Args:
        panel: A frame from `read`.
        model: A name that `forecast.models` may list, such as "lee_carter".
        exclude_years: Years to leave out.
        detect_shocks: Whether to find shock years, such as a pandemic's, and keep them out of the
            trend.
        seed: All random numbers derive from it.
        **options: The keys of a study's `forecast` section, such as `ages=(60, 95)` or `paths`;
            and those that all analyses share, such as `sexes`, `years` or `regroup`.

    Returns:
        A `Fit`. Alerts on the data and on the forecast are raised as warnings.

    Example:
        >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
        >>> fit = lifegap.fit(panel, "lee_carter", ages=(60, 95), paths=100)
        >>> fit.forecast(20)["age"].unique().tolist()
        [60, 65]
    """
    keys = options | {"models": [model], "exclude_years": list(exclude_years)}
    keys |= {"detect_shocks": detect_shocks, "seed": seed}
    common, settings = _settings(keys, "lifegap.fit")
    data = _prepared(panel, common, settings, with_backtest=False)
    histories = [ungroup(one, settings.ages) for one in data.panels]
    models = [fit_model(model, one, settings.model_options(common.seed)) for one in histories]
    fitted = Fit(models, data, common, settings)
    warn_of(alerts_among(rows_of_notes(fitted.notes())))
    return fitted


def backtest(
    panel: pd.DataFrame,
    models: str | OwnModel | Sequence[str | OwnModel] | None = None,
    *,
    table: Literal["rmse", "errors", "ranking", "failures"] = "rmse",
    exclude_years: Collection[int] = (),
    detect_shocks: bool = True,
    seed: int = 1,
    **options: Any,
) -> pd.DataFrame:
    """Fit models up to past years, and score their forecasts on the years that followed.

    Args:
        panel: A frame from `read`.
        models: One model or several. Default: those of a study. Each is a name, or a function
            `my_model(deaths, exposure, years, ages, horizon)` of arrays over (group, year, age) up
            to the origin. It returns death rates over (group, step 1 to `horizon`, age), in the
            calendar years after `years[-1]`. The ages are single, and the last is open.
        table: "rmse" for each model's error by group, "errors" for every forecast beside what
            was observed, "ranking", or "failures" for the windows in which a model failed.
        exclude_years: Years to leave out.
        detect_shocks: Whether to find shock years, such as a pandemic's, and keep them out of the
            trend.
        seed: All random numbers derive from it.
        **options: The keys of a study's `forecast` section, such as `ages=(60, 95)` or `paths`;
            and those that all analyses share, such as `sexes`, `years` or `regroup`.

    Returns:
        A frame like the table `backtest_<table>`. A model that fails in a window is not ranked,
        and a warning says so.

    Example:
        >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
        >>> ranking = lifegap.backtest(panel, ["naive", "lee_carter"], table="ranking", paths=100)
        >>> ranking["rank"].tolist()
        [1, 2, 1, 2]
    """
    if table not in ("rmse", "errors", "ranking", "failures"):
        raise InputError(
            f"lifegap.backtest: `table` is rmse, errors, ranking or failures, not {table!r}."
        )
    names, own = _names_and_functions(models)
    # Functions alone need the same of the data as the baseline does.
    keys = options | {"models": names or ([BASELINE] if own else names)}
    keys["exclude_years"] = list(exclude_years)
    keys |= {"detect_shocks": detect_shocks, "seed": seed}
    common, settings = _settings(keys, "lifegap.backtest")
    data = _prepared(panel, common, settings, with_backtest=True)
    parts = []
    for one in data.panels:
        named, left_out = ([], []) if own and not names else settings.models_for(one)
        if clashes := [name for name in map(name_of, own) if name in named]:
            raise InputError(f"lifegap.backtest: {clashes[0]} is a model's name. Rename yours.")
        for note in left_out if names else []:
            warnings.warn(f"{one.name}: {note}", stacklevel=2)
        parts.append(backtest_panel(one, [*named, *own], common, settings))
    tables = merge(parts)
    warn_of(alerts_among([*data.notes, *rows_of_notes(tables["notes"])]))
    if f"backtest_{table}" not in tables:
        causes = tables["backtest_failures"].drop_duplicates("model").itertuples()
        said = [f"{failure.model}: {failure.cause}" for failure in causes]
        raise FitError("; ".join(["no model finished its backtest", *said]))
    return tables[f"backtest_{table}"]


def _names_and_functions(models: Any) -> tuple[Any, list[OwnModel]]:
    """Part the user's functions from the rest, which the settings will check."""
    listed = [models] if isinstance(models, str) or callable(models) else models
    if not isinstance(listed, Iterable):
        return listed, []
    listed = list(listed)
    own = [model for model in listed if callable(model)]
    if twice := [name for name, count in Counter(map(name_of, own)).items() if count > 1]:
        raise InputError(
            f"lifegap.backtest: two functions are named {twice[0]}. Give each its own `__name__`."
        )
    return [model for model in listed if not callable(model)], own


def _settings(keys: dict[str, Any], call: str) -> tuple[Common, ForecastSettings]:
    shared = {key: value for key, value in keys.items() if key in Common.model_fields}
    own = {key: value for key, value in keys.items() if key not in shared}
    return validated(Common, shared, call), validated(ForecastSettings, own, call)


def _prepared(
    table: pd.DataFrame, common: Common, settings: ForecastSettings, *, with_backtest: bool
) -> Prepared:
    """The panels that are to be fitted, with the notes and alerts on their data."""
    panels, notes = prepare(reading_of(table), common, settings.focus())
    panels = [one for one in panels if one.population in (settings.populations or [one.population])]
    if not panels:
        raise InputError("`populations` leaves nothing to fit.")
    for panel in panels:
        try:
            if not panel.has_counts:
                raise InputError("a model needs deaths and populations, and these are life tables.")
            refuse_missing_deaths(panel)
            settings.check_panel(panel, with_backtest=with_backtest)
        except InputError as error:
            raise InputError(
                f"{panel.name}: {str(error).removeprefix(f'{panel.name}: ')}"
            ) from None
        notes += cautions(panel.all_years, shocks_are_left_out=True)
        notes += NoteRow.of(
            panel.population, panel.sex, "forecast", open_age_alerts(panel, settings.ages)
        )
    return Prepared(panels, notes)
