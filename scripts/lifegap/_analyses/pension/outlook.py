"""One sex's death rates in calendar time: observed, and then projected on every path."""

from collections import deque
from collections.abc import Iterator
from copy import deepcopy
from functools import cached_property
from itertools import chain

import numpy as np

from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.measures import cohort_expectancy
from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import life_expectancy
from lifegap._core.oldest_ages import closed, pooled
from lifegap._projection.projection import Projection

FORECAST, STALLED = "forecast", "stalled"


class Outlook:
    """A projection's rates over the design's calendar, from the age at which cohorts are followed.

    Path 0 is the central forecast; the simulated paths follow, and are the same on every reading.
    """

    def __init__(
        self, projection: Projection, design: Design, paths: int, rng: np.random.Generator
    ) -> None:
        history, self.projection, self.model = projection.history, projection, projection.model
        self.panel, self.sex, self.paths = history.panel, history.sex, paths
        self._design, self._calendar = design, design.calendar
        self._for_pairing: Floats | None = None
        self._rng, self.horizon = rng, int(design.calendar[-1]) - history.origin
        self._kept = slice(design.from_age - int(projection.ages[0]), None)
        self.ages: Ints = projection.ages[self._kept]
        self.observed_years: Ints = history.years[history.years >= design.calendar[0]]
        observed, past_years = history.observed, design.calendar[design.calendar <= history.origin]
        # The exposure ends at the last ungrouped age, and the rates at 120.
        self.past, self.exposure = (
            _fill_years(values[..., self._kept], history.years, past_years)
            for values in (closed(observed.rates, observed.ages), history.extended.exposure)
        )
        self._open_age = int(observed.ages[-1])
        by_age = np.add.reduceat(
            self.exposure, np.flatnonzero(self.ages <= self._open_age), axis=-1
        )
        self.shares = by_age / by_age.sum(axis=0)  # over (group, past year, age as observed)
        self._past_nation = (self.shares * self.as_observed(self.past)).sum(axis=0)
        groups, chosen = self.panel.groups, design.settings.stalled_groups
        if chosen is None:
            chosen = np.delete(groups, self.panel.ends[0]).tolist()
        self.stalled = np.array([group in chosen for group in groups])
        self.scenarios = [FORECAST, STALLED] if self.stalled.any() else [FORECAST]

    @cached_property
    def central(self) -> Floats:
        """The observed and the central forecast rates, over (group, year, `ages`)."""
        return self.timeline(next(self.futures()))[0]

    def futures(self) -> Iterator[Floats]:
        """Batches of rates over (path, group, step, age). Step 0 is the last observed year."""
        central = self.projection.central(self.horizon)[None]
        batches = self.projection.batches(self.horizon, self.paths, deepcopy(self._rng))
        for_pairing = []
        for batch in chain([central], batches):
            future = batch[..., self._kept]
            if self._for_pairing is None:
                for_pairing.append(self._pairing_expectancy(future))
            yield future
        if self._for_pairing is None:
            self._for_pairing = np.concatenate(for_pairing)

    def numbered_futures(self) -> Iterator[tuple[slice, Floats]]:
        """Each batch of `futures`, after the numbers of its paths."""
        done = 0
        for future in self.futures():
            yield slice(done, done + len(future)), future
            done += len(future)

    def for_pairing(self) -> Floats:
        """National life expectancy over (simulated path, year that the rules span).

        Any whole reading of the futures leaves it behind, which spares simulating them again.
        """
        if self._for_pairing is None:
            deque(self.futures(), maxlen=0)
        assert self._for_pairing is not None
        return self._for_pairing[1:]

    def _pairing_expectancy(self, future: Floats) -> Floats:
        design = self._design
        steps = int(design.rule_years[-1]) - self.projection.history.origin + 1
        expectancy = self.national_expectancy(future[:, :, :steps])
        return expectancy[
            :, design.positions(design.rule_years), design.national_age - self.ages[0]
        ]

    def timeline(self, future: Floats) -> Floats:
        """Observed rates and then a batch of futures, over (path, group, year, `ages`)."""
        return _after(self.past, future[:, :, 1:])

    def stall(self, future: Floats) -> Floats:
        """The same futures, but the stalled groups keep the rates of the last ordinary year."""
        start = future[:, :, :1]
        if self.projection.ordinary_year < self.projection.history.origin:
            start = self.projection.start[:, None, self._kept]
        return np.where(self.stalled[:, None, None], start, future)

    def as_observed(self, rates: Floats) -> Floats:
        """Rates with the open age of the data, at which the groups add up to the nation."""
        return pooled(rates, self.ages, self._open_age)

    def national_expectancy(self, future: Floats, scenario: str = FORECAST) -> Floats:
        """The nation's life expectancy, over (path, year, age).

        The groups keep their last shares at each age.
        """
        rates = self.as_observed(self.stall(future) if scenario == STALLED else future)
        coming = np.einsum("pgya,ga->pya", rates[:, :, 1:], self.shares[:, -1])
        nation = _after(self._past_nation, coming)
        return life_expectancy(nation, self.ages[: nation.shape[-1]], self.sex)

    def national_cohort_expectancy(self, future: Floats, scenario: str) -> Floats:
        """The same for those who reach each age in each year, as the rates go on changing."""
        years = np.minimum(np.arange(len(self._calendar)), self.shares.shape[1] - 1)
        ages = np.minimum(self.ages, self._open_age) - self.ages[0]
        rates = self.timeline(self.stall(future) if scenario == STALLED else future)
        nation = np.einsum("pgya,gya->pya", rates, self.shares[:, years[:, None], ages])
        return cohort_expectancy(nation, self._calendar, self.ages, self.sex)


def _after(past: Floats, coming: Floats) -> Floats:
    """Put the one past before every path's future; years are the last axis but one."""
    return np.concatenate([np.broadcast_to(past, (len(coming), *past.shape)), coming], axis=-2)


def _fill_years(values: Floats, known: Ints, years: Ints) -> Floats:
    """(group, year, age) values in all `years`, geometrically interpolated over excluded ones."""
    weights = np.column_stack([np.interp(years, known, unit) for unit in np.eye(len(known))])
    return np.exp(weights @ np.log(np.maximum(values, 1e-300)))
