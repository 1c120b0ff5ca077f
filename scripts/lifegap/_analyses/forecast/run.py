"""All tables of one model's fit to all years."""

from lifegap._analyses.forecast.estimates import diagnostic_tables, parameter_table
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.forecast.projection import forecast_tables, rate_table
from lifegap._core.history import History
from lifegap._errors import FitError
from lifegap._models.options import ModelOptions
from lifegap._notes import alert
from lifegap._tables.build import Tables, notes_table


def model_tables(
    name: str, history: History, options: ModelOptions, horizon: int, paths: int
) -> Tables:
    """A model that fails leaves only a note, so that the others can finish."""
    try:
        model = fit_model(name, history, options)
        return {
            **forecast_tables(model, horizon, paths),
            "forecast_rates": rate_table(model, horizon),
            "parameters": parameter_table(model, horizon),
            **diagnostic_tables(model),
            "notes": notes_table(history.panel, name, model.notes),
        }
    except FitError as error:
        return {"notes": notes_table(history.panel, name, [alert(f"The model failed: {error}.")])}
