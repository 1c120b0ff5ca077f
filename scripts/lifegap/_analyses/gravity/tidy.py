"""From arrays to tidy tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats

FAN = (5, 25, 50, 75, 95)


def grid(axes: Mapping[str, Any], **values: np.ndarray) -> pd.DataFrame:
    """One row for each combination of labels. A single label makes a constant column."""
    labels = [np.atleast_1d(axis) for axis in axes.values()]
    index = pd.MultiIndex.from_product(labels, names=list(axes))
    return pd.DataFrame({name: np.ravel(v) for name, v in values.items()}, index).reset_index()


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(list(tables), ignore_index=True)


def quantiles(draws: Floats, percents: Iterable[int] = FAN) -> dict[str, Floats]:
    """The columns q05, q50 and so on, over the first axis."""
    percents = list(percents)
    # Sorting along a contiguous axis is several times faster than selecting along a strided one.
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(draws, 0, -1)))
    below, share = np.divmod(np.array(percents) * (len(draws) - 1), 100)
    return {
        f"q{percent:02}": ordered[..., low]
        + (ordered[..., low + 1] - ordered[..., low]) * part / 100
        for percent, low, part in zip(percents, below, share, strict=True)
    }
