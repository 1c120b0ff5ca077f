"""Alerts for forecasts that nobody should believe, whichever model made them."""

from collections.abc import Iterable, Sequence

import pandas as pd

from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._notes import OFFICIAL, Note, NoteRow, alert
from lifegap._projection.projection import Projection
from lifegap._tables.build import Tables, merge, note_rows, notes_table

_DECADE = 10  # a shorter forecast shows no lasting tendency
_FALL = 0.5  # years of life expectancy; less is a standstill, as several countries have had
_WIDENING = 1.05  # from the first year's bounds to the last
_SLACK = 0.01  # years; differences below this are rounding

# By cause: what it means for the result, and the advice.
_WORDS = {
    "outside_own_bounds": (
        "A forecast should not be used: it lies outside its own 80% bounds, so the model's errors "
        "are far from what it assumes.",
        "Pool small groups, or choose another model.",
    ),
    "falling_forecast": (
        "A forecast may be too low: life expectancy is forecast to go on falling until the "
        "horizon. Falls seldom last so long, and the model may have taken bad years for the trend.",
        "Compare the other models, and consider `exclude_years`.",
    ),
    "level_bounds": (
        "Some bounds are likely to be too narrow far ahead: they hardly widen with time.",
        "Go by another model.",
    ),
    "sexes_cross": (
        "One sex's trend is unlikely to last: men are forecast to outlive women by the horizon, "
        "and the sexes are fitted apart.",
        "Trust the nearer years more, or another model.",
    ),
}


def model_notes(model: Model, forecast: pd.DataFrame) -> Tables:
    """A fitted model's own notes, and the alerts on its rows of `forecast`."""
    panel, name = model.history.panel, model.name
    # Poorly measured groups have an alert that covers their forecasts too.
    sound = forecast[~forecast["group"].isin(panel.poorly_measured)]
    notes = [*model.notes, *forecast_alerts(forecast if sound.empty else sound)]
    official = notes_table(panel, OFFICIAL, Projection(model).notes(), name)
    return merge([{"notes": notes_table(panel, name, notes, name)}, {"notes": official}])


def notes_on_fits(models: Sequence[Model], forecasts: Sequence[pd.DataFrame]) -> Tables:
    """All notes and alerts of some fitted models, for whatever uses their forecasts."""
    across = compare_sexes({"forecast": forecast} for forecast in forecasts)
    return merge([*map(model_notes, models, forecasts), across])


def failure_alert(error: FitError) -> Note:
    effect, advice = "A model failed, so its results are missing.", "Go by the other models."
    return alert("model_failed", effect, advice, f"The reason: {error}.")


def forecast_alerts(forecast: pd.DataFrame) -> list[Note]:
    """Look over one model's rows of `forecast` for one population and sex."""
    rows = forecast[forecast["age"] == forecast["age"].min()]
    e, lower80, upper80, lower95, upper95 = (
        rows.pivot(index="year", columns="group", values=column)[rows["group"].unique()]
        for column in ("e", "lower80", "upper80", "lower95", "upper95")
    )
    faults = {"outside_own_bounds": ((e < lower80 - _SLACK) | (e > upper80 + _SLACK)).any()}
    if len(e) >= _DECADE:
        width = upper95 - lower95
        still_falls = e.iloc[-1] < e.iloc[-_DECADE // 2] - _SLACK
        faults["falling_forecast"] = still_falls & (e.iloc[-1] < e.iloc[0] - _FALL)
        faults["level_bounds"] = width.iloc[-1] < _WIDENING * width.iloc[0]
    return [_alert(cause, groups) for cause, groups in faults.items() if groups.any()]


def compare_sexes(fits: Iterable[Tables]) -> Tables:
    """Alert where a model has men overtake women, among fits of any populations and models."""
    forecasts = [{"forecast": fit["forecast"]} for fit in fits if "forecast" in fit]
    by_model = merge(forecasts)["forecast"].groupby(["population", "model"]) if forecasts else []
    alerts = []
    for (population, model), rows in by_model:
        rows = rows[rows["age"] == rows["age"].min()]
        e = rows.pivot(index=["group", "year"], columns="sex", values="e")
        if {"female", "male"} <= set(e):
            lead = (e["female"] - e["male"]).dropna().groupby("group")
            if (passed := (lead.first() > 0) & (lead.last() < -_SLACK)).any():
                alerts += NoteRow.of(population, "", model, [_alert("sexes_cross", passed)], model)
    return {"notes": note_rows(alerts)}


def _alert(cause: str, is_concerned: pd.Series) -> Note:
    """An alert on the groups that are marked."""
    groups = () if is_concerned.all() else is_concerned.index[is_concerned]
    return alert(cause, *_WORDS[cause], groups=groups)
