"""One value of a table with its bounds, and how a sentence gives them."""

from __future__ import annotations

from math import isnan, nan
from typing import NamedTuple

import pandas as pd

from lifegap._words import number


class Estimate(NamedTuple):
    """A value with its 95% bounds, which are missing where the data give none."""

    value: float
    lower: float = nan
    upper: float = nan

    @classmethod
    def of(cls, row: pd.Series, column: str) -> Estimate:
        return cls(row[column], row.get("lower95", nan), row.get("upper95", nan))

    def scaled(self, factor: float, shift: float = 0) -> Estimate:
        value, *ends = (shift + factor * one for one in self)
        return Estimate(value, *(ends if factor > 0 else ends[::-1]))

    @property
    def has_bounds(self) -> bool:
        return not isnan(self.lower)

    def bounds(self, digits: int = 1) -> str:
        """`95% bounds 7.2 to 7.6`, or nothing."""
        if not self.has_bounds:
            return ""
        return f"95% bounds {number(self.lower, digits)} to {number(self.upper, digits)}"

    def words(self, unit: str = "years", digits: int = 1) -> str:
        """`7.4 years (95% bounds 7.2 to 7.6)`."""
        text = f"{number(self.value, digits)} {unit}".strip()
        return f"{text} ({self.bounds(digits)})" if self.has_bounds else text
