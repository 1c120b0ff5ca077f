"""What may be said of one model's lead over another.

Both functions take one series' errors at one age, of models that finished the same windows.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lifegap._analyses.backtest.scores import window_rmse
from lifegap._core.arrays import Floats

# With these, benchmarks/lead_tests.py finds a false lead in at most 5% of backtests. The level is
# below 5% since a model's errors of level last from one origin to the next.
_CHECKED_WINDOWS = range(3, 13)
_ONE_SIDED_LEVEL = 0.005


class Lead(NamedTuple):
    """In how many of the windows a model was ahead, and by how much its mean RMSE was lower."""

    ahead: int
    windows: int
    years: float
    share: float  # of the rival's RMSE


def lead_over(errors: pd.DataFrame, model: str, rival: str) -> Lead:
    """How often, and by how much, `model` was ahead of `rival`. A tie is not a lead."""
    rmse = window_rmse(errors, ["model", "group"]).groupby(["model", "origin"]).mean()
    gains, theirs = rmse[rival] - rmse[model], float(rmse[rival].mean())
    years = float(gains.mean())
    return Lead(int((gains > 0).sum()), len(gains), years, years / theirs if theirs else 0.0)


def lead_is_significant(errors: pd.DataFrame, model: str, rival: str) -> bool:
    """Whether `model` is ahead of `rival`, and one year ahead by more than chance would give.

    Only each window's first year is tested: later years repeat the luck of those before them.
    """
    first = errors[errors["year"] == errors.groupby("origin")["year"].transform("min")]
    squared = (first["forecast"] - first["observed"]) ** 2
    losses = squared.groupby([first["model"], first["year"]]).mean()
    gains = (losses[rival] - losses[model]).to_numpy()
    return gains_exceed_chance(gains) and lead_over(errors, model, rival).years > 0


def gains_exceed_chance(gains: Floats) -> bool:
    """Student's t test of yearly gains; false at any length for which its size is not known."""
    from scipy.special import stdtrit

    if len(gains) not in _CHECKED_WINDOWS:
        return False
    critical = stdtrit(len(gains) - 1, 1 - _ONE_SIDED_LEVEL)
    return bool(gains.mean() > critical * gains.std(ddof=1) / np.sqrt(len(gains)))
