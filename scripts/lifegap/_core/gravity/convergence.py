"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021)."""

import numpy as np

from lifegap._core.arrays import Floats

MAX_RHAT = 1.01
MIN_ESS = 400


def diagnose(draws: Floats, chains: int) -> tuple[Floats, Floats]:
    """R-hat and ESS of each parameter. The first axis holds one chain after the other."""
    from arviz_stats.base import array_stats

    by_chain = np.moveaxis(draws, 0, -1).reshape(*draws.shape[1:], chains, -1)
    # A chain that never moved has no variance: its R-hat is infinite or NaN, and fails the test.
    with np.errstate(divide="ignore", invalid="ignore"):
        return array_stats.rhat(by_chain), array_stats.ess(by_chain)


def has_converged(rhat: Floats, ess: Floats) -> np.ndarray:
    return (rhat < MAX_RHAT) & (ess >= MIN_ESS)
