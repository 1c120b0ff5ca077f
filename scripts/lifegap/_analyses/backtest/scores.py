"""Measures of forecast accuracy, and tests of one model's lead over another."""

from math import erfc
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats
from lifegap._core.timeseries.unit_roots import newey_west

# With these, benchmarks/lead_tests.py finds a false lead in at most 5% of backtests. The level is
# below 5% since a model's errors of level last from one origin to the next.
_CHECKED_WINDOWS = range(3, 13)
_ONE_SIDED_LEVEL = 0.005


def window_rmse(errors: pd.DataFrame, by: list[str]) -> pd.Series:
    """The RMSE of each window, indexed by the columns `by` and the origin."""
    squared = errors.assign(rmse=(errors["forecast"] - errors["observed"]) ** 2)
    return np.sqrt(squared.groupby([*by, "origin"], sort=False)["rmse"].mean())


def mean_rmse(errors: pd.DataFrame, by: list[str]) -> pd.Series:
    """The RMSE of each window, averaged over windows: equation 11 of Kjærgaard et al. (2020)."""
    return window_rmse(errors, by).groupby(by, sort=False).mean()


def interval_scores(errors: pd.DataFrame) -> pd.DataFrame:
    """For each forecast: its error, whether its bounds held, and their interval score.

    The score (Gneiting and Raftery 2007) is the width, plus a penalty for a miss; lower is better.
    Without bounds, both are empty.
    """
    scores = {"bias": errors["forecast"] - errors["observed"]}
    for level in (80, 95):
        lower, upper = errors[f"lower{level}"], errors[f"upper{level}"]
        miss = (errors["observed"] - errors["observed"].clip(lower, upper)).abs()
        scores[f"coverage{level}"] = (miss == 0).astype(float).where(lower.notna())
        scores[f"interval_score{level}"] = upper - lower + 2 / (1 - level / 100) * miss
    return pd.DataFrame(scores)


def clark_west(observed: Floats, rival: Floats, best: Floats) -> tuple[float, float]:
    """Clark and West's (2006) statistic and one-sided p-value, for `best` improving on `rival`.

    Errors in successive years are correlated, so the variance is Newey and West's.
    """
    gain = (observed - rival) ** 2 - ((observed - best) ** 2 - (rival - best) ** 2)
    variance = newey_west(gain - gain.mean(), lags=int(len(gain) ** (1 / 3)))
    if variance <= 1e-24:
        return 0.0, 1.0
    statistic = float(gain.sum() / np.sqrt(variance))
    return statistic, erfc(statistic / np.sqrt(2)) / 2


class Lead(NamedTuple):
    """In how many of the windows a model was ahead, and by how much its mean RMSE was lower."""

    ahead: int
    windows: int
    years: float
    share: float  # of the rival's RMSE


def lead_over(errors: pd.DataFrame, model: str, rival: str) -> Lead:
    """How often, and by how much, `model` was ahead of `rival`. A tie is not a lead.

    `errors` are those of one series at one age, for models that finished the same windows.
    """
    rmse = window_rmse(errors, ["model", "group"]).groupby(["model", "origin"]).mean()
    gains, theirs = rmse[rival] - rmse[model], float(rmse[rival].mean())
    years = float(gains.mean())
    return Lead(int((gains > 0).sum()), len(gains), years, years / theirs if theirs else 0.0)


def lead_is_significant(errors: pd.DataFrame, model: str, rival: str) -> bool:
    """Whether `model` has the lower RMSE, and significantly lower errors at a horizon of one year.

    `errors` are as for `lead_over`. Only each window's first year is tested, since the errors of
    later years are correlated with it.
    """
    first = errors[errors["year"] == errors.groupby("origin")["year"].transform("min")]
    squared = (first["forecast"] - first["observed"]) ** 2
    losses = squared.groupby([first["model"], first["year"]]).mean()
    gains = (losses[rival] - losses[model]).to_numpy()
    return gains_exceed_chance(gains) and lead_over(errors, model, rival).years > 0


def gains_exceed_chance(gains: Floats) -> bool:
    """A one-sided t test of yearly gains. False if its error rate at this length is unknown."""
    from scipy.special import stdtrit

    if len(gains) not in _CHECKED_WINDOWS:
        return False
    critical = stdtrit(len(gains) - 1, 1 - _ONE_SIDED_LEVEL)
    return bool(gains.mean() > critical * gains.std(ddof=1) / np.sqrt(len(gains)))
