"""The tables whose numbers have been corrected since an earlier release, and why.

docs/upgrading.md has the keys that restore the old numbers.
"""

from collections.abc import Mapping
from fnmatch import fnmatch
from typing import Any

# These describe the results, and their wording and method are no promise.
DESCRIPTIVE = ("notes", "shocks")
_LIFE_TABLES = "the open age of life tables, wide bands, empty cells, and a register's ages"
_IMPUTED = "a register's incomes are imputed from whole years"
_SINCE_0_1 = {
    "life_expectancy*": _LIFE_TABLES,
    "forecast*": "shock years, the model lifegap, all bounds, and the new default model apci",
    "backtest_*": "the forecasts",
    "clark_west": "the forecasts",
    "parameters": "the fits",
    "time_series": "the fits",
    "variance_explained": "the fits",
    "in_sample_fit": "the fits",
    "residuals": "the fits",
    "trend_*": "shock years and life tables",
    "cointegration": "shock years and life tables",
    "pension*": "the forecasts, the Dutch ages, and the length of the what-if",
    "cohort_life_tables": "the forecasts",
    "mortality": f"files that were misread, and {_IMPUTED}",
    "affluence_*": _IMPUTED,
    "gravity_*": "the covariance is estimated, and the validation has no hindsight",
    "delay_*": "the calibration finds a better minimum, and modal ages are smoothed",
}
_FORECASTS = "the models lifegap and apci: the long-term rate, small groups, and the jump-off"
_ENDS = "the choice of the gap's two ends, high rates in bands, and groups without deaths"
_SINCE_0_2 = {
    **dict.fromkeys(["life_*", "inequality_*", "gap_by_age", "excess_deaths"], _ENDS),
    **dict.fromkeys(["partial_life_expectancy", "lifespan_variation"], _ENDS),
    **dict.fromkeys(["forecast*", "backtest_*", "clark_west", "parameters"], _FORECASTS),
    **dict.fromkeys(["in_sample_fit", "residuals"], _FORECASTS),
    **dict.fromkeys(["pension*", "cohort_life_tables"], "the forecasts, and the oldest ages"),
}
CORRECTED_SINCE = {"0.1.0": _SINCE_0_1, "0.2.0": _SINCE_0_2}
# Since either release, but only in a study that simulates its data.
_SIMULATED = {"*": "simulated data are drawn anew, to be the same under every NumPy"}


def correction(table: str, release: str, record: Mapping[str, Any]) -> str | None:
    """What was corrected in a table since a release; None if nothing. `record` is a provenance."""
    entries = record.get("settings", {}).get("data", [])
    reasons = _SIMULATED if any(map(_is_simulated, entries)) else CORRECTED_SINCE[release]
    return next((reason for pattern, reason in reasons.items() if fnmatch(table, pattern)), None)


def _is_simulated(entry: Mapping[str, Any]) -> bool:
    register = entry.get("register")
    simulates_people = isinstance(register, dict) and register.get("simulate") is not None
    return simulates_people or bool(entry.get("simulate_groups"))
