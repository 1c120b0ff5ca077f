"""The mixture proposal on a density whose answer is known."""

import numpy as np
import pytest

from lifegap._core.gravity.proposal import fit_proposal


def test_it_finds_a_second_mode_and_draws_from_the_density_that_it_states():
    def log_density(point):
        return np.logaddexp(-point @ point / 2, -((point - [4, 1]) ** 2).sum() / 2)

    rng = np.random.default_rng(1)
    proposal = fit_proposal(log_density, np.zeros(2), rng)
    points = np.array([proposal.draw(rng) for _ in range(3000)])
    weights = np.exp([log_density(point) - proposal.log_density(point) for point in points])
    assert weights.max() < 4 * weights.mean()
    assert np.average(points, axis=0, weights=weights) == pytest.approx([2, 0.5], abs=0.12)
    assert np.diag(np.cov(points.T, aweights=weights)) == pytest.approx([5, 1.25], rel=0.08)
