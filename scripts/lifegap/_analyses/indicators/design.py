"""The five models, the ways to extrapolate them, and the paper's years and ages."""

from dataclasses import dataclass
from typing import Literal

Trend = Literal["linear", "random_walk"]
JumpOff = Literal["fitted", "observed"]

AGE_MODELS = ("M", "Q", "L", "D")
MODELS = (*AGE_MODELS, "E")
PAPER_YEARS = (1960, 2014)
PAPER_HORIZONS = (5, 25)
KANNISTO_AGE = 80
LAST_AGE = 110


@dataclass(frozen=True)
class Method:
    """How an indicator is extrapolated."""

    trend: Trend
    jump_off: JumpOff
    open_age: int
