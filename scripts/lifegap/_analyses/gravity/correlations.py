"""Forward correlations between groups, plans and the nation, and the hedges that they allow."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from lifegap._analyses.gravity.design import GravityDesign
from lifegap._analyses.gravity.paths import Paths
from lifegap._core.arrays import Floats
from lifegap._core.gravity.fit import Draws
from lifegap._core.gravity.projection import rate_moments
from lifegap._core.panel import NATION
from lifegap._tables.build import tidy

BASELINE = {"model": "M1", "uncertainty": "full", "prior": "paper"}
# The parameters whose prior is Beta(3, 3) instead of Beta(2, 2).
PRIORS = {"rho33": ("rho",), "psi33": ("psi",), "both33": ("rho", "psi")}
COHORT_HORIZON = 10


def correlation_table(paths: Paths, variant: Mapping[str, str]) -> pd.DataFrame:
    """The correlation of each portfolio with the nation; in the baseline, of every pair."""
    names = np.array(paths.design.portfolios)
    rows, others = np.triu_indices(len(names), 1)
    if variant != BASELINE:
        rows, others = np.arange(len(names) - 1), np.full(len(names) - 1, -1)
    tables = []
    for measure, age, covariance in _covariances(paths, variant["prior"]):
        sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        correlation = covariance[:, rows, others] / (sd[:, rows] * sd[:, others])
        years = paths.years[: len(correlation)]
        axes = {"group": names[rows], "age": age, "other": "", "other_age": age, "year": years}
        table = tidy(
            paths.design.panel, {**variant, "measure": measure, **axes}, correlation=correlation.T
        )
        tables.append(table.assign(other=np.repeat(names[others], len(years))))
    return pd.concat(tables, ignore_index=True)


def cohort_table(paths: Paths) -> pd.DataFrame:
    """Survivor indices of the other cohorts against the nation's, ten years ahead if possible."""
    design = paths.design
    horizon = min(COHORT_HORIZON, len(paths.years), design.ages.stop - design.cohort_age)

    def final_survivors(age: int) -> Floats:
        return paths.of_portfolios(paths.survivors(age, horizon), age)[..., -1]

    ages = [x for x in design.ages if x + horizon <= design.ages.stop and x != design.cohort_age]
    nation = final_survivors(design.cohort_age)[:, -1]
    values = [np.corrcoef(nation, final_survivors(age)[:, :-1].T)[0, 1:] for age in ages]
    axes = {
        **BASELINE,
        "measure": "survivor",
        "group": design.portfolios[:-1],
        "age": np.array(ages, dtype=int),
        "other": NATION,
        "other_age": design.cohort_age,
        "year": paths.years[horizon - 1],
    }
    return tidy(paths.design.panel, axes, correlation=np.transpose(values))


def hedge_table(paths: Paths, members: int | None = None) -> pd.DataFrame:
    """The hedge of least variance on the national index of the same measure, age and year.

    The chance of the `members`' own deaths is independent of the index, so it leaves the hedge
    ratio as it is, and adds to the variance that remains.
    """
    tables = []
    for measure, age, covariance in _covariances(paths):
        shared, variance = covariance[:, -1].T, np.diagonal(covariance, axis1=1, axis2=2).T
        ratio = shared[:-1] / variance[-1]
        if members:
            variance = variance + _variance_of_one(paths, measure, age) / members
        years = paths.years[: len(covariance)]
        axes = {
            "measure": measure,
            "group": paths.design.portfolios[:-1],
            "age": age,
            "year": years,
        }
        tables.append(
            tidy(
                paths.design.panel,
                axes,
                hedge_ratio=ratio,
                variance_reduction=ratio * shared[:-1] / variance[:-1],
            )
        )
    table = pd.concat(tables, ignore_index=True)
    table.insert(table.columns.get_loc("year") + 1, "horizon", table["year"] - paths.years[0] + 1)
    return table


def _variance_of_one(paths: Paths, measure: str, age: int) -> Floats:
    """One member's variance, given the rates, over (portfolio, year).

    It is binomial for survival, and Poisson for the deaths in a year lived. Members are spread over
    the groups by the plan's weights.
    """
    if measure == "rate":
        return paths.of_portfolios(paths.rates(age).mean(axis=0), age)
    survivors = paths.survivors(age)
    return paths.of_portfolios((survivors * (1 - survivors)).mean(axis=0), age)


def prior_weights(draws: Draws, prior: str) -> Floats:
    """Importance weights for another prior: the ratio of its density to the paper's.

    The ratio is bounded, so no second run is needed, and the comparison shares its random numbers.
    """
    weights = np.ones(len(draws.rho))
    for name in PRIORS.get(prior, ()):
        shares = getattr(draws, name).reshape(len(weights), -1)
        weights *= (shares * (1 - shares)).prod(axis=1)
    return weights


def rate_covariances(
    design: GravityDesign,
    draws: Draws,
    age: int,
    horizons: Iterable[int],
    weights: Floats | None = None,
) -> Floats:
    """The covariances of future death rates at one age, over (horizon, portfolio, portfolio)."""
    position, members = np.array([design.position(age)]), design.weights(age)
    of_groups = [rate_moments(draws, h, position, weights)[1][:, 0, :, 0] for h in horizons]
    return members @ np.array(of_groups) @ members.T


def _covariances(paths: Paths, prior: str = "paper") -> Iterator[tuple[str, int, Floats]]:
    """Measure, age, and the covariances over (year, portfolio, portfolio)."""
    design, horizons = paths.design, range(1, len(paths.years) + 1)
    weights = prior_weights(paths.posterior, prior)
    for age in design.rate_ages:
        yield "rate", age, rate_covariances(design, paths.posterior, age, horizons, weights)
    age = design.cohort_age
    by_year = np.ascontiguousarray(paths.of_portfolios(paths.survivors(age), age).T)
    weights = prior_weights(paths.draws, prior)
    yield "survivor", age, np.array([np.cov(year, aweights=weights) for year in by_year])
