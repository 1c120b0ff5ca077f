"""Where the backtest of the delay analysis cuts the years."""

from lifegap._analyses.backtest.windows import default_horizons, origins_of
from lifegap._core.arrays import Ints

_PAPER_HORIZON = 10


def backtest_origin(years: Ints, horizon: int | None) -> int | None:
    """The last fitted year; None if too few years would be fitted."""
    horizon = horizon or default_horizons(years, longest=_PAPER_HORIZON)[1]
    return next(iter(origins_of(years, (horizon, horizon))), None)
