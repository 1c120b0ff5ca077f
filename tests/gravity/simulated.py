"""Data simulated from the gravity model, written from the paper's equations 2 to 7."""

import numpy as np
from scipy.linalg import null_space, solve_discrete_lyapunov

from lifegap._core.panel import Panel

COVARIANCE = np.array([[4e-4, 4e-6], [4e-6, 1e-6]])


def dynamics(groups, psi, rho, v):
    """The transition matrix and the covariance of Z, for κ ordered by group and then by index."""
    centring = np.eye(groups) - 1 / groups
    transition = np.eye(2 * groups) - np.kron(centring, np.diag(psi * np.ones(2)))
    return transition, np.kron(rho + (1 - rho) * np.eye(groups), v)


def contrasts(groups):
    """A basis of the first year's κ that meet the constraint κ̄(1) = 0."""
    return np.kron(null_space(np.ones((1, groups))), np.eye(2))


def stationary_covariance(basis, transition, shocks):
    return solve_discrete_lyapunov(basis.T @ transition @ basis, basis.T @ shocks @ basis)


def draw_truth(rng, groups, years, ages, gravities=1, covariance=COVARIANCE, **fixed):
    """All parameters. V is ν times `covariance`; ψ, ρ and ν are given, or from their priors."""
    psi = np.atleast_1d(fixed.get("psi", rng.beta(2, 2, gravities)))
    rho, nu = fixed.get("rho", rng.beta(2, 2)), fixed.get("nu", 10 / rng.gamma(11))
    mu = np.array([-0.018, 3e-4])
    transition, shocks = dynamics(groups, psi, rho, nu * covariance)
    basis = contrasts(groups)
    start = np.linalg.cholesky(stationary_covariance(basis, transition, shocks))
    kappa = [basis @ start @ rng.standard_normal(len(start))]
    for shock in rng.standard_normal((years - 1, 2 * groups)) @ np.linalg.cholesky(shocks).T:
        kappa.append(transition @ kappa[-1] + np.tile(mu, groups) + shock)
    gradient = np.linspace(0.6, -0.6, groups)[:, None] * np.linspace(1, 0.4, ages)
    return {
        "beta": np.linspace(-4.7, -1.2, ages) + gradient,
        "kappa": np.reshape(kappa, (years, groups, 2)).swapaxes(0, 1),
        "mu": mu,
        "psi": psi,
        "rho": rho,
        "covariance": nu * covariance,
    }


def true_rates(truth):
    ages = np.arange(truth["beta"].shape[1])
    level, slope = truth["kappa"][..., :1], truth["kappa"][..., 1:]
    return np.exp(truth["beta"][:, None] + level + slope * (ages - ages.mean()))


def draw_panel(rng, truth, deaths=100, poisson=True):
    """About `deaths` in each cell: Poisson counts, or exactly the model's log-normal law."""
    rates = true_rates(truth)
    groups, years, ages = rates.shape
    exposure = deaths / np.exp(truth["beta"][:, None]) * np.ones(rates.shape)
    if poisson:
        counts = rng.poisson(exposure * rates).astype(float)
    else:
        counts = np.full(rates.shape, float(deaths))
        exposure = counts / rates / np.exp(rng.normal(0, counts**-0.5))
    labels = tuple(str(group + 1) for group in range(groups))
    grid = 1985 + np.arange(years), 55 + np.arange(ages)
    return Panel("Test (simulated)", "male", labels, *grid, counts, exposure, 55 + ages)


def simulated_panel(groups, years, ages, seed=1, deaths=100, **fixed):
    rng = np.random.default_rng(seed)
    return draw_panel(rng, draw_truth(rng, groups, years, ages, **fixed), deaths)


def covered(draws, truth):
    """For each kind of parameter, whether its 90% intervals hold the true values."""
    limits = {name: np.quantile(getattr(draws, name), [0.05, 0.95], axis=0) for name in truth}
    return {
        name: (low < truth[name]) & (truth[name] < high) for name, (low, high) in limits.items()
    }
