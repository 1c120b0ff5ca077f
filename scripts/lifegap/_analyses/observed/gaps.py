"""The observed gap between two groups and its trend, with their sampling errors."""

from collections.abc import Collection
from statistics import NormalDist

import numpy as np
import pandas as pd

from lifegap._analyses.observed.wording import SIGNIFICANCE
from lifegap._core.arrays import Floats, Ints
from lifegap._core.ends import overlap
from lifegap._core.estimates import Sampled
from lifegap._core.expected import equality_p_value, expected_deaths
from lifegap._core.panel import ClosedPanel
from lifegap._prepare.expectancy import until
from lifegap._tables.build import tidy
from lifegap._tables.declare import LEVELS

_CONFIDENCE = 0.95
_SIGNIFICANCE_OF_ALL = 0.01  # stricter, since it is a second chance
_FEWEST_YEARS = 3
_DECADE = 10


def normal_bounds(estimate: Sampled) -> dict[str, Floats]:
    """The 80% and 95% confidence bounds, by the names of their columns."""
    return {name: estimate.quantile(level) for name, level in LEVELS.items()}


def with_scope(table: pd.DataFrame, panel: ClosedPanel) -> pd.DataFrame:
    """Add the columns that say what a life expectancy covers: `until` and `period_years`."""
    return table.assign(until=until(panel), period_years=panel.period_years)


def gap_table(panel: ClosedPanel, e: Sampled, at: list[int]) -> pd.DataFrame:
    """Lay out the gap between the top and the bottom group, from `e` over (group, year, age).

    A gap counts only if it is significant in its year, and its mean over the years is too. The
    highest and lowest of many equal groups differ by chance, so extremes must pass that second
    test after Bonferroni's correction for all pairs.
    """
    top, bottom = panel.ends
    gap, count = e[top].less(e[bottom]), len(panel.groups)
    known = np.isfinite(gap.value[:, 0])
    mean = gap[known].weighted_sum(np.full(gap[known].value.shape, 1 / max(known.sum(), 1)))
    mean = Sampled(mean.value, mean.variance * overlap(panel))
    pairs = count * (count - 1) / 2 if panel.ends_kind == "extremes" else 1
    by_chance = _could_be_zero(mean, SIGNIFICANCE / pairs)
    table = tidy(
        panel,
        {"top": panel.groups[top], "bottom": panel.groups[bottom], "year": panel.years, "age": at},
        gap=gap.value,
        **normal_bounds(gap),
        within_noise=_could_be_zero(gap, 1 - _CONFIDENCE) | by_chance,
        ends=panel.ends_kind,
        distinct=~by_chance | (pairs > 1 and _groups_differ(panel)),
    )
    return table.dropna(subset="gap")


def _groups_differ(panel: ClosedPanel) -> bool:
    """The test of all groups together, over all years. It leaves out those without deaths."""
    lacking = {group for group, _ in panel.deathless}
    kept = panel.of_groups([group for group in panel.groups if group not in lacking])
    counts = kept.deaths, expected_deaths(kept.deaths, kept.exposure)
    totals = (one.sum(axis=(1, 2)) / overlap(panel) for one in counts)
    return equality_p_value(*totals) < _SIGNIFICANCE_OF_ALL


def _could_be_zero(estimate: Sampled, significance: float) -> np.ndarray:
    return (estimate.quantile(significance / 2) <= 0) & (
        estimate.quantile(1 - significance / 2) >= 0
    )


def trend_years(years: Ints, left_out: Collection[int], breaks: Collection[int]) -> np.ndarray:
    """Mark the ordinary years of the latest stretch that has no break, and is long enough.

    A break is the first year after the groups changed.
    """
    stretch = np.searchsorted(sorted(breaks), years, side="right")
    ordinary = ~np.isin(years, list(left_out))
    for latest in reversed(range(len(breaks) + 1)):
        if (chosen := ordinary & (stretch == latest)).sum() >= _FEWEST_YEARS:
            return chosen
    return np.zeros(len(years), bool)


def trend_table(panel: ClosedPanel, e: Sampled, at: list[int], chosen: np.ndarray) -> pd.DataFrame:
    """Fit a line to the gap in the chosen years.

    Its bounds are the wider of those from the sampling error and from the scatter about it.
    """
    from scipy.special import stdtrit

    top, bottom = panel.ends
    gap, years = e[top, chosen].less(e[bottom, chosen]), panel.years[chosen]
    decades = (years - years.mean())[:, None] / _DECADE
    slope = gap.weighted_sum(decades / (decades**2).sum())
    residuals, freedom = gap.value - gap.value.mean(axis=0) - decades * slope.value, len(years) - 2
    scatter = (residuals**2).sum(axis=0) / freedom / (decades**2).sum()
    bounds = {}
    for name, level in LEVELS.items():
        z, t = NormalDist().inv_cdf(level), stdtrit(freedom, level)
        square = np.fmax(z**2 * slope.variance, t**2 * scatter) * overlap(panel)
        bounds[name] = slope.value + np.sign(z) * np.sqrt(square)
    return tidy(
        panel,
        {"top": panel.groups[top], "bottom": panel.groups[bottom], "age": at},
        first_year=years[0],
        last_year=years[-1],
        years=len(years),
        change=slope.value,
        **bounds,
    )
