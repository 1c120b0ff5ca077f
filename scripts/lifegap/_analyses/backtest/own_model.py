"""A user's plain function as a model in the backtest."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.history import History
from lifegap._core.poisson.counts import single_age_deaths
from lifegap._errors import FitError

OwnModel = Callable[..., Any]  # of deaths, exposure, years, ages and horizon


def name_of(model: str | OwnModel) -> str:
    """A function's name, also within a `partial`; for another callable, that of its class."""
    if isinstance(model, str):
        return model
    inner = getattr(model, "func", model)
    return str(getattr(model, "__name__", getattr(inner, "__name__", type(inner).__name__)))


def own_rates(function: OwnModel, history: History, horizon: int) -> Floats:
    """The function's rates over (group, year after the origin, age), or else a `FitError`.

    Like other models it does not see shock years, so its steps begin after the last ordinary one.
    """
    surface, lag = history.observed, history.origin - int(history.years[-1])
    known = single_age_deaths(history), surface.exposure, history.years, surface.ages
    try:
        given = function(*map(np.array, known), lag + horizon)  # copies, which it may change
    except Exception as error:
        raise FitError(f"it raised {type(error).__name__}: {error}".rstrip(":. ")) from error
    shape = (len(history.groups), lag + horizon, len(surface.ages))
    try:
        rates = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise FitError(f"it returned no array of numbers ({type(given).__name__})") from None
    if rates.shape != shape:
        raise FitError(f"it returned the shape {rates.shape}, not {shape}: (group, step, age)")
    if not (np.isfinite(rates) & (rates >= 0)).all() or not rates[..., -1].all():
        raise FitError("its rates are not all finite and at least 0, and above 0 at the open age")
    return rates[:, lag:]
