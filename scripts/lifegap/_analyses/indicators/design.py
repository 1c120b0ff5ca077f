"""The choices behind a comparison of indicators. The defaults reproduce the paper's tables."""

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


@dataclass(frozen=True)
class Design:
    """These are keys of the study file's `indicators` section, and described there."""

    years: tuple[int, int] | None = None
    trend: Trend = "linear"
    horizon: int = 26
    jump_off: JumpOff = "fitted"
    open_age: int = LAST_AGE
    improvement_every: int = 10
    backtest_horizons: tuple[int, int] | None = None
    backtest_jump_off: JumpOff = "observed"
    backtest_open_age: int = 105
    long_backtest_from: int | None = None
    long_backtest_horizons: tuple[int, int] = (5, 50)

    @property
    def forecast_method(self) -> Method:
        return Method(self.trend, self.jump_off, self.open_age)

    @property
    def backtest_method(self) -> Method:
        return Method(self.trend, self.backtest_jump_off, self.backtest_open_age)
