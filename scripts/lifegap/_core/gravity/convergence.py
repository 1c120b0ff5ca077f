"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021)."""

import numpy as np

from lifegap._core.arrays import Floats

MAX_RHAT = 1.01
MIN_ESS = 400


def diagnose(draws: Floats, chains: int) -> tuple[Floats, Floats]:
    """R-hat and ESS of each parameter. The first axis holds one chain after the other."""
    from arviz_stats.base import array_stats

    values = np.moveaxis(draws, 0, -1)
    folded = np.abs(values - np.median(values, axis=-1, keepdims=True))
    # ArviZ would rank one parameter at a time, which takes three times as long in all.
    bulk, tails = (_normal_scores(v).reshape(*v.shape[:-1], chains, -1) for v in (values, folded))
    # A chain that never moved has no variance: its R-hat is infinite or NaN, and fails the test.
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat = np.maximum(*(array_stats.rhat(v, method="split") for v in (bulk, tails)))
        return rhat, array_stats.ess(bulk, method="mean")


def has_converged(rhat: Floats, ess: Floats) -> np.ndarray:
    """Whether each parameter passes both limits."""
    return (rhat < MAX_RHAT) & (ess >= MIN_ESS)


def _normal_scores(values: Floats) -> Floats:
    from scipy import special, stats

    return special.ndtri((stats.rankdata(values, axis=-1) - 3 / 8) / (values.shape[-1] + 1 / 4))
