"""The paper's findings and its criteria FC1 to FC3, each as a number that can pass or fail."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifegap._analyses.gravity.correlations import BASELINE, PRIORS
from lifegap._analyses.gravity.design import Design
from lifegap._core.arrays import Floats
from lifegap._core.gravity.fit import Draws
from lifegap._core.gravity.projection import rate_moments
from lifegap._core.panel import NATION

# The paper judges these by eye, so the limits are lifegap's.
NEIGHBOUR_CORRELATION = 0.9
MONTE_CARLO_ERROR = 0.01
SMALL_CHANGE = 0.05
COVERAGE = 0.8


class Check(NamedTuple):
    """`horizon` is in years after the last fitted one: the furthest, if the check covers many."""

    check: str
    horizon: int
    value: float
    holds: bool


def ordered_groups(rates: Floats, horizon: int) -> Check:
    """The share of cells whose rates fall from each group to the next, or else rise."""
    steps = np.diff(rates, axis=0)
    share = max((steps < 0).all(axis=0).mean(), (steps > 0).all(axis=0).mean())
    return Check("ordered_groups", horizon, share, share == 1)


def projection_checks(design: Design, draws: Draws) -> Iterator[Check]:
    for horizon in _horizons(design):
        mean, covariance = rate_moments(draws, horizon, np.arange(len(design.panel.ages)))
        yield ordered_groups(mean, horizon)
        yield from plausibility(covariance, horizon)


def plausibility(covariance: Floats, horizon: int) -> Iterator[Check]:
    """FC1 to FC3, from the covariance of one year's rates over (group, age, group, age)."""
    groups, ages = covariance.shape[:2]
    sd = np.sqrt(np.einsum("ixix->ix", covariance))
    pairs = covariance / np.multiply.outer(sd, sd)
    largest = np.triu(pairs.reshape(groups * ages, -1), 1).max()
    yield Check("fc1", horizon, largest, largest < 1 - 1e-9)

    within = np.einsum("ixiy->ixy", pairs)
    neighbours = np.diagonal(within, offset=1, axis1=1, axis2=2).min()
    yield Check("fc2_neighbours", horizon, neighbours, neighbours > NEIGHBOUR_CORRELATION)
    outwards = np.where(np.arange(ages - 1) >= np.arange(ages)[:, None], 1, -1)
    rise = (np.diff(within) * outwards).max()
    yield Check("fc2_decline", horizon, rise, rise < MONTE_CARLO_ERROR)

    margins = (within[:, :, None] - pairs).swapaxes(1, 2)[~np.eye(groups, dtype=bool)]
    yield Check("fc3", horizon, margins.min(), margins.min() > -MONTE_CARLO_ERROR)


def correlation_checks(design: Design, correlations: pd.DataFrame) -> Iterator[Check]:
    """The findings on death rates' correlations with the nation, at every reported age."""
    national = correlations[(correlations["measure"] == "rate") & (correlations["other"] == NATION)]
    curves = national.pivot(index=[*BASELINE, "group", "age"], columns="year", values="correlation")

    def variant(**change: str) -> pd.DataFrame:
        return curves.loc[tuple({**BASELINE, **change}.values())]

    full, last = variant(), design.horizon
    if last > 1:
        rise = np.diff(full.to_numpy()[:, np.array(_horizons(design)) - 1]).min()
        yield Check("correlations_rise", last, rise, rise > 0)
    if design.plans:
        plans, groups = (
            full.loc[list(names)].groupby("age") for names in (design.plans, design.panel.groups)
        )
        lead = (plans.min() - groups.max()).min(axis=None)
        yield Check("plans_above_groups", last, lead, lead > 0)
    lead = min((full - variant(uncertainty=u)).iloc[:, -1].min() for u in ("partial1", "partial2"))
    yield Check("full_above_partial", last, lead, lead > 0)
    change = max((full - variant(prior=prior)).abs().max(axis=None) for prior in PRIORS)
    yield Check("robust_to_priors", last, change, change < SMALL_CHANGE)
    change = (full - variant(model="M2")).abs().max(axis=None)
    yield Check("robust_to_m2", last, change, change < SMALL_CHANGE)


def out_of_sample(projected: pd.DataFrame, outcome: pd.DataFrame) -> Check:
    """The share of later fitted life expectancies that the 90% fans of a window had covered."""
    both = projected.merge(outcome, on=["group", "age", "year"])
    share = both["fitted"].between(both["q05"], both["q95"]).mean()
    horizon = int((projected["year"] - projected["last_year"]).max())
    return Check("out_of_sample", horizon, share, share >= COVERAGE)


def _horizons(design: Design) -> list[int]:
    return sorted({1, (design.horizon + 1) // 2, design.horizon})
