"""One model's forecasts from past origins, beside what was then observed."""

import numpy as np

from lifegap._analyses.backtest.gaps import gap_rows, sampling_variances
from lifegap._analyses.backtest.own_model import OwnModel, name_of, own_rates
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.tables import expectancy_paths
from lifegap._core.arrays import Floats, random_stream
from lifegap._core.history import History
from lifegap._core.panel import ClosedPanel
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from lifegap._notes import alert
from lifegap._prepare.expectancy import expectancy_at, reported_ages
from lifegap._prepare.ungrouping import Windows
from lifegap._projection.projection import finite
from lifegap._tables.build import Tables, bounds, merge, notes_table, records, tidy
from lifegap._words import listing


def backtest_tables(
    chosen: str | OwnModel, windows: Windows, options: ModelOptions, paths: int
) -> Tables:
    """Forecast with one model from every origin. Failed fits go to `backtest_failures`."""
    name, parts, failures, unconverged = name_of(chosen), [], [], []
    for origin, history in windows.histories.items():
        try:
            horizon = int(windows.panel.years[-1]) - origin
            if isinstance(chosen, str):
                model = fit_model(name, history, options)
                parts.append(_of_model(model, windows.panel, horizon, paths))
                if not model.has_converged:
                    unconverged.append(str(origin))
            else:
                rates = own_rates(chosen, history, horizon)
                parts.append(_of_rates(name, history, windows.panel, rates))
        except FitError as error:
            failures.append((name, origin, str(error)))
    notes = [
        alert(
            "failed_in_backtest",
            "A model is not ranked, since it failed in the backtest.",
            "Go by the other models, or shorten `forecast.backtest_horizons`.",
            f"It failed on the years up to {origin}: {cause}.",
        )
        for _, origin, cause in failures
    ]
    if unconverged:
        notes.append(
            alert(
                "not_converged_in_backtest",
                "A model's rank cannot be relied on: its fit stopped short of convergence.",
                "Go by the other models.",
                f"That was on the years up to {listing(unconverged, 6)}.",
            )
        )
    return merge(parts) | {
        "backtest_failures": records(windows.panel, ["model", "origin", "cause"], failures),
        "notes": notes_table(windows.panel, "backtest", notes, name),
    }


def _of_model(model: Model, panel: ClosedPanel, horizon: int, paths: int) -> Tables:
    """One window's forecasts, with bounds for what is observed."""
    origin, at = model.history.origin, reported_ages(model.history.panel)
    steps = panel.years[panel.years > origin] - origin
    central, simulated = expectancy_paths(model, horizon, paths)
    rng = random_stream(model.options.seed, "observation", panel.name, model.name, origin)
    simulated = _as_observed(simulated[:, :, steps], model, at, rng)
    return _errors(model.name, panel, origin, at, central[:, steps], simulated)


def _of_rates(name: str, history: History, panel: ClosedPanel, rates: Floats) -> Tables:
    """The same for a function's rates. They have no paths, so their bounds are empty."""
    origin, at = history.origin, reported_ages(history.panel)
    rates = rates[:, panel.years[panel.years > origin] - origin - 1]
    e = expectancy_at(rates, history.observed.ages, panel.sex, at, history.panel.partial_end)
    return _errors(name, panel, origin, at, finite(e), np.full((1, *e.shape), np.nan))


def _errors(
    name: str, panel: ClosedPanel, origin: int, at: list[int], central: Floats, simulated: Floats
) -> Tables:
    """The rows of each group and of the gap, from forecasts over (group, later year, age)."""
    later = panel.between_years(origin + 1, panel.years[-1])
    observed = expectancy_at(later.rates, later.ages, panel.sex, at, panel.partial_end)
    cells = {"model": name, "group": panel.groups, "origin": origin, "year": later.years}
    errors = tidy(
        panel,
        {**cells, "age": at},
        observed=observed,
        forecast=central,
        **bounds(simulated),
        shock=np.isin(later.years, panel.shock_years)[:, None],
    )
    if len(panel.groups) == 1:
        return {"backtest_errors": errors}
    top, bottom = panel.ends
    gaps = central[top] - central[bottom], simulated[:, top] - simulated[:, bottom]
    return {
        "backtest_errors": errors,
        "backtest_gap": gap_rows(panel, name, origin, at, *gaps),
    }


def _as_observed(paths: Floats, model: Model, at: list[int], rng: np.random.Generator) -> Floats:
    """Add observation noise, as estimated at the origin, to (path, group, step, age) paths.

    It is Poisson noise and the model's transitory shocks. The shock that all groups share is drawn
    once for all of them, so that it cancels in a gap.
    """
    panel, surface = model.history.panel, model.history.observed
    rates = surface.rates[:, -1:]

    def effect_of(sd: float) -> Floats:
        better, worse = (
            expectancy_at(rates * np.exp(shift), surface.ages, panel.sex, at, panel.partial_end)
            for shift in (-sd, sd)
        )
        return (better - worse) / 2

    poisson = sampling_variances(model.history, at)[:, -1:]
    own = np.sqrt(poisson + effect_of(model.group_noise()) ** 2) * rng.standard_normal(paths.shape)
    shared = rng.standard_normal((len(paths), 1, paths.shape[2], 1))
    return paths + own + effect_of(model.period_noise()) * shared
