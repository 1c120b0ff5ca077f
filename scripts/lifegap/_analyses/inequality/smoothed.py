"""Each group's life expectancy after it has borrowed from the others, and the groups' spread."""

from typing import NamedTuple

import numpy as np

from lifegap._analyses.observed.gaps import normal_bounds, with_scope
from lifegap._core.arrays import Floats, random_stream, ratio
from lifegap._core.estimates import Sampled, observed_expectancy
from lifegap._core.expected import deaths_are_missing, equality_p_value, expected_deaths
from lifegap._core.lifetable import ending_at, life_expectancy
from lifegap._core.panel import ClosedPanel, Panel
from lifegap._core.smoothing import Smoothing, basis
from lifegap._tables.build import Tables, bounds, merge, tidy

_DRAWS = 1000
_PERCENTILES = (0.1, 0.9)
# The two percentiles lie 2.56 standard deviations apart in a normal distribution, 2.77 in a flat
# one and 2.28 in Laplace's. Noise hides which it is, so the bounds allow for this share.
_DOUBT_OF_SHAPE = 0.07


class _Year(NamedTuple):
    """One year's estimates over (group, age), draws of its spread by age, and its test by age."""

    e: Sampled
    spread: Floats
    middle: Floats  # between the two percentiles
    p_value: Floats


def smoothed_tables(
    counts: Panel, panel: ClosedPanel, nation: ClosedPanel, raw: Sampled, at: list[int], seed: int
) -> Tables:
    """The two tables, from the counts as read and the `raw` values over (group, year, age)."""
    e, spreads = Sampled(raw.value.copy(), raw.variance.copy()), []
    for place, year in enumerate(panel.years.tolist()):
        own = counts.between_years(year, year)
        usable = ~deaths_are_missing(own)
        if usable.sum() < 2 or not own.deaths.any():
            continue
        if counts.has_counts:
            rng = random_stream(seed, "smoothing", panel.name, year)
            tables = own, nation.between_years(year, year)
            fit = _smoothed(
                *tables, usable, raw[usable, place], panel.is_reliable[usable, None], at, rng
            )
        else:
            low, high = np.quantile(raw.value[None, :, place], _PERCENTILES, axis=1)
            fit = _Year(raw[:, place], high - low, (high + low) / 2, np.full(len(at), np.nan))
        e.value[usable, place], e.variance[usable, place] = fit.e.value, fit.e.variance
        value, centre = np.median([fit.spread, fit.middle], axis=1)
        spread = tidy(
            panel,
            {"year": year, "age": at},
            value=value,
            **bounds(fit.spread if counts.has_counts else fit.spread * np.nan),
            p_value=fit.p_value,
            low=centre - value / 2,
            high=centre + value / 2,
        )
        spreads.append({"group_spread": spread})
    axes = {"group": panel.groups, "year": panel.years, "age": at}
    levels = tidy(
        panel, axes, e=e.value, **normal_bounds(e), reliable=panel.is_reliable[:, None, None]
    )
    made = merge([{"smoothed_life_expectancy": levels}, *spreads])
    return {name: with_scope(table, panel) for name, table in made.items()}


def _smoothed(
    counts: Panel,
    nation: ClosedPanel,
    usable: np.ndarray,
    raw: Sampled,
    is_reliable: np.ndarray,
    at: list[int],
    rng: np.random.Generator,
) -> _Year:
    """Smooth the usable groups of one year."""
    deaths, exposure = counts.deaths[usable, 0], counts.exposure[usable, 0]
    expected = expected_deaths(deaths, exposure)
    # The nation's table counts the other groups' people, but none of their deaths.
    counted = ratio(exposure.sum(axis=0), counts.exposure.sum(axis=(0, 1)), 1).clip(1e-9)
    schedule = nation.rates[0, 0] / np.interp(nation.ages, counts.ages, counted)
    line, rows = basis(nation.ages), np.searchsorted(nation.ages, at)

    def expectancy(theta: Floats) -> Floats:
        rates = ending_at(schedule * np.exp(theta @ line.T), nation.ages, nation.partial_end)
        return life_expectancy(rates, nation.ages, nation.sex)[..., rows]

    fit = Smoothing(deaths, expected, basis(counts.ages, counts.end_age))
    draws, e = _with_own_detail(*fit.draws(expectancy, _DRAWS, rng), raw, is_reliable, rng)
    low, high = np.quantile(draws, _PERCENTILES, axis=1)
    signal = ratio(e.value.var(axis=0), e.value.var(axis=0) + e.variance.mean(axis=0), 0)
    doubt = _DOUBT_OF_SHAPE * (1 - signal**4) * rng.standard_normal(low.shape)
    # What is borrowed carries the error of the nation's own value.
    borrowed = 1 - ratio(e.variance, raw.variance, 0).clip(0, 1)
    variance = e.variance + borrowed**2 * observed_expectancy(nation).variance[0, 0, rows]
    p_values = [
        equality_p_value(deaths[:, first:].sum(axis=1), expected[:, first:].sum(axis=1))
        for first in np.searchsorted(counts.ages, at, side="right") - 1
    ]
    spread = (high - low) * np.exp(doubt)
    return _Year(Sampled(e.value, variance), spread, (low + high) / 2, np.array(p_values))


def _with_own_detail(
    draws: Floats, e: Sampled, raw: Sampled, is_reliable: np.ndarray, rng: np.random.Generator
) -> tuple[Floats, Sampled]:
    """Large groups show more than a broken line can follow: let them keep that much of their own.

    The misfit is the variance of raw about smoothed values, beyond what chance explains.
    """
    is_sound = is_reliable & (raw.variance > 0)
    own, precision = np.where(is_sound, raw.value, e.value), ratio(is_sound, raw.variance, 0)
    excess = (precision * (own - e.value) ** 2).sum(axis=0) - is_sound.sum(axis=0)
    misfit = ratio(np.maximum(excess, 0), precision.sum(axis=0), 0)
    smoothed = 1 / (1 + misfit * precision)  # the share of the smoothed value in the result
    noise = np.sqrt(misfit * smoothed) * rng.standard_normal(draws.shape)
    variance = smoothed**2 * e.variance + misfit * smoothed
    return own + smoothed * (draws - own) + noise, Sampled(
        own + smoothed * (e.value - own), variance
    )
