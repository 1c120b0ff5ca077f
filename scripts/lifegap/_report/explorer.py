"""The numbers behind the report's controls."""

from typing import Any

import pandas as pd

from lifegap._figures.palette import group_colours, model_colour
from lifegap._models.registry import leading_model, model_label
from lifegap._report.data import ReportData
from lifegap._tables.build import LEVELS
from lifegap._tables.declare import DEATH
from lifegap._words import group_title

_MOST_FORECAST_ROWS = 25_000  # about a megabyte of the page


def explorer_data(results: ReportData) -> dict[str, Any] | None:
    """Each population's and sex's curves, as lists of rows, while they fit in the page."""
    series, rows_used, total = [], 0, 0
    for population, sex, forecast in results.series("forecast") if results.has("forecast") else []:
        forecast = forecast[forecast["age"] == forecast["age"].min()]
        rows_used, total = rows_used + len(forecast), total + 1
        if rows_used <= _MOST_FORECAST_ROWS:
            series.append(_series(results, population, sex, forecast))
    return {"series": series, "left_out": total - len(series)} if series else None


def _series(
    results: ReportData, population: str, sex: str, forecast: pd.DataFrame
) -> dict[str, Any]:
    age, models = int(forecast["age"].iloc[0]), list(forecast["model"].unique())
    observed = results.rows("life_expectancy", population, sex).query("age == @age")
    until = forecast.iloc[0]["until"]
    pension = []
    if results.has("pension"):
        columns = ["years_with_pension", *LEVELS, "pension_age", "observed"]
        rows = results.rows("pension", population, sex)
        rows = rows.assign(observed=rows["observed"].eq(True))  # older results do not say
        pension = _curves(rows, ["rule", "model", "group"], columns)
    leading = leading_model(models)
    models = list(dict.fromkeys([leading, *models, *(curve["model"] for curve in pension)]))
    return {
        "population": population,
        "sex": sex,
        "measure": f"Life expectancy at {age}"
        if until == DEATH
        else f"Years lived from {age} to {until}",
        "groups": [
            (group, group_title(group), colour)
            for group, colour in group_colours(observed["group"]).items()
        ],
        "models": [(model, model_label(model), model_colour(model)) for model in models],
        "observed": _curves(observed, ["group"], ["e"]),
        "forecast": _curves(forecast, ["model", "group"], ["e", *LEVELS]),
        "pension": pension,
    }


def _curves(table: pd.DataFrame, keys: list[str], columns: list[str]) -> list[dict[str, Any]]:
    table = table.dropna(subset=columns)
    labels, rows = table[keys].to_numpy().tolist(), table[["year", *columns]].to_numpy(float)
    curves: dict[tuple[str, ...], list[list[float]]] = {}
    for own, row in zip(labels, rows.round(2).tolist(), strict=True):
        curves.setdefault(tuple(own), []).append(row)
    return [dict(zip(keys, own, strict=True), rows=curve) for own, curve in curves.items()]
