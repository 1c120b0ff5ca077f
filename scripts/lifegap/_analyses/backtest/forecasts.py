"""One model's forecasts from past origins, beside what was then observed."""

import numpy as np
import pandas as pd

from lifegap._analyses.backtest.cutting import Windows
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.projection import expectancy_paths
from lifegap._analyses.observed.expectancy import expectancy_at, reported_ages
from lifegap._core.arrays import Floats, random_stream
from lifegap._core.lifetable import ending_at, expectancy_variance
from lifegap._core.panel import Panel
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from lifegap._notes import alert
from lifegap._tables.build import Tables, bounds, merge, notes_table, records, tidy


def backtest_tables(name: str, windows: Windows, options: ModelOptions, paths: int) -> Tables:
    """Forecast with one model from every origin. A window in which it fails is listed."""
    parts, failures = [], []
    for origin, history in windows.histories.items():
        try:
            model = fit_model(name, history, options)
            parts.append({"backtest_errors": _errors(model, windows.panel, paths)})
        except FitError as error:
            failures.append((name, origin, str(error)))
    notes = [
        alert(f"The model failed on the years up to {origin}, and is not ranked: {cause}.")
        for _, origin, cause in failures
    ]
    return merge(parts) | {
        "backtest_failures": records(windows.panel, ["model", "origin", "cause"], failures),
        "notes": notes_table(windows.panel, name, notes),
    }


def _errors(model: Model, panel: Panel, paths: int) -> pd.DataFrame:
    origin, at = int(model.history.years[-1]), reported_ages(model.history.panel)
    later = panel.between_years(origin + 1, panel.years[-1])
    steps = later.years - origin
    central, simulated = expectancy_paths(model, int(steps[-1]), paths)
    identity = (panel.population, panel.sex, model.name, origin)
    rng = random_stream(model.options.seed, "observation", *identity)
    simulated += _observation_noise(model, at) * rng.standard_normal(simulated.shape)
    return tidy(
        panel,
        {
            "model": model.name,
            "group": panel.groups,
            "origin": origin,
            "year": later.years,
            "age": at,
        },
        observed=expectancy_at(later.rates, later.ages, panel.sex, at, panel.partial_end),
        forecast=central[:, steps],
        **bounds(simulated[:, :, steps]),
    )


def _observation_noise(model: Model, at: list[int]) -> Floats:
    """How far an observed life expectancy strays from the underlying one, judged at the origin."""
    surface, sex = model.history.observed, model.history.sex
    rates, exposure = surface.rates[:, -1:], surface.exposure[:, -1:]
    end = model.history.panel.partial_end
    variance = expectancy_variance(ending_at(rates, surface.ages, end), exposure, surface.ages, sex)
    poisson = variance[..., np.searchsorted(surface.ages, at)]
    shifted = (rates * np.exp(sign * model.period_noise()) for sign in (-1, 1))
    better, worse = (expectancy_at(rates, surface.ages, sex, at, end) for rates in shifted)
    return np.sqrt(poisson + ((better - worse) / 2) ** 2)
