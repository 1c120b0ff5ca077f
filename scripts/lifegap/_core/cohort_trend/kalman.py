"""A linear Gaussian state-space model, for several series at once.

    state(t + 1) = transition · state(t) + N(0, innovation + upset(t + 1))
    value(t)     = the first entries of state(t) + N(0, noise(t))

The smoother is that of Durbin and Koopman, which inverts no covariance of the state.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lifegap._core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class System:
    """The model's matrices. Covariances are over (series, state, state); the rest is shared."""

    transition: Floats
    innovation: Floats
    start: Floats
    start_covariance: Floats
    upsets: Mapping[int, Floats] = field(default_factory=dict)  # more innovation, in some years

    def spread_into(self, year: int, *, first: bool = False) -> Floats:
        """The covariance of what is new in a year's state."""
        return (self.start_covariance if first else self.innovation) + self.upsets.get(year, 0)


@dataclass(frozen=True, eq=False)
class Smoothed:
    """What all the data say about the states."""

    states: Floats  # over (series, observed year, state)
    last_covariance: Floats  # over (series, state, state)


def smooth(system: System, years: Ints, values: Floats, noise: Floats) -> Smoothed:
    """Estimate each year's state from all the `values`, which are over (series, year, entry).

    Between `years` the state moves on unobserved.
    """
    transition, size = system.transition, values.shape[-1]
    state = np.tile(system.start, (len(values), 1))
    covariance = system.spread_into(years[0], first=True)
    updates = {}
    columns = {year: column for column, year in enumerate(years.tolist())}
    calendar = range(years[0], years[-1] + 1)
    for year in calendar:
        if year > years[0]:
            state = state @ transition.T
            covariance = transition @ covariance @ transition.T + system.spread_into(year)
        if year in columns:
            precision: np.ndarray = np.linalg.inv(
                covariance[:, :size, :size] + noise[:, columns[year]]
            )
            gain = covariance[:, :, :size] @ precision
            surprise = values[:, columns[year]] - state[:, :size]
            state = state + _apply(gain, surprise)
            covariance = covariance - gain @ covariance[:, :size]
            covariance = (covariance + covariance.swapaxes(1, 2)) / 2
            updates[year] = gain, _apply(precision, surprise)
    states = _look_back(system, calendar, updates)
    return Smoothed(states[:, years - years[0]], covariance)


def _look_back(
    system: System, calendar: range, updates: dict[int, tuple[Floats, Floats]]
) -> Floats:
    """The smoothed states of every calendar year, from the filter's gains and surprises."""
    pulls = []  # how the data from each year on pull at that year's state; the last year first
    pull = np.zeros(system.innovation.shape[:2])
    for year in reversed(calendar):
        pull = pull @ system.transition
        if year in updates:
            gain, scaled_surprise = updates[year]
            pull[:, : gain.shape[-1]] += scaled_surprise - _apply(gain.swapaxes(1, 2), pull)
        pulls.append(pull)
    states = [system.start + _apply(system.spread_into(calendar[0], first=True), pulls.pop())]
    for year in calendar[1:]:
        states.append(
            states[-1] @ system.transition.T + _apply(system.spread_into(year), pulls.pop())
        )
    return np.stack(states, axis=1)


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
