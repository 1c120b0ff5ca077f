"""Summaries of the groups' mortality: partial life expectancy, standardised rates, and order."""

from typing import NamedTuple

import numpy as np

from lifegap._analyses.affluence.counts import Tally
from lifegap._core.arrays import Floats, ratio
from lifegap._core.expected import expected_deaths
from lifegap._core.lifetable import partial_expectancy, partial_sampling_variance
from lifegap._core.panel import Panel
from lifegap._core.standardised import STANDARDS, standardise

Z90 = 1.6448536269514722
BLOCK = 5


class Order(NamedTuple):
    """Of `pairs` of neighbouring groups, the shares in the right order, and clearly so."""

    pairs: int
    ordered: float
    separated: float


def expectancy_with_error(panel: Panel, age: int) -> tuple[Floats, Floats]:
    """Years lived from `age` to the panel's end, and their standard error, over (group, year)."""
    assert panel.end_age is not None
    rates, exposure = panel.rates[..., panel.ages >= age], panel.exposure[..., panel.ages >= age]
    e = partial_expectancy(lambda x: rates[..., x - age], [age], panel.end_age)[age]
    return e, np.sqrt(partial_sampling_variance(rates, exposure))


def standardised_rates(tally: Tally, first: int, last: int) -> Floats:
    """Deaths per 1,000 over (class, year), standardised by five-year bands of these ages."""
    persons, deaths = (counts[..., first : last + 1].astype(float) for counts in tally)
    ages, standard = np.arange(first, first + deaths.shape[-1]), STANDARDS["europe_1976"]
    return 1000 * standardise(deaths, persons - deaths / 2, ages, last + 1, standard).value


def order_of(deaths: Floats, exposure: Floats) -> Order:
    """Compare each group with the next, in blocks of five years and five ages.

    A pair is ordered if the less affluent has the higher ratio of deaths to expected deaths, and
    separated if the difference also passes a one-sided test at 5%.
    """
    observed, expected = _blocks(deaths), _blocks(expected_deaths(deaths, exposure))
    total = observed[:-1] + observed[1:]
    usable = (total > 0) & (expected[:-1] > 0) & (expected[1:] > 0)
    if not usable.any():
        return Order(0, np.nan, np.nan)
    # With equal mortality, the poorer group's part of a pair's deaths is binomial.
    share = ratio(expected[:-1], expected[:-1] + expected[1:])[usable]
    excess = observed[:-1][usable] - total[usable] * share
    score = excess / np.sqrt(total[usable] * share * (1 - share))
    return Order(int(usable.sum()), float(np.mean(score > 1e-9)), float(np.mean(score > Z90)))


def extreme_ratio(deaths: Floats, exposure: Floats) -> float:
    """The first group's mortality over the last's, each against its expected deaths."""
    relative = ratio(deaths.sum(axis=(1, 2)), expected_deaths(deaths, exposure).sum(axis=(1, 2)))
    return float(ratio(relative[:1], relative[-1:])[0])


def _blocks(values: Floats) -> Floats:
    for axis in (1, 2):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], BLOCK), axis=axis)
    return values
