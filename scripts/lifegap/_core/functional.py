"""Functional principal components of curves that are known at consecutive whole ages.

As in the R packages demography and ftsa, the components are those of the curves' cubic splines on
a fine grid. The end ages so count by half, which sets them apart from a plain SVD's.
"""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.decomposition import Components, components

_GRID_POINTS = 500


def functional_components(curves: Floats, rank: int) -> tuple[Floats, Components]:
    """The mean over (..., age), and the leading components, of (..., year, age) curves."""
    ages = np.arange(curves.shape[-1])
    grid = np.linspace(0, ages[-1], _GRID_POINTS)
    fine = curves @ _spline_weights(len(ages), grid)
    mean = fine.mean(axis=-2, keepdims=True)
    on_grid = components(fine - mean, rank)
    to_ages = _linear_weights(grid, ages)
    patterns = on_grid.age @ to_ages
    patterns /= np.linalg.norm(patterns, axis=-1, keepdims=True)
    scores = grid[1] * (fine - mean) @ (patterns @ _linear_weights(ages, grid)).swapaxes(-1, -2)
    return mean[..., 0, :] @ to_ages, Components(scores, patterns, on_grid.explained)


def _linear_weights(knots: np.ndarray, points: np.ndarray) -> Floats:
    """The (knot, point) matrix that interpolates linearly between equally spaced knots."""
    return np.maximum(1 - np.abs(points - knots[:, None]) / (knots[1] - knots[0]), 0)


def _spline_weights(count: int, points: Floats) -> Floats:
    """The same for the cubic spline of Forsythe, Malcolm and Moler, with knots at 0, 1, 2, ...

    At each end, its third derivative is that of the cubic through the last four knots.
    """
    values = np.eye(count)
    first, second, third = (np.diff(values, order, axis=0) for order in (1, 2, 3))
    continuity = (values[:-2] + 4 * values[1:-1] + values[2:]) / 6
    curvatures = np.linalg.solve(
        np.vstack([first[0], continuity, first[-1]]), np.vstack([third[0], second, third[-1]])
    )
    linear = _linear_weights(np.arange(count), points)
    return linear + curvatures.T @ (linear**3 - linear) / 6
