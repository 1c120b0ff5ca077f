"""How far a number may be from the expected one. docs/verification.md gives the reasons."""

import re

import numpy as np
import pandas as pd

_RELATIVE, _ABSOLUTE = 1e-4, 1e-6
_PLAIN_ARITHMETIC = {"mortality", "life_expectancy"}
_PLAIN_RELATIVE = 1e-7
# Two estimates of a 2.5% quantile from 1,000 paths differ by about 3% of the 95% interval.
_SHARE_OF_INTERVAL = 0.12
# Figures that rest on simulated paths or on a chain: table, column, absolute and relative room.
_MONTE_CARLO = [
    ("backtest_ranking", "coverage..", 0.05, 0),
    ("backtest_ranking", "interval_score..", 0, 0.1),
    ("backtest_ranking|indicator_.*", "confidence_set_p|p_value", 0.06, 0),
    ("pension_target", "probability", 0.08, 0),
    ("gravity_.*", "rhat", 0.02, 0),
    ("gravity_.*", "ess", 0, 0.5),
    ("gravity_.*", "sd|sd_log", 0, 0.15),
    ("gravity_.*", "acceptance|below_one|correlation|hedge_ratio|variance_reduction", 0.05, 0),
]


def coarsest_step(table: str, column: str, expected: pd.DataFrame) -> pd.Series:
    """How finely a number must be stored: rounding may take half of a tolerance that is there for
    arithmetic, but little of one that is there for Monte Carlo error."""
    arithmetic = _arithmetic(table, pd.to_numeric(expected[column], errors="coerce").abs())
    return np.fmax(arithmetic, tolerance(table, column, expected) / 5)


def _arithmetic(table: str, size: pd.Series) -> pd.Series:
    if table in _PLAIN_ARITHMETIC:
        return _PLAIN_RELATIVE * size
    # A residual is a small difference of large numbers, scaled up to a variance of one.
    return (0.01 if table == "residuals" else _ABSOLUTE) + _RELATIVE * size


def tolerance(table: str, column: str, expected: pd.DataFrame) -> pd.Series:
    """For each row of the expected table, which is text."""

    def numbers(name: str) -> pd.Series:
        return pd.to_numeric(expected[name], errors="coerce")

    size = numbers(column).abs()
    rounding = _arithmetic(table, size)
    for ends, quantiles in (("lower95 upper95", "(lower|upper).."), ("q05 q95", r"q\d\d|mean")):
        lower, upper = ends.split()
        if re.fullmatch(quantiles, column) and {lower, upper} <= set(expected):
            return np.fmax(rounding, _SHARE_OF_INTERVAL * (numbers(upper) - numbers(lower)))
    for tables, columns, absolute, relative in _MONTE_CARLO:
        if re.fullmatch(tables, table) and re.fullmatch(columns, column):
            return rounding + absolute + relative * size
    return rounding
