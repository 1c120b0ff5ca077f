"""Quantiles of draws, as columns of a table."""

from collections.abc import Sequence

import numpy as np

from lifegap._core.arrays import Floats

FAN = (5, 25, 50, 75, 95)


def quantiles(draws: Floats, percents: Sequence[int] = FAN) -> dict[str, Floats]:
    """The columns q05, q50 and so on, over the first axis."""
    # Sorting along a contiguous axis is several times faster than selecting along a strided one.
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(draws, 0, -1)))
    below, share = np.divmod(np.array(percents) * (len(draws) - 1), 100)
    return {
        f"q{percent:02}": ordered[..., low]
        + (ordered[..., low + 1] - ordered[..., low]) * part / 100
        for percent, low, part in zip(percents, below, share, strict=True)
    }
