"""One process fitted to its series, and carried into the future."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.cohort_trend import dynamics
from lifegap._core.cohort_trend.dynamics import DRIFT, LEVEL, Prior
from lifegap._core.cohort_trend.kalman import System, smooth
from lifegap._core.cohort_trend.observations import Observations, Series
from lifegap._core.cohort_trend.volatility import estimate_scales

_TRUSTED_YEARS = 20  # for so long the drift keeps its age pattern; then that fades as fast
_FASTEST_DRIFT = -0.03  # in the long run, rates neither rise nor halve in under 23 years


class Component:
    """The part of the log rates that is common to all groups, or the parts that are their own."""

    def __init__(self, data: Observations, series: Series, prior: Prior, *, drifts: bool) -> None:
        self._data, self._drifts = data, drifts
        self._factor = series.variance_factor
        process = dynamics.process(data.knots, prior, drifts=drifts)
        scales = estimate_scales(process, series, data.death_shares)
        self.volatility = {name: getattr(prior, name) * scales[name] ** 0.5 for name in scales}
        self._transition, self._source = process.transition, process.combined(scales)
        factor = self._factor[:, None, None]
        system = System(
            process.transition,
            factor * self._source.innovation,
            process.start,
            factor * self._source.start,
        )
        noise = series.noise + (factor * self._source.noise)[:, None]
        self._smoothed = smooth(system, series.years, series.values, noise)

    def part(self, which: int) -> Floats:
        """The level or one of the trends, over (series, fitted year, knot)."""
        return self._smoothed.states[..., self._entries(which)]

    def shock_variance(self) -> float:
        """The variance of passing shocks to the mean log rate, on average over the series."""
        shares = self._data.death_shares
        return float(self._factor.mean() * shares @ self._source.noise @ shares)

    def forecast(self, horizon: int) -> Floats:
        """The central levels, over (series, step, knot)."""
        return np.stack(list(self._levels(self._smoothed.states[:, -1], horizon)), axis=-2)

    def simulate(
        self, horizon: int, paths: int, rng: np.random.Generator, correlation: Floats
    ) -> Floats:
        """Draw levels over (path, series, step, knot), from an uncertain last state."""
        mixing = _symmetric_root(correlation)

        def normals(count: int) -> Floats:
            """Standard normals over (series, path, count), correlated across the series."""
            return np.tensordot(mixing, rng.standard_normal((len(mixing), paths, count)), 1)

        last, step = self._roots
        state = self._smoothed.states[:, -1:] + normals(last.shape[-1]) @ last.swapaxes(1, 2)
        steps = (normals(step.shape[-1]) @ step.swapaxes(1, 2) for _ in range(horizon))
        return np.stack(list(self._levels(state, horizon, steps)), axis=-2).swapaxes(0, 1)

    @cached_property
    def _roots(self) -> tuple[Floats, Floats]:
        """Square roots of the last state's covariance and of a year's innovation."""
        step = np.sqrt(self._factor)[:, None, None] * _thin_root(self._source.innovation)
        return _symmetric_root(self._smoothed.last_covariance), step

    def _levels(
        self, state: Floats, horizon: int, steps: Iterator[Floats] | None = None
    ) -> Iterator[Floats]:
        """Carry a state forward, and give its level in each year; `steps` are the innovations."""
        for year in range(horizon + 1):
            yield state[..., self._entries(LEVEL)].copy()
            if year == horizon:
                return
            if self._drifts and year == _TRUSTED_YEARS:
                pace = self._long_run_pace(state)
            if self._drifts and year >= _TRUSTED_YEARS:
                self._settle(state, pace)
            state = state @ self._transition.T
            if steps is not None:
                state += next(steps)

    def _settle(self, state: Floats, pace: Floats) -> None:
        """Move the drift towards the long-run pattern, in place."""
        pattern, drift = self._long_run_pattern(state), state[..., self._entries(DRIFT)]
        drift += (pace[..., None] * pattern - drift) / _TRUSTED_YEARS

    def _long_run_pace(self, state: Floats) -> Floats:
        """The pace at which the long-run pattern keeps the mean drift, within plausible limits."""
        shares = self._data.death_shares
        pattern = np.maximum(self._long_run_pattern(state) @ shares, 1e-9)
        return np.clip(state[..., self._entries(DRIFT)] @ shares / pattern, _FASTEST_DRIFT, 0)

    def _long_run_pattern(self, state: Floats) -> Floats:
        """The share of the long-run pace that each knot gets.

        Those in the open interval die later as its rate falls, which slows the fall.
        """
        level = state[..., self._entries(LEVEL)]
        ages = np.broadcast_to(self._data.knots, level.shape).copy()
        ages[..., -1] += np.exp(-level[..., -1] - self._data.profile[:, -1].mean())
        return dynamics.taper(ages)

    def _entries(self, which: int) -> slice:
        return slice(which * len(self._data.knots), (which + 1) * len(self._data.knots))


def _symmetric_root(covariance: Floats) -> Floats:
    """The square root under which a random number means the same in every series and machine."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ vectors.swapaxes(-1, -2)


def _thin_root(covariance: Floats) -> Floats:
    """A square root with few columns, since smooth innovations need few random numbers."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-4 * values[-1]
    # LAPACK leaves the signs of eigenvectors open, and machines must agree on them.
    signs = np.sign(np.sqrt(np.arange(1, len(values) + 1)) @ vectors[:, kept])
    return vectors[:, kept] * signs * np.sqrt(values[kept])
