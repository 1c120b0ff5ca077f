"""Alerts for forecasts that nobody should believe, whichever model made them."""

from collections.abc import Iterable

import pandas as pd

from lifegap._core.panel import Panel
from lifegap._notes import Note, NoteRow, alert
from lifegap._tables.build import Tables, merge, note_rows
from lifegap._words import listing

_DECADE = 10  # a shorter forecast shows no lasting tendency
_FALL = 0.5  # years of life expectancy; less is a standstill, as several countries have had
_WIDENING = 1.05  # from the first year's bounds to the last
_SLACK = 0.01  # years; differences below this are rounding
_LOWEST_OPEN_AGE = 80
_GROUPS_NAMED = 4

# Without numbers, so that the same fault in several models and sexes is shown once.
_OUTSIDE = (
    "The forecast{} lies outside its own 80% bounds, so the model's errors are far from what it "
    "assumes. Do not use it: pool small groups, or choose another model."
)
_FALLING = (
    "Life expectancy{} is forecast to go on falling until the horizon. Falls seldom last so long, "
    "and the model may have taken some bad years for the trend. Compare the other models, and "
    "consider `exclude_years`."
)
_LEVEL_BOUNDS = (
    "The bounds{} hardly widen with time, though the distant future is less certain. They are "
    "likely to be too narrow there: go by another model."
)
_PASSING = (
    "Men{} are forecast to outlive women by the horizon. The sexes are fitted apart, and one of "
    "their trends is unlikely to last. Trust the nearer years more, or another model."
)


def forecast_alerts(forecast: pd.DataFrame) -> list[Note]:
    """Look over one model's rows of `forecast` for one population and sex."""
    rows = forecast[forecast["age"] == forecast["age"].min()]
    e, lower80, upper80, lower95, upper95 = (
        rows.pivot(index="year", columns="group", values=column)[rows["group"].unique()]
        for column in ("e", "lower80", "upper80", "lower95", "upper95")
    )
    faults = {_OUTSIDE: ((e < lower80 - _SLACK) | (e > upper80 + _SLACK)).any()}
    if len(e) >= _DECADE:
        width = upper95 - lower95
        still_falls = e.iloc[-1] < e.iloc[-_DECADE // 2] - _SLACK
        faults[_FALLING] = still_falls & (e.iloc[-1] < e.iloc[0] - _FALL)
        faults[_LEVEL_BOUNDS] = width.iloc[-1] < _WIDENING * width.iloc[0]
    return [alert(text.format(_of(groups))) for text, groups in faults.items() if groups.any()]


def open_age_alerts(panel: Panel) -> list[Note]:
    """Life in the open interval lasts 1/m, so a steady fall in its log rate compounds."""
    if panel.ages[-1] >= _LOWEST_OPEN_AGE or panel.extrapolated_from is not None:
        return []
    return [
        alert(
            f"The forecasts carry on one death rate for all ages from {panel.ages[-1]}. Over "
            "decades, and so for cohorts, that can overstate life expectancy by several years, "
            "most of all in Lee-Carter and its kin. Raise the open age in `forecast.ages`, or "
            "supply older age groups."
        )
    ]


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
                alerts += NoteRow.of(population, "", model, [alert(_PASSING.format(_of(passed)))])
    return {"notes": note_rows(alerts)}


def _of(is_concerned: pd.Series) -> str:
    """Name the groups that are marked; nothing, if there is only one group."""
    groups = is_concerned.index[is_concerned]
    if len(is_concerned) == 1:
        return ""
    return f" of group{'s' if len(groups) > 1 else ''} {listing(groups, _GROUPS_NAMED)}"
