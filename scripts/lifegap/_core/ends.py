"""The order of the groups, and the two between which the gap is measured."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.closure import extreme_groups
from lifegap._core.context import ordinary_years
from lifegap._core.estimates import Sampled, observed_expectancy
from lifegap._core.panel import ClosedPanel, EndsKind

Ordered = bool | Sequence[str] | None  # the key `inequality.ordered`
_HIGHEST_RANK = 100  # a larger number in a label is a code or an amount, and not a rank
_SURELY_RANKS = 10  # more numbered groups than these may be areas with codes
_LEAST_ALONG_RANKS = 1 / 3  # of the groups' true variance
_CLEARLY = 3.5  # standard deviations of a chi-square statistic
_NO_NOISE = 1e-8  # the variance that stands in where there are no counts


def with_ends(panel: ClosedPanel, asked: str | Sequence[str], ordered: Ordered) -> ClosedPanel:
    """Choose the ends as the key `ends` asks. `top` is the one that lives longer on average."""
    if asked == "extremes":
        return replace(panel, ends=extreme_groups(panel), ends_kind="extremes")
    mean, rows = mean_expectancy(panel), _candidates(panel)
    kind: EndsKind = "fixed"
    if asked != "auto" and set(asked) <= set(panel.groups):
        first, last = map(panel.groups.index, asked)
    elif order := order_of(panel, ordered):
        first, *_, last = (row for row in map(panel.groups.index, order) if row in rows)
        if (panel.groups[first], panel.groups[last]) == (order[0], order[-1]):
            kind = "rising" if mean.value[last] >= mean.value[first] else "falling"
    else:
        first, *_, last = rows[net_of_chance(mean[rows]).argsort()].tolist()
        kind = "extremes"
    ends = (last, first) if mean.value[last] >= mean.value[first] else (first, last)
    return replace(panel, ends=ends, ends_kind=kind)


def mean_expectancy(panel: ClosedPanel) -> Sampled:
    """Each group's life expectancy from the first age, on average over the ordinary years."""
    e = observed_expectancy(ordinary_years(panel))[..., 0]
    years = e.value.shape[1]
    variance = np.fmax(e.variance.sum(axis=1) / years**2 * overlap(panel), _NO_NOISE)
    return Sampled(e.value.mean(axis=1), variance)


def overlap(panel: ClosedPanel) -> float:
    """In how many pooled periods each calendar year is counted."""
    if len(panel.years) < 2:
        return 1
    return min(max(panel.period_years / float(np.diff(panel.years).min()), 1), len(panel.years))


def net_of_chance(values: Sampled) -> Floats:
    """Draw values toward their mean, by the variance that DerSimonian and Laird's method leaves."""
    weights = 1 / values.variance
    centre = np.average(values.value, weights=weights)
    excess = weights @ (values.value - centre) ** 2 - (len(weights) - 1)
    # A trace of variance keeps the order of groups that chance alone could set apart.
    true = max(excess / (weights.sum() - weights @ weights / weights.sum()), _NO_NOISE)
    return centre + true / (true + values.variance) * (values.value - centre)


def order_of(panel: ClosedPanel, ordered: Ordered) -> list[str] | None:
    """The groups' `stated_order`, unless that rests on numbers which are evidently codes."""
    order = stated_order(panel.groups, ordered)
    return None if order and ordered is None and _are_codes(panel, order) else order


def stated_order(groups: Sequence[str], ordered: Ordered) -> list[str] | None:
    """The groups in their order, if they have one: as the study says, or else by their numbers."""
    if isinstance(ordered, bool):
        return list(groups) if ordered else None
    if ordered and set(groups) <= set(ordered):
        return [group for group in dict.fromkeys(ordered) if group in groups]
    return numbered_order(groups)


def numbered_order(groups: Sequence[str]) -> list[str] | None:
    """Order labels such as `Q1`, `10 least deprived` or `5-10%` by their first number.

    Gives None unless each has a number of its own.
    """
    found = [re.search(r"[0-9]+", group) for group in groups]
    numbers = [int(match[0]) for match in found if match]
    if len(set(numbers)) < len(groups) or max(numbers) > _HIGHEST_RANK:
        return None
    return [group for _, group in sorted(zip(numbers, groups, strict=True))]


def _are_codes(panel: ClosedPanel, numbered: list[str]) -> bool:
    """Whether many groups clearly differ, but not along their numbers."""
    if len(numbered) <= _SURELY_RANKS:
        return False
    rows = _candidates(panel)
    mean, ranks = mean_expectancy(panel)[rows], [numbered.index(panel.groups[row]) for row in rows]
    weights, freedom = 1 / mean.variance, len(rows) - 1
    e, x = (one - np.average(one, weights=weights) for one in (mean.value, np.array(ranks)))
    excess, along = weights @ e**2 - freedom, (weights @ (x * e)) ** 2 / (weights @ x**2)
    return bool(excess > _CLEARLY * np.sqrt(2 * freedom) and along < _LEAST_ALONG_RANKS * excess)


def _candidates(panel: ClosedPanel) -> np.ndarray:
    """The rows of the well-measured groups; or, without two such, of the largest with deaths."""
    sound = np.flatnonzero(panel.is_reliable)
    if len(sound) > 1:
        return sound
    with_deaths = [
        sum((group, year) not in panel.deathless for year in panel.years.tolist())
        for group in panel.groups
    ]
    sizes = panel.exposure.sum(axis=(1, 2)) * with_deaths
    return np.flatnonzero(sizes >= np.sort(sizes)[-2] / 2)
