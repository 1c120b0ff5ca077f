"""How far a number may be from the expected one, by its column's declaration."""

import numpy as np
import pandas as pd

from lifegap._tables.declare import FITTED, SHARE_OF_INTERVAL, Table, Tolerance


def tolerance(table: Table, column: str, expected: pd.DataFrame) -> pd.Series:
    """The room for each row of the expected table, which is text."""
    allowed, size = _declared(table, column), _numbers(expected[column]).abs()
    rounding = _for_arithmetic(allowed, size)
    if allowed.interval and set(allowed.interval) <= set(expected):
        lower, upper = (_numbers(expected[end]) for end in allowed.interval)
        return np.fmax(rounding, SHARE_OF_INTERVAL * (upper - lower))
    return rounding + allowed.simulated_absolute + allowed.simulated_relative * size


def coarsest_step(table: Table, column: str, expected: pd.DataFrame) -> pd.Series:
    """How finely a number must be stored.

    Rounding may take half of a tolerance that is there for arithmetic, but little of one that is
    there for Monte Carlo error.
    """
    arithmetic = _for_arithmetic(_declared(table, column), _numbers(expected[column]).abs())
    return np.fmax(arithmetic, tolerance(table, column, expected) / 5)


def _declared(table: Table, column: str) -> Tolerance:
    return table.columns[column].tolerance if column in table.columns else FITTED


def _for_arithmetic(allowed: Tolerance, size: pd.Series) -> pd.Series:
    return allowed.absolute + allowed.relative * size


def _numbers(texts: pd.Series) -> pd.Series:
    return pd.to_numeric(texts, errors="coerce")
