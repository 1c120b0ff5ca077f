"""A rough curve of human mortality, against which units and outcomes are judged."""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._readers.labels.ages import OPEN, Band

ADULT = 40  # from this age, populations differ by a factor of a few rather than of a hundred


def standard_rates(bands: list[Band]) -> Floats:
    """Death rates like those of western Europe around 2010, for both sexes together."""
    starts, ends = np.array(bands, float).T
    # In an open band, the average rate is that of an age well above its start.
    middles = np.where(ends == OPEN, np.maximum(starts + 5, 78), (starts + ends) / 2)
    old_age = np.minimum(np.exp(-10.7 + 0.096 * middles), 0.7)
    return old_age + np.where(ends == 1, 4e-3, 2e-4)
