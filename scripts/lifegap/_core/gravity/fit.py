"""Fit the gravity model to a panel: draws from the whole posterior, or just smoothed rates."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.gravity.likelihood import CbdxLikelihood, likelihood_of, national_covariance
from lifegap._core.gravity.posterior import GravityProcess, Posterior
from lifegap._core.gravity.prior import PRIORS, NationalCovariance
from lifegap._core.gravity.sampler import find_mode, run_chain, state_at
from lifegap._core.panel import CountGrid

CHAINS = 4
DRAWS = 500
MAX_ROUNDS = 4
GRAVITIES = {"M1": 1, "M2": 2}
MAX_RHAT = 1.01
MIN_ESS = 400


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws from the posterior. Their axis comes first, and holds one chain after the other."""

    years: Ints  # every calendar year, with or without data
    loadings: Floats  # (age, 2)
    national: Floats  # V̂
    beta: Floats  # (draw, group, age)
    kappa: Floats  # (draw, group, year, 2)
    mu: Floats  # (draw, 2)
    psi: Floats  # (draw, 1) in M1, (draw, 2) in M2
    rho: Floats
    covariance: Floats  # V over (draw, 2, 2)

    def process_parameters(self) -> dict[str, Floats]:
        """Each parameter's draws, by name. ν is the size of V against V̂: V = νV̂ in the paper."""
        names = ["psi"] if self.psi.shape[1] == 1 else ["psi1", "psi2"]
        return {
            "mu1": self.mu[:, 0],
            "mu2": self.mu[:, 1],
            **dict(zip(names, self.psi.T, strict=True)),
            "rho": self.rho,
            "nu": np.sqrt(np.linalg.det(self.covariance) / np.linalg.det(self.national)),
            "v11": self.covariance[:, 0, 0],
            "v12": self.covariance[:, 0, 1],
            "v22": self.covariance[:, 1, 1],
        }

    def process(self) -> Floats:
        """The draws of `process_parameters`, over (draw, parameter)."""
        return np.column_stack(list(self.process_parameters().values()))

    @cached_property
    def process_diagnostics(self) -> tuple[Floats, Floats]:
        """R-hat and the effective sample size of each of `process_parameters`."""
        return diagnose(self.process(), CHAINS)

    @cached_property
    def diagnostics(self) -> dict[str, tuple[Floats, Floats]]:
        """R-hat and the effective sample size of the `process` parameters, `beta` and `kappa`."""
        beta, kappa = diagnose(self.beta, CHAINS), diagnose(self.kappa, CHAINS)
        return {"process": self.process_diagnostics, "beta": beta, "kappa": kappa}

    def worst_diagnostics(self) -> tuple[Floats, Floats]:
        """The largest R-hat and the smallest effective sample size among all the parameters."""
        rhat = np.max([rhat.max() for rhat, _ in self.diagnostics.values()])
        return rhat, np.min([ess.min() for _, ess in self.diagnostics.values()])

    def mean_rates(self) -> Floats:
        """The posterior mean of m over (group, year, age)."""
        by_year = [
            np.exp(self.beta + kappa @ self.loadings.T).mean(axis=0)
            for kappa in np.moveaxis(self.kappa, 2, 0)
        ]
        return np.stack(by_year, axis=1)

    def take(self, chosen: Ints) -> "Draws":
        """The draws at these positions."""
        fields = ("beta", "kappa", "mu", "psi", "rho", "covariance")
        return replace(self, **{name: getattr(self, name)[chosen] for name in fields})


def sample_posterior(
    panel: CountGrid,
    rng: np.random.Generator,
    model: str = "M1",
    draws: int = DRAWS,
    covariance: str = "estimated",
    national: Floats | None = None,
    *,
    judge_all: bool = True,
) -> Draws:
    """Run the chains for `draws` steps each, and again, up to four times, until they converge.

    The result may still not have converged: see its `diagnostics`. `covariance` names one of
    `PRIORS`, and `national` replaces V̂. Without `judge_all`, the process parameters alone decide.
    """
    likelihood = likelihood_of(panel)
    national = national_covariance(panel) if national is None else national
    posterior = Posterior(likelihood, national)
    prior = PRIORS[covariance](national, GRAVITIES[model])
    chains = [run_chain(posterior, prior, stream) for stream in rng.spawn(CHAINS)]
    kept: list[list[tuple[GravityProcess, Floats]]] = [[] for _ in chains]
    for _ in range(MAX_ROUNDS):
        for chain, steps in zip(chains, kept, strict=True):
            steps += [(s.process, s.conditional.draw(rng)) for s in islice(chain, draws)]
        result = _complete(likelihood, national, [step for steps in kept for step in steps], rng)
        # The few process parameters are the slowest to converge, and far quicker to judge.
        settled = has_converged(*result.process_diagnostics).all()
        if settled and (not judge_all or has_converged(*result.worst_diagnostics())):
            break
    return result


def smooth_rates(panel: CountGrid) -> Floats:
    """Fitted rates in the shape of `panel.deaths`, with the paper's ψ, ρ and ν at their mode.

    This needs no sampling and takes a fraction of a second. Choose the ages first, with
    `likelihood.closed_ages`. Raises `FitError` if the panel is too short or too sparse.
    """
    likelihood = likelihood_of(panel)
    national = national_covariance(panel)
    posterior, prior = Posterior(likelihood, national), NationalCovariance(national, gravities=1)
    mode = find_mode(posterior, prior, np.zeros(3))
    kappa = state_at(posterior, prior, mode).conditional.mean()
    log_rates = likelihood.age_effects(kappa)[:, None] + kappa @ likelihood.loadings.T
    return np.exp(log_rates[:, panel.years - panel.years[0]])


def _complete(
    likelihood: CbdxLikelihood,
    national: Floats,
    steps: list[tuple[GravityProcess, Floats]],
    rng: np.random.Generator,
) -> Draws:
    """Add β0 and μ, which are independent and normal given the rest."""
    processes = [process for process, _ in steps]
    kappa = np.array([kappa for _, kappa in steps])
    _, groups, years, _ = kappa.shape
    beta = rng.normal(likelihood.age_effects(kappa), likelihood.weights.sum(axis=1) ** -0.5)
    walks = np.array([process.walk_covariance(groups) for process in processes])
    noise = np.matvec(np.linalg.cholesky(walks / (years - 1)), rng.standard_normal((len(steps), 2)))
    return Draws(
        likelihood.years,
        likelihood.loadings,
        national,
        beta,
        kappa,
        mu=kappa[:, :, -1].mean(axis=1) / (years - 1) + noise,
        psi=np.array([process.psi for process in processes]),
        rho=np.array([process.rho for process in processes]),
        covariance=np.array([process.covariance for process in processes]),
    )


def diagnose(draws: Floats, chains: int) -> tuple[Floats, Floats]:
    """Each parameter's rank-normalised split R-hat and bulk effective sample size.

    They follow Vehtari et al. (2021). The first axis holds one chain after the other.
    """
    from arviz_stats.base import array_stats

    values = np.moveaxis(draws, 0, -1)
    folded = np.abs(values - np.median(values, axis=-1, keepdims=True))
    # ArviZ would rank one parameter at a time, which takes three times as long in all.
    bulk, tails = (_normal_scores(v).reshape(*v.shape[:-1], chains, -1) for v in (values, folded))
    # A chain that never moved has no variance: its R-hat is infinite or NaN, and fails the test.
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat = np.maximum(*(array_stats.rhat(v, method="split") for v in (bulk, tails)))
        return rhat, array_stats.ess(bulk, method="mean")


def has_converged(rhat: Floats, ess: Floats) -> np.ndarray:
    """Whether each parameter passes both limits."""
    return (rhat < MAX_RHAT) & (ess >= MIN_ESS)


def _normal_scores(values: Floats) -> Floats:
    """Blom's scores along the last axis. Equal values share their mean rank."""
    from scipy.special import ndtri

    # SciPy's ranks need a stable sort, and would each need a quantile of their own.
    count, order = values.shape[-1], values.argsort()
    places = np.arange(count)
    rises = np.diff(np.take_along_axis(values, order, -1), prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(np.where(rises[..., :-1], places, 0), axis=-1)
    last = np.minimum.accumulate(np.where(rises[..., 1:], places, count - 1)[..., ::-1], axis=-1)
    by_twice_the_place = ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(values.shape)
    np.put_along_axis(scores, order, by_twice_the_place[first + last[..., ::-1]], -1)
    return scores
