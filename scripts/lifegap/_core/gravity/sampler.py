"""An independence Metropolis-Hastings chain on ψ, ρ and ν.

Each chain starts from its own draw of the prior, climbs to a mode, and fits its own proposal,
which then stays fixed. Chains share nothing, so R-hat can tell if one has missed a region.

The coordinates are logit ψ, logit ρ and log ν(1 − ρ), in which the posterior is nearly normal:
the data fix the variance ν(1 − ρ) of the groups' own shocks much better than either factor.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import minimize

from lifegap._core.arrays import Floats
from lifegap._core.gravity.posterior import (
    BETA_SHAPE,
    NU_RATE,
    NU_SHAPE,
    Conditional,
    Posterior,
    Process,
)
from lifegap._core.gravity.proposal import fit_proposal
from lifegap._errors import FitError

_LIMIT = 14.0  # beyond this the prior has no mass to speak of, and rounding errors take over
_WARM_UP = 20


@dataclass(frozen=True, eq=False)
class State:
    """A point of the chain. `log_density` is that of the coordinates, Jacobian included."""

    process: Process
    conditional: Conditional
    log_density: float


def run_chain(posterior: Posterior, gravities: int, rng: np.random.Generator) -> Iterator[State]:
    """States without end, after the warm-up. `gravities` is the number of ψ."""

    def log_density(point: Floats) -> float:
        return state_at(posterior, point).log_density if _within_limits(point) else -np.inf

    mode = find_mode(posterior, _draw_start(gravities, rng))
    proposal = fit_proposal(log_density, mode, rng)
    current = state_at(posterior, mode)
    log_weight = current.log_density - proposal.log_density(mode)
    for step in count():
        point, threshold = proposal.draw(rng), log_weight - rng.exponential()
        if _within_limits(point):
            proposed = state_at(posterior, point)
            proposed_weight = proposed.log_density - proposal.log_density(point)
            if proposed_weight > threshold:
                current, log_weight = proposed, proposed_weight
        if step >= _WARM_UP:
            yield current


def state_at(posterior: Posterior, point: Floats) -> State:
    shares = 1 / (1 + np.exp(-point[:-1]))
    process = Process(shares[:-1], shares[-1], np.exp(point[-1]) / (1 - shares[-1]))
    try:
        conditional = posterior.given(process)
    except np.linalg.LinAlgError as error:
        raise FitError("the gravity model's posterior is numerically singular") from error
    log_jacobian = np.log(shares * (1 - shares)).sum() + np.log(process.nu)
    return State(
        process, conditional, conditional.log_evidence + process.log_prior() + log_jacobian
    )


def find_mode(posterior: Posterior, start: Floats) -> Floats:
    """A rough mode is enough: it sets the chain's efficiency, not its distribution."""
    offset = state_at(posterior, start).log_density
    return minimize(
        lambda point: offset - state_at(posterior, point).log_density,
        start,
        method="L-BFGS-B",
        bounds=[(-_LIMIT / 1.5, _LIMIT / 1.5)] * len(start),
        options={"eps": 1e-4, "gtol": 0.05},
    ).x


def _draw_start(gravities: int, rng: np.random.Generator) -> Floats:
    shares = rng.beta(BETA_SHAPE, BETA_SHAPE, gravities + 1)
    nu = NU_RATE / rng.gamma(NU_SHAPE)
    return np.log(np.append(shares / (1 - shares), nu * (1 - shares[-1])))


def _within_limits(point: Floats) -> bool:
    return bool(np.abs(point).max() < _LIMIT)
