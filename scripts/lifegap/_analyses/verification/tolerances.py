"""How far a number may be from the expected one. docs/verification.md gives the reasons."""

import pandas as pd

_RELATIVE, _ABSOLUTE = 1e-4, 1e-6
_PLAIN_ARITHMETIC = {"mortality", "life_expectancy"}
_PLAIN_RELATIVE = 1e-7


def digits_to_keep(table: str) -> int:
    """Enough that rounding uses up at most half of the tolerance."""
    return 8 if table in _PLAIN_ARITHMETIC else 5


def tolerance(table: str, column: str, expected: pd.DataFrame) -> pd.Series:
    size = pd.to_numeric(expected[column], errors="coerce").abs()
    if table in _PLAIN_ARITHMETIC:
        return _PLAIN_RELATIVE * size
    return _ABSOLUTE + _RELATIVE * size
