"""How much more deaths vary than counts would: their variance over their mean.

It is 1 for lives, and mean(w²) / mean(w) for deaths weighted by amounts w. No model is fitted. Of
the deaths in three neighbouring cells, the middle one has a binomial share, which a smooth trend
hardly moves. Its departures are measured along the ages, and along the years.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifegap._core.arrays import Floats, ratio

# Beyond chance, a rate may differ from its neighbours' by the first share in a nation of today,
# and by the second where ages were misreported. But no nation's dispersion reaches the third.
_ROUGHNESS, _HEAPING, _MOST_OF_A_NATION = 0.02, 0.15, 500
_MEDIAN_SQUARE = 0.455  # of a standard normal
_ERRORS = 5
_FEWEST_TRIPLES = 6
_FAR_BEYOND = {1: 6, 2: 3}  # by the number of directions in which it is measured
_BEYOND, _WELL_BELOW = 1.5, 0.3
_LUMPY = 0.02  # the share of the expected deaths that lies in cells without any
_FEWEST_CELLS = 10  # with deaths; a group that has fewer takes the dispersion of all


class _Departures(NamedTuple):
    """For each three cells, over (group, triple)."""

    squares: Floats  # of the middle cell's deaths less its share
    variances: Floats  # what counts would give; 0 without deaths
    means: Floats


def _departures(deaths: Floats, expected: Floats) -> Iterator[_Departures]:
    """Along the years and the ages, where there are three. Only ratios of `expected` count."""
    for axis in (1, 2):
        if deaths.shape[axis] >= 3:
            died, due = (
                np.lib.stride_tricks.sliding_window_view(cells, 3, axis).reshape(len(cells), -1, 3)
                for cells in (np.where(expected > 0, deaths, 0), expected)
            )
            share = ratio(due[..., 1], due.sum(axis=-1), 0)
            means = share * died.sum(axis=-1)
            yield _Departures((died[..., 1] - means) ** 2, means * (1 - share), means)


def cannot_be_counts(deaths: Floats, expected: Floats) -> bool:
    """Whether the usual cell of (group, year, age) deaths varies as in no population.

    Wars and epidemics leave the ages smooth, and heaped ages the years. Weights spoil both.
    """
    found = [
        _Departures(*(part[one.variances > 0] for part in one))
        for one in _departures(deaths, expected)
        if (one.variances > 0).sum() >= _FEWEST_TRIPLES
    ]
    if not found:
        return False

    def excess(roughness: float) -> float:
        return min(
            np.median(squares / (variances + (roughness * means) ** 2))
            / (_MEDIAN_SQUARE * (1 + _ERRORS / np.sqrt(len(squares))))
            for squares, variances, means in found
        )

    roughness = _ROUGHNESS if excess(0) > _MOST_OF_A_NATION else _HEAPING
    return excess(roughness) > _FAR_BEYOND[len(found)] or dispersion(deaths, expected).max() < 1


def dispersion(deaths: Floats, expected: Floats) -> Floats:
    """Each group's dispersion. All are exactly 1, unless the deaths together show otherwise."""
    found, of_counts = list(_departures(deaths, expected)), np.ones(len(deaths))
    if not any(one.variances.any() for one in found):
        return of_counts
    squares, variances, _ = (np.hstack(part) for part in zip(*found, strict=True))
    overall = squares.sum() / variances.sum()
    # Overlapping triples are worth about a third as many independent ones.
    error = np.sqrt(3 * (2 * variances**2 + variances).sum()) / variances.sum()
    # Amounts in millions vary less than counts. So do smoothed deaths, but they have no zeros.
    is_lumpy = (deaths % 1 > 0).any() and expected[deaths == 0].sum() > _LUMPY * expected.sum()
    if overall > max(_BEYOND, 1 + _ERRORS * error) or (is_lumpy and 0 < overall < _WELL_BELOW):
        own = np.maximum(ratio(squares.sum(axis=1), variances.sum(axis=1), 0), min(overall / 10, 1))
        return np.where((deaths > 0).sum(axis=(1, 2)) >= _FEWEST_CELLS, own, overall)
    return of_counts
