"""Fit the gravity model to a panel: draws from the whole posterior, or just smoothed rates."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.gravity.convergence import diagnose, has_converged
from lifegap._core.gravity.likelihood import Likelihood, likelihood_of, national_covariance
from lifegap._core.gravity.posterior import Posterior, Process
from lifegap._core.gravity.sampler import find_mode, run_chain, state_at
from lifegap._core.panel import Panel

CHAINS = 4
DRAWS = 500
MAX_ROUNDS = 4
GRAVITIES = {"M1": 1, "M2": 2}


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws from the posterior. Their axis comes first, and holds one chain after the other."""

    years: Ints  # every calendar year, with or without data
    loadings: Floats  # (age, 2)
    covariance: Floats  # V̂
    beta: Floats  # (draw, group, age)
    kappa: Floats  # (draw, group, year, 2)
    mu: Floats  # (draw, 2)
    psi: Floats  # (draw, 1) in M1, (draw, 2) in M2
    rho: Floats
    nu: Floats

    def process_parameters(self) -> dict[str, Floats]:
        names = ["psi"] if self.psi.shape[1] == 1 else ["psi1", "psi2"]
        return {
            "mu1": self.mu[:, 0],
            "mu2": self.mu[:, 1],
            **dict(zip(names, self.psi.T, strict=True)),
            "rho": self.rho,
            "nu": self.nu,
            "v11": self.nu * self.covariance[0, 0],
            "v12": self.nu * self.covariance[0, 1],
            "v22": self.nu * self.covariance[1, 1],
        }

    def diagnostics(self) -> tuple[Floats, Floats]:
        """R-hat and effective sample size, in the order of `process_parameters`."""
        return diagnose(np.column_stack(list(self.process_parameters().values())), CHAINS)

    def mean_rates(self) -> Floats:
        """The posterior mean of m over (group, year, age)."""
        by_year = [
            np.exp(self.beta + kappa @ self.loadings.T).mean(axis=0)
            for kappa in np.moveaxis(self.kappa, 2, 0)
        ]
        return np.stack(by_year, axis=1)

    def take(self, chosen: Ints) -> "Draws":
        fields = ("beta", "kappa", "mu", "psi", "rho", "nu")
        return replace(self, **{name: getattr(self, name)[chosen] for name in fields})


def sample_posterior(
    panel: Panel,
    rng: np.random.Generator,
    model: str = "M1",
    draws: int = DRAWS,
    covariance: Floats | None = None,
) -> Draws:
    """Run the chains for `draws` steps each, and again, up to four times, until they converge.

    The result may still not have converged: see its `diagnostics`. `covariance` replaces V̂.
    """
    likelihood = likelihood_of(panel)
    covariance = national_covariance(panel) if covariance is None else covariance
    posterior = Posterior(likelihood, covariance)
    chains = [run_chain(posterior, GRAVITIES[model], stream) for stream in rng.spawn(CHAINS)]
    kept: list[list[tuple[Process, Floats]]] = [[] for _ in chains]
    for _ in range(MAX_ROUNDS):
        for chain, steps in zip(chains, kept, strict=True):
            steps += [(s.process, s.conditional.draw(rng)) for s in islice(chain, draws)]
        result = _complete(likelihood, covariance, [step for steps in kept for step in steps], rng)
        if has_converged(*result.diagnostics()).all():
            break
    return result


def smooth_rates(panel: Panel) -> Floats:
    """Fitted rates in the shape of `panel.deaths`, with ψ, ρ and ν at their mode.

    This needs no sampling and takes a fraction of a second. Choose the ages first, with
    `likelihood.closed_ages`. Raises `FitError` if the panel is too short or too sparse.
    """
    likelihood = likelihood_of(panel)
    posterior = Posterior(likelihood, national_covariance(panel))
    kappa = state_at(posterior, find_mode(posterior, np.zeros(3))).conditional.mean()
    log_rates = likelihood.age_effects(kappa)[:, None] + kappa @ likelihood.loadings.T
    return np.exp(log_rates[:, panel.years - panel.years[0]])


def _complete(
    likelihood: Likelihood,
    covariance: Floats,
    steps: list[tuple[Process, Floats]],
    rng: np.random.Generator,
) -> Draws:
    """Add β0 and μ, which are independent and normal given the rest."""
    processes = [process for process, _ in steps]
    kappa = np.array([kappa for _, kappa in steps])
    _, groups, years, _ = kappa.shape
    beta = rng.normal(likelihood.age_effects(kappa), likelihood.weights.sum(axis=1) ** -0.5)
    walk_scales = np.array([[process.walk_scale(groups)] for process in processes])
    noise = rng.standard_normal((len(steps), 2)) @ np.linalg.cholesky(covariance).T
    mu = kappa[:, :, -1].mean(axis=1) / (years - 1) + noise * np.sqrt(walk_scales / (years - 1))
    psi, rho, nu = (
        np.array([getattr(p, name) for p in processes]) for name in ("psi", "rho", "nu")
    )
    return Draws(likelihood.years, likelihood.loadings, covariance, beta, kappa, mu, psi, rho, nu)
