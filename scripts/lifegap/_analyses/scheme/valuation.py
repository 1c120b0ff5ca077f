"""Annuities on a scheme's basis and on the nation's, and what its members' pensions are worth."""

from collections.abc import Sequence
from functools import cached_property
from math import log1p
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifegap._analyses.pension.measures import annuity
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.scheme.comparison import SchemeFit
from lifegap._core.actual_expected import age_groups, at_single_ages
from lifegap._core.arrays import Floats, random_stream
from lifegap._core.lifetable import life_expectancy, linear_survivors
from lifegap._core.lifetimes import annuity_certain, chance_of_sum, lifetimes
from lifegap._core.oldest_ages import LAST_AGE
from lifegap._core.panel import Panel
from lifegap._projection.pairing import paired_orders, pairing_age
from lifegap._tables.build import Tables, bounds, quantiles, tidy

BASES = ("scheme", "national")
_LIVES_PER_PATH = 10  # sets of the members' own deaths; the 99.5% quantile needs many
_SOLVENCY = 0.995


class Worth(NamedTuple):
    """Pensions of some members. Each field can be added to that of other members."""

    members: float
    amount: float
    central: Floats  # by basis
    paths: Floats  # over (path, basis): the mean cost, were that path's rates known
    chance: Floats  # over (set of lives, path, basis): what the members' own deaths add to it


class Valuation:
    """One sex of a scheme, as its data end. The nation follows its bands, as one more of them."""

    def __init__(
        self,
        comparison: SchemeFit,
        pension: PensionSettings,
        pension_age: int | None,
        paths: int,
        seed: int,
    ) -> None:
        self._comparison, self._pension, self._paths = comparison, pension, paths
        self.reference, self.counts = comparison.reference, comparison.scheme.counts
        self._rng = random_stream(seed, "scheme", self.counts.population, self.counts.sex)
        self.ages = ages = self.reference.ages
        self.years = comparison.scheme.first_year + np.arange(len(ages))
        self._waits = np.maximum((pension_age or 0) - ages, 0)
        self._national = self.reference.central(self.years)
        self._factors = _and_nation(comparison.relation.central(ages))
        self._central = self._annuities(self._national[None], self._factors[None])[0]
        self._simulated = self._simulate()

    def tables(self) -> Tables:
        groups, ages = self.counts.groups, self.ages
        m = self._national * self._factors[:-1, None]
        q = np.minimum(m / (1 + m / 2), 1)  # as in the annuities, so that it gives them back
        return {
            "scheme_annuities": tidy(
                self.counts,
                {"group": groups, "age": ages},
                annuity=self._central[:-1],
                **bounds(self._simulated[:, :-1]),
                national=self._central[-1],
                **_with_bounds(
                    "lead",
                    self._central[:-1] / self._central[-1] - 1,
                    self._simulated[:, :-1] / self._simulated[:, -1:] - 1,
                ),
            ),
            "scheme_basis": tidy(
                self.counts, {"group": groups, "year": self.years, "age": ages}, q=q, m=m
            ),
        }

    @cached_property
    def members(self) -> pd.DataFrame:
        """The scheme's own, or else the last year's exposure."""
        if (given := self._comparison.scheme.members) is not None:
            return given
        counts, spread = self.counts, self._comparison.as_given.dispersion[:, None]
        marks = age_groups(counts.ages, counts.end_age, self.ages)
        people = self.reference.nation.at(counts.years[-1:], self.ages)[1][0]
        lived = at_single_ages(counts.exposure[:, -1:], marks, people)[:, 0] / counts.period_years
        # Weighted exposure has the chance of so many people with its dispersion as their amount.
        cells = {"group": counts.groups, "age": self.ages + 0.5}
        return tidy(counts, cells, amount=spread, count=lived / spread)

    def worth(self) -> Worth:
        members = self.members
        amount, count = (members[name].to_numpy(float) for name in ("amount", "count"))
        band = pd.Index(self.counts.groups).get_indexer(members["group"])
        place = np.minimum(members["age"].to_numpy(float), LAST_AGE) - self.ages[0]
        below = np.minimum(place.astype(int), len(self.ages) - 2)
        bands = np.stack([band, np.full(len(band), len(self.counts.groups))])  # by basis
        weights = np.zeros((len(BASES), *self._central.shape))
        for own, rows in zip(weights, bands, strict=True):
            np.add.at(own, (rows, below), amount * count * (1 - place + below))
            np.add.at(own, (rows, below + 1), amount * count * (place - below))
        costs, draws = self._costs(), _LIVES_PER_PATH * self._paths
        cohorts = bands * len(self.ages) + place.astype(int)
        chance = [chance_of_sum(costs, own, amount, count, draws, self._rng) for own in cohorts]
        return Worth(
            count.sum(),
            amount @ count,
            np.tensordot(weights, self._central),
            np.einsum("bga,pga->pb", weights, self._simulated),
            np.column_stack(chance).reshape(_LIVES_PER_PATH, self._paths, len(BASES)),
        )

    def national_expectancy(self) -> Floats:
        """That by which the sexes' paths are paired, over (path, year)."""
        assert self.reference.projection is not None
        first = max(pairing_age(self.reference.projection.history) - int(self.ages[0]), 0)
        return np.concatenate(
            [
                life_expectancy(rates[..., first:], self.ages[first:], self.counts.sex)[..., 0]
                for rates in self.reference.futures(self.years, self._paths)
            ]
        )

    def _simulate(self) -> Floats:
        """Annuities over (path, band, age). Each path has its own draw of the relation."""
        found = []
        for rates in self.reference.futures(self.years, self._paths):
            factors = self._comparison.relation.draws(self.ages, len(rates), self._rng)
            found.append(self._annuities(rates, _and_nation(factors)))
        return np.concatenate(found)

    def _annuities(self, national: Floats, factors: Floats) -> Floats:
        """From rates over (path, year, age), and factors over (path, band, age)."""
        rows, waits, values = np.arange(len(self.ages)), self._waits, []
        for own in factors.swapaxes(0, 1):
            rates = _of_cohorts(national * own[:, None])
            value = annuity(rates, rows + 1, self.counts.sex, *self._pension.annuity_terms)
            alive = linear_survivors(rates[..., : waits[0] + 1])
            values.append(value[:, rows, waits] * alive[:, rows, waits])
        return np.stack(values, axis=1) * self._discount_of_waiting

    @property
    def _discount_of_waiting(self) -> Floats:
        """A pension is indexed only once it is paid."""
        return np.exp(-log1p(self._pension.interest) * self._waits)

    def _costs(self) -> Floats:
        """Equally likely costs of one member's 1 a year, over (band and age, outcome)."""
        rates = _of_cohorts(self._national * self._factors[:, None])
        years = np.stack([lifetimes(own) for own in rates])
        paid = np.maximum(years - self._waits[:, None], 0)
        costs = annuity_certain(paid, self._pension.annuity_terms[0])
        return np.concatenate(costs * self._discount_of_waiting[:, None])


def _and_nation(factors: Floats) -> Floats:
    return np.concatenate([factors, np.ones_like(factors[..., :1, :])], axis=-2)


def _of_cohorts(rates: Floats) -> Floats:
    """Turn rates over (..., year, age) into those over (..., age at the start, years since)."""
    since = np.arange(rates.shape[-1])
    return rates[..., since, np.minimum(since[:, None] + since, since[-1])]


def value_table(
    valuations: Sequence[Valuation], correlation: float | None, seed: int
) -> pd.DataFrame:
    """The value of each sex of one scheme, and of both together on paired paths."""
    valued = [one for one in valuations if (one.members["amount"] * one.members["count"]).any()]
    worths = [one.worth() for one in valued]
    tables = [_rows(one.counts, worth) for one, worth in zip(valued, worths, strict=True)]
    if worths[1:]:
        histories = [p.history for one in valued if (p := one.reference.projection)]
        if len(histories) == len(valued):
            rng = random_stream(seed, "scheme", "pairing")
            expectancies = [one.national_expectancy() for one in valued]
            orders, _ = paired_orders(histories, expectancies, rng, correlation)
            worths = [w._replace(paths=w.paths[o]) for w, o in zip(worths, orders, strict=True)]
        together = Worth._make(map(sum, zip(*worths, strict=True)))
        tables.append(_rows(valued[0].counts, together).assign(sex="total"))
    return pd.concat(tables) if tables else pd.DataFrame()


def _rows(counts: Panel, worth: Worth) -> pd.DataFrame:
    costs = np.maximum(worth.paths + worth.chance, 0).reshape(-1, len(BASES))
    return tidy(
        counts,
        {"basis": BASES},
        value=worth.central,
        **bounds(costs),
        **quantiles(costs, {"upper995": _SOLVENCY}),
        **quantiles(worth.paths, {"upper995_rates": _SOLVENCY}),
        **_with_bounds(
            "error", worth.central / worth.central[0] - 1, worth.paths / worth.paths[:, :1] - 1
        ),
        members=worth.members,
        amount=worth.amount,
    )


def _with_bounds(name: str, central: Floats, paths: Floats) -> dict[str, Floats]:
    return {name: central, **quantiles(paths, {f"{name}_lower95": 0.025, f"{name}_upper95": 0.975})}
