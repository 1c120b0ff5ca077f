"""An independence Metropolis-Hastings chain on ψ, ρ and ν.

Each chain starts from its own draw of the prior, climbs to a mode, and proposes from a Student t
fitted there. Chains share nothing, so R-hat can tell if they found different modes. The t has
heavier tails than the posterior, which keeps a chain from sticking.

The coordinates are logit ψ, logit ρ and log ν(1 − ρ), in which the posterior is nearly normal:
the data fix the variance ν(1 − ρ) of the groups' own shocks much better than either factor.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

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
from lifegap._errors import FitError

_LIMIT = 14.0  # beyond this the prior has no mass to speak of, and rounding errors take over
_DEGREES_OF_FREEDOM = 5
_CURVATURE_STEP = 0.3
_WARM_UP = 20


@dataclass(frozen=True, eq=False)
class State:
    """A point of the chain. `log_density` is that of the coordinates, Jacobian included."""

    process: Process
    conditional: Conditional
    log_density: float


def run_chain(posterior: Posterior, gravities: int, rng: np.random.Generator) -> Iterator[State]:
    """States without end, after the warm-up. `gravities` is the number of ψ."""
    centre = find_mode(posterior, _draw_start(gravities, rng))
    spread = _spread(lambda point: state_at(posterior, point).log_density, centre)
    current = state_at(posterior, centre)
    log_weight, step = current.log_density, 0
    while True:
        shock = rng.standard_normal(len(centre))
        shock /= np.sqrt(rng.chisquare(_DEGREES_OF_FREEDOM) / _DEGREES_OF_FREEDOM)
        point = centre + spread @ shock
        threshold = log_weight - rng.exponential()
        if np.abs(point).max() < _LIMIT:
            proposed = state_at(posterior, point)
            proposed_weight = proposed.log_density - _log_student(shock)
            if proposed_weight > threshold:
                current, log_weight = proposed, proposed_weight
        step += 1
        if step > _WARM_UP:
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


def _spread(log_density: Callable[[Floats], float], mode: Floats) -> Floats:
    """A square root of the inverse curvature at the mode, by central differences."""
    steps = _CURVATURE_STEP / 2 * np.eye(len(mode))
    curvature = np.empty((len(mode), len(mode)))
    for row, column in combinations_with_replacement(range(len(mode)), 2):
        along, across = steps[row] + steps[column], steps[row] - steps[column]
        fall = sum(
            log_density(mode + sign * across) - log_density(mode + sign * along) for sign in (1, -1)
        )
        curvature[row, column] = curvature[column, row] = fall / _CURVATURE_STEP**2
    values, vectors = np.linalg.eigh(curvature)
    # A flat direction gets about the prior's width. The symmetric root has no arbitrary signs.
    return vectors / np.sqrt(np.maximum(values, 0.5)) @ vectors.T


def _log_student(shock: Floats) -> float:
    power = (_DEGREES_OF_FREEDOM + len(shock)) / 2
    return float(-power * np.log1p(shock @ shock / _DEGREES_OF_FREEDOM))
