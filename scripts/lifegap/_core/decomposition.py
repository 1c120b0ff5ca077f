"""Low-rank descriptions of centred mortality surfaces."""

from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Components:
    """surface ≈ time @ age, with `time` over (..., year, rank) and `age` over (..., rank, age)."""

    time: Floats
    age: Floats
    explained: Floats  # each rank's share of the sum of squares

    @property
    def fitted(self) -> Floats:
        return self.time @ self.age

    def summing_to_one(self) -> "Components":
        """Lee and Carter's scaling. A pattern that sums to about zero keeps its unit length."""
        total = self.age.sum(axis=-1)
        total = np.where(np.abs(total) > 1e-8, total, 1)
        return Components(
            self.time * total[..., None, :], self.age / total[..., None], self.explained
        )


def components(surface: Floats, rank: int) -> Components:
    """The leading singular vectors of (..., year, age). Age patterns have unit length."""
    left, values, right = np.linalg.svd(surface, full_matrices=False)
    squares = values**2
    explained = squares / np.maximum(squares.sum(axis=-1, keepdims=True), 1e-300)
    sign = rising_sign(right[..., :rank, :])
    time = left[..., :rank] * (values[..., :rank] * sign)[..., None, :]
    return Components(time, right[..., :rank, :] * sign[..., None], explained[..., :rank])


def rising_sign(patterns: Floats) -> Floats:
    """The sign that makes each pattern rise along the last axis; an SVD leaves it arbitrary."""
    return np.where(patterns @ np.linspace(-1, 1, patterns.shape[-1]) < 0, -1.0, 1.0)


def leading_vectors(matrix: Floats, rank: int) -> Floats:
    """An orthonormal basis, as columns, for the largest directions of the column space."""
    vectors = np.linalg.svd(matrix, full_matrices=False)[0][:, :rank]
    return vectors * rising_sign(vectors.T)


@dataclass(frozen=True, eq=False)
class Tucker3:
    """array[g, t, x] ≈ Σ core[r, q, p] · group[g, r] · time[t, q] · age[x, p]."""

    core: Floats
    group: Floats
    time: Floats
    age: Floats
    explained: float
    converged: bool


def tucker3(array: Floats, ranks: tuple[int, int, int]) -> Tucker3:
    """Tucker's (1966) three-way components of (group, year, age), by alternating least squares."""
    total = max(float((array**2).sum()), 1e-300)
    bases = [leading_vectors(_unfold(array, axis), rank) for axis, rank in enumerate(ranks)]
    explained, converged = -1.0, False
    for _ in range(1000):
        for axis, rank in enumerate(ranks):
            bases[axis] = leading_vectors(_unfold(_project(array, bases, keep=axis), axis), rank)
        core = _project(array, bases)
        previous, explained = explained, float((core**2).sum()) / total
        if converged := explained - previous < 1e-14:
            break
    return Tucker3(core, bases[0], bases[1], bases[2], explained, converged)


def _unfold(array: Floats, axis: int) -> Floats:
    return np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)


def _project(array: Floats, bases: list[Floats], keep: int | None = None) -> Floats:
    """The array in the coordinates of the bases, along every axis but `keep`."""
    for axis, basis in enumerate(bases):
        if axis != keep:
            array = np.moveaxis(np.moveaxis(array, axis, -1) @ basis, -1, axis)
    return array
