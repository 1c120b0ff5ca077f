"""The marginal likelihood of ψ, ρ and V, with β0, κ and μ integrated out exactly.

    κ(i, t) = κ(i, t − 1) − ψ (κ(i, t − 1) − κ̄(t − 1)) + μ + Z(i, t)

Z has covariance V within a group and ρV between groups. So the mean κ̄ is a random walk, whose
precision is R, and the deviations from it are independent of it and behave like centred AR(1)
series, each of precision Q. The posterior precision of κ is then block diagonal, with blocks
A(i) + Q, plus a term R − nQ in κ̄ alone: the cost is linear in the number n of groups.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from lifegap._core.arrays import Floats
from lifegap._core.gravity.likelihood import CbdxLikelihood


@dataclass(frozen=True, eq=False)
class GravityProcess:
    """The parameters that cannot be integrated out. `psi` has one value in M1 and two in M2."""

    psi: Floats
    rho: float
    covariance: Floats  # V

    def walk_covariance(self, groups: int) -> Floats:
        """The covariance of the steps of κ̄."""
        return self.covariance * (1 + (groups - 1) * self.rho) / groups


@dataclass(frozen=True, eq=False)
class Conditional:
    """The normal distribution of κ given the data and a `GravityProcess`.

    The groups are first taken as independent, and then moved together so that their mean has its
    proper distribution. A root W of a covariance C has W'W = C.
    """

    log_evidence: float  # log p(data | process), up to a constant
    group_roots: Floats
    group_scores: Floats
    pooled_precision: Floats  # of the mean of the independent groups
    mean_root: Floats
    mean_score: Floats

    def draw(self, rng: np.random.Generator) -> Floats:
        """One κ over (group, year, 2)."""
        noise = rng.standard_normal((len(self.group_scores) + 1, len(self.mean_score)))
        return self._kappa(self.group_scores + noise[1:], self.mean_score + noise[0])

    def mean(self) -> Floats:
        """The mean of κ over (group, year, 2)."""
        return self._kappa(self.group_scores, self.mean_score)

    def _kappa(self, group_scores: Floats, mean_score: Floats) -> Floats:
        free = np.vecmat(group_scores, self.group_roots)
        shift = self.pooled_precision @ (mean_score @ self.mean_root - free.mean(axis=0))
        moved = free + np.vecmat(self.group_roots @ shift, self.group_roots) / len(free)
        kappa = moved.reshape(len(free), -1, 2)
        return kappa - kappa[:, 0].mean(axis=0)  # the constraint κ̄(1) = 0


class Posterior:
    """Gives the `Conditional` of any `GravityProcess`, for fixed data. `national` is V̂."""

    def __init__(self, likelihood: CbdxLikelihood, national: Floats) -> None:
        self.groups, self.years, _ = likelihood.weights.shape
        self._data_precision, self._data_linear = likelihood.quadratic_form()
        # The data say nothing of κ̄(1), so any proper prior will do until it is set to 0.
        self._first_year_precision = np.linalg.inv(national)
        steps = np.diff(np.eye(self.years), axis=0)
        # A flat prior on μ leaves only the steps' deviations from their own mean.
        centred = steps - steps.mean(axis=0)
        self._walk = (centred.T @ centred).repeat(2, axis=1)

    def given(self, process: GravityProcess) -> Conditional:
        """The distribution of κ under these parameters, and their marginal likelihood."""
        groups = self.groups
        deviations, log_det_deviations = self._deviation_precision(process)
        group_roots, log_det_groups = _covariance_roots(self._data_precision + deviations)
        group_scores = np.matvec(group_roots, self._data_linear)
        stacked = group_roots.reshape(-1, 2 * self.years) / groups
        (pooled_root,), log_det_pooled = _covariance_roots((stacked.T @ stacked)[None])
        pooled_precision = pooled_root.T @ pooled_root
        pooled_score = pooled_root @ (group_scores.ravel() @ stacked)

        walk, log_det_walk = self._walk_precision(process)
        mean_precision = pooled_precision + walk - groups * deviations
        mean_precision[:2, :2] += self._first_year_precision
        (mean_root,), log_det_mean = _covariance_roots(mean_precision[None])
        mean_score = mean_root @ (pooled_score @ pooled_root)

        log_det_prior = (groups - 1) * log_det_deviations + log_det_walk
        log_det_posterior = log_det_groups + log_det_pooled + log_det_mean
        explained = (group_scores**2).sum() - pooled_score @ pooled_score + mean_score @ mean_score
        log_evidence = (log_det_prior - log_det_posterior + explained) / 2
        return Conditional(
            log_evidence, group_roots, group_scores, pooled_precision, mean_root, mean_score
        )

    def _walk_precision(self, process: GravityProcess) -> tuple[Floats, float]:
        """R for a random walk of unknown start and drift, and its log determinant."""
        inverse, log_det = _invert(process.walk_covariance(self.groups))
        rows = self._walk[:, None] * np.tile(inverse, self.years)  # a Kronecker product, quickly
        return rows.reshape(2 * self.years, -1), (self.years - 2) * log_det

    def _deviation_precision(self, process: GravityProcess) -> tuple[Floats, float]:
        """Q for a bivariate AR(1) that starts in its stationary state, and its log determinant."""
        shocks = process.covariance * (1 - process.rho)
        ar = np.ones(2) - process.psi
        both = np.outer(ar, ar)
        inverse, log_det = _invert(shocks)
        stationary_inverse, log_det_stationary = _invert(shocks / (1 - both))
        later = np.arange(1, self.years)
        blocks = np.zeros((self.years, 2, self.years, 2))
        blocks[0, :, 0] = stationary_inverse
        blocks[later, :, later] = inverse
        blocks[later - 1, :, later - 1] += both * inverse
        blocks[later, :, later - 1] = -inverse * ar
        blocks[later - 1, :, later] = -(inverse * ar).T
        return blocks.reshape(2 * self.years, -1), (self.years - 1) * log_det + log_det_stationary


def _invert(covariance: Floats) -> tuple[Floats, float]:
    """The inverse of a 2 × 2 covariance and its log determinant, faster than LAPACK's call."""
    (first, shared), (_, second) = covariance.tolist()
    determinant = first * second - shared**2
    return np.array([[second, -shared], [-shared, first]]) / determinant, -np.log(determinant)


def _covariance_roots(precisions: Floats) -> tuple[Floats, float]:
    """Inverse Cholesky factors of a stack of matrices, and the sum of their log determinants."""
    roots = np.empty(precisions.shape)
    for root, precision in zip(roots, precisions, strict=True):
        # The transposes hand LAPACK its own memory order, which saves a copy each way.
        factor, failed = lapack.dpotrf(precision.T)
        if failed:
            raise np.linalg.LinAlgError("the precision is not positive definite")
        root[:] = lapack.dtrtri(factor, overwrite_c=True)[0].T
    return roots, -2 * np.log(np.diagonal(roots, axis1=1, axis2=2)).sum()
