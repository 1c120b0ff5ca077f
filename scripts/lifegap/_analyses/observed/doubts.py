"""Alerts on observed values: groups that are too small, and extremes that are partly luck."""

import numpy as np

from lifegap._core.ends import mean_expectancy, net_of_chance
from lifegap._core.estimates import Sampled
from lifegap._core.expected import WELL_MEASURED_DEATHS
from lifegap._core.panel import ClosedPanel
from lifegap._notes import Note, alert

MERGE = "Merge small groups with `regroup`, or drop them with `leave_out`."
_WIDEST_BOUNDS = 20  # years; beyond this Public Health England withholds a value
_MOSTLY_REAL = 0.8  # of a gap between extremes


def doubts(panel: ClosedPanel, e: Sampled, advice: str = MERGE) -> list[Note]:
    """The alerts on values over (group, year, age), and on the gap between the panel's ends."""
    return [*_few_deaths(panel, e, advice), *_lucky_extremes(panel, advice)]


def _few_deaths(panel: ClosedPanel, e: Sampled, advice: str) -> list[Note]:
    too_wide = (e.quantile(0.975) - e.quantile(0.025) > _WIDEST_BOUNDS).any(axis=(1, 2))
    doubted = set(np.array(panel.groups)[too_wide]) | {group for group, _ in panel.deathless}
    if panel.groups[1:]:
        doubted |= panel.poorly_measured
    effect = (
        f"Some groups are poorly measured, with fewer than about {WELL_MEASURED_DEATHS} deaths in "
        "a life table. Their own figures should not be quoted, and where nobody died there is "
        "no life expectancy."
    )
    groups = [group for group in panel.groups if group in doubted]
    return [alert("few_deaths", effect, advice, groups=groups)] if groups else []


def _lucky_extremes(panel: ClosedPanel, advice: str) -> list[Note]:
    sound = np.flatnonzero(panel.is_reliable).tolist()
    if panel.ends_kind != "extremes" or len(sound) < 3 or not set(panel.ends) <= set(sound):
        return []  # poorly measured ends have their alert
    mean, (top, bottom) = mean_expectancy(panel)[sound], map(sound.index, panel.ends)
    seen, net = (values[top] - values[bottom] for values in (mean.value, net_of_chance(mean)))
    if net >= _MOSTLY_REAL * seen:
        return []
    effect = (
        "The gap between the highest and the lowest group is overstated, and its bounds are too "
        "narrow: the two were picked partly for their luck."
    )
    evidence = f"Chance makes about {1 - net / seen:.0%} of it."
    groups = [panel.groups[row] for row in panel.ends]
    return [alert("lucky_extremes", effect, advice, evidence, groups)]
