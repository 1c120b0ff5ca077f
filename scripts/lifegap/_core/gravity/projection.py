"""Future period effects, one scenario for each draw from the posterior."""

from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.gravity.fit import Draws

# The parameters that each of the paper's experiments holds at their posterior medians.
UNCERTAINTIES = {"full": (), "partial1": ("mu",), "partial2": ("mu", "psi", "rho", "nu")}


def with_uncertainty(draws: Draws, uncertainty: str) -> Draws:
    fixed = {name: getattr(draws, name) for name in UNCERTAINTIES[uncertainty]}
    medians = {name: np.broadcast_to(np.median(v, axis=0), v.shape) for name, v in fixed.items()}
    return replace(draws, **medians)


def project(draws: Draws, horizon: int, rng: np.random.Generator | None) -> Floats:
    """κ over (draw, group, step, 2), where step 0 is the last fitted year.

    Without a generator there are no shocks, which gives each draw's expected path.
    """
    size, groups, _, _ = draws.kappa.shape
    root = np.linalg.cholesky(draws.covariance).T
    common = np.sqrt(draws.nu * draws.rho)[:, None, None]
    own = np.sqrt(draws.nu * (1 - draws.rho))[:, None, None]
    path = [draws.kappa[:, :, -1]]
    for _ in range(horizon):
        gap = path[-1] - path[-1].mean(axis=1, keepdims=True)
        kappa = path[-1] - draws.psi[:, None] * gap + draws.mu[:, None]
        if rng is not None:
            shocks = rng.standard_normal((size, groups + 1, 2)) @ root
            kappa += common * shocks[:, :1] + own * shocks[:, 1:]
        path.append(kappa)
    return np.stack(path, axis=2)
