"""The model confidence set of Hansen, Lunde and Nason (2011)."""

from typing import Literal

import numpy as np

from lifegap._core.arrays import Floats

_REPLICATIONS = 2000


def confidence_set_p_values(
    losses: Floats, rng: np.random.Generator, block_size: int, statistic: Literal["r", "max"] = "r"
) -> Floats:
    """A p-value for each column of (time, model) losses: the 95% set has those of 0.05 or more.

    The statistic sets the models against each other (`r`, the range), or against their mean.
    """
    # Models with the same losses cannot be told apart, and would divide by zero in the test.
    _, first, same_as = np.unique(losses.round(12), axis=1, return_index=True, return_inverse=True)
    if len(first) < 2 or len(losses) < 2:
        return np.ones(losses.shape[1])
    from arch.bootstrap import MCS

    test = MCS(
        losses[:, first],
        size=0.05,
        reps=_REPLICATIONS,
        block_size=block_size,
        method=statistic,
        seed=rng,
    )
    test.compute()
    return test.pvalues["Pvalue"].sort_index().to_numpy()[same_as.ravel()]
