"""The entry point of the forecasts. The workflow makes a job of each call in it."""

from collections.abc import Sequence

from lifegap._analyses.forecast.estimates import diagnostic_tables, parameter_table
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.guards import compare_sexes, failure_alert, model_notes
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.forecast.tables import forecast_tables, rate_table
from lifegap._analyses.forecast.trends import trend_tables
from lifegap._core.history import History
from lifegap._core.panel import Panel
from lifegap._errors import FitError
from lifegap._models.options import ModelOptions
from lifegap._prepare.ungrouping import ungroup, ungrouping_notes
from lifegap._projection.projection import Projection
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table


def run(panels: Sequence[Panel], common: Common, settings: ForecastSettings) -> Tables:
    """Fit each model to each panel, and compare the groups' trends."""
    parts = []
    for panel in panels:
        history, last_year = ungroup(panel, settings.ages), int(panel.all_years.years[-1])
        models, _ = settings.models_for(panel)
        parts.append(ungrouping_notes(history))
        if common.detail == "full":
            parts.append(trend_tables(history))
        parts += [fit(model, history, last_year, settings, common.seed) for model in models]
    return merge([*parts, compare_sexes(parts)])


def fit(
    model: str, history: History, last_year: int, settings: ForecastSettings, seed: int
) -> Tables:
    """Fit a model, and forecast to the horizon. That counts from `last_year`, fitted or not."""
    horizon = last_year + settings.horizon - history.origin
    return model_tables(model, history, settings.model_options(seed), horizon, settings.paths)


def model_tables(
    name: str, history: History, options: ModelOptions, horizon: int, paths: int
) -> Tables:
    """One model's tables. If it fails it leaves only an alert, so that the others can finish."""
    try:
        model = fit_model(name, history, options)
        forecasts = forecast_tables(model, horizon, paths)
        return {
            **forecasts,
            "forecast_rates": rate_table(model, horizon),
            "parameters": parameter_table(model, Projection(model).lag + horizon),
            **diagnostic_tables(model),
            **model_notes(model, forecasts["forecast"]),
        }
    except FitError as error:
        return {"notes": notes_table(history.panel, name, [failure_alert(error)], name)}
