"""The pension age on every path, from the national life expectancy of both sexes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.outlook import FORECAST, Outlook
from lifegap._analyses.pension.pairing import correlation_of_changes, pair_by_rank
from lifegap._analyses.pension.rules import Rule
from lifegap._core.arrays import Floats, Ints

# By scenario and age: national life expectancy over (path, calendar year)
_Expectancy = dict[tuple[str, int], Floats]


@dataclass(frozen=True, eq=False)
class PensionAges:
    """The ages by rule and scenario, over (joint path, calendar year). Path 0 is central."""

    ages: Mapping[tuple[str, str], Floats]
    orders: Mapping[str, Ints]  # by sex: its own path on each joint path
    correlation: float | None  # None if no sexes were paired

    def on_paths_of(self, sex: str) -> dict[tuple[str, str], Floats]:
        """The same ages, in the order of one sex's own paths."""
        joint_path = np.argsort(self.orders[sex])
        return {key: ages[joint_path] for key, ages in self.ages.items()}


def pension_ages(
    outlooks: Sequence[Outlook], design: Design, rng: np.random.Generator
) -> PensionAges:
    """Pair the sexes' paths, and apply every rule to the nation on each pair."""
    by_sex = {outlook.sex: outlook for outlook in outlooks}
    count, scenarios = 1 + outlooks[0].paths, outlooks[0].scenarios
    orders, correlation = dict.fromkeys(by_sex, np.arange(count)), None
    read = {rule.link.life_expectancy_at for rule in design.rules if rule.link}
    national = {}
    if read:
        read.add(design.national_age)
        national = {sex: _read_nation(outlook, read) for sex, outlook in by_sex.items()}
    if len(national) > 1:
        orders, correlation = _pair(by_sex, national, design, rng)
    ages = {}
    for rule in design.rules:
        for scenario in scenarios:
            expectancy = np.zeros((count, len(design.calendar)))
            if rule.link:
                for sex, weight in _weights(rule, by_sex).items():
                    own = national[sex][scenario, rule.link.life_expectancy_at]
                    expectancy += weight * own[orders[sex]]
            ages[rule.name, scenario] = rule.ages_by_year(design.calendar, expectancy)
    return PensionAges(ages, orders, correlation)


def _read_nation(outlook: Outlook, ages: set[int]) -> _Expectancy:
    batches: dict[tuple[str, int], list[Floats]] = {}
    for future in outlook.futures():
        for scenario, expectancy in outlook.national_expectancy(future).items():
            for age in ages:
                at_age = expectancy[..., age - outlook.ages[0]].copy()  # frees the other ages
                batches.setdefault((scenario, age), []).append(at_age)
    return {key: np.concatenate(parts) for key, parts in batches.items()}


def _linked_sexes(by_sex: Mapping[str, Outlook]) -> list[str]:
    return ["female", "male"] if {"female", "male"} <= set(by_sex) else ["total"]


def _weights(rule: Rule, by_sex: Mapping[str, Outlook]) -> dict[str, float]:
    sizes = dict.fromkeys(_linked_sexes(by_sex), 1.0)
    if rule.link and rule.link.sexes == "weighted":
        for sex in sizes:
            at_age = by_sex[sex].ages == rule.link.life_expectancy_at
            sizes[sex] = by_sex[sex].exposure[:, -1, at_age].sum()
    return {sex: size / sum(sizes.values()) for sex, size in sizes.items()}


def _pair(
    by_sex: Mapping[str, Outlook],
    national: Mapping[str, _Expectancy],
    design: Design,
    rng: np.random.Generator,
) -> tuple[dict[str, Ints], float]:
    """Rank each sex's paths by their mean life expectancy over the years that the rules span."""
    sexes = sorted(by_sex)
    expectancy = [national[sex][FORECAST, design.national_age] for sex in sexes]
    correlation = design.settings.sex_correlation
    if correlation is None:
        observed = np.intersect1d(by_sex[sexes[0]].observed_years, by_sex[sexes[1]].observed_years)
        first, second = (paths[0, design.positions(observed)] for paths in expectancy[:2])
        correlation = correlation_of_changes(first, second)
    scores = [paths[1:, design.positions(design.rule_years)].mean(axis=1) for paths in expectancy]
    orders = [np.append(0, 1 + order) for order in pair_by_rank(scores, correlation, rng)]
    return dict(zip(sexes, orders, strict=True)), correlation
