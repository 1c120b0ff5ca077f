"""The variance of a sum of correlated terms."""

from lifegap._core.arrays import Floats


def newey_west(centred: Floats, lags: int) -> float:
    """The variance of the sum of a series, from its deviations from the mean.

    Newey and West (1987) count the autocovariances up to `lags`, with weights that fall in a line.
    """
    products = (
        (1 - lag / (lags + 1)) * centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)
    )
    return float(centred @ centred + 2 * sum(products))
