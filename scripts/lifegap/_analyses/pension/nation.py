"""The pension age on every path, from the national life expectancy of both sexes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.links import Link
from lifegap._analyses.pension.outlook import FORECAST, Outlook
from lifegap._analyses.pension.rules import Ages, Rule
from lifegap._core.arrays import Floats, Ints
from lifegap._projection.pairing import paired_orders

# By scenario, basis and age: national life expectancy over (path, calendar year)
_Expectancy = dict[tuple[str, str, int], Floats]


@dataclass(frozen=True, eq=False)
class PensionAges:
    """The ages on the joint paths of the sexes. Path 0 is the central forecast."""

    ages: Mapping[tuple[str, str, str], Ages]  # by rule, scenario and the rule's timetable
    orders: Mapping[str, Ints]  # by sex: its own path on each joint path
    correlation: float | None  # None if no sexes were paired

    def on_paths_of(self, sex: str, rule: Rule, scenario: str, paths: slice) -> Ages:
        """A rule's ages on some of one sex's own paths."""
        joint_paths = np.argsort(self.orders[sex])[paths]
        return self.ages[rule.name, scenario, rule.whose(sex)].on(joint_paths)

    def central(self, sex: str, rule: Rule, scenario: str = FORECAST) -> Ages:
        """A rule's ages under the central forecast, without the axis of paths."""
        return self.ages[rule.name, scenario, rule.whose(sex)].on(0)


def pension_ages(
    outlooks: Sequence[Outlook], design: Design, rng: np.random.Generator
) -> PensionAges:
    """Pair the sexes' paths, and apply every rule to the nation on each pair."""
    by_sex = {outlook.sex: outlook for outlook in outlooks}
    count = 1 + outlooks[0].paths
    orders, correlation = dict.fromkeys(by_sex, np.arange(count)), None
    links = [link for rule in design.rules for link in rule.links]
    read: set[tuple[str, int]] = {
        (link.keys.basis, age) for link in links for age in link.ages_read()
    }
    national = {}
    if read or len(by_sex) > 1:
        read.add(("period", design.national_age))
        national = {sex: _read_nation(outlook, read) for sex, outlook in by_sex.items()}
    if len(by_sex) > 1:
        orders, correlation = _pair(by_sex, national, design, rng)

    def of_both_sexes(link: Link, scenario: str, age: int) -> Floats:
        weights, key = _weights(link, by_sex), (scenario, link.keys.basis, age)
        return np.sum([weights[sex] * national[sex][key][orders[sex]] for sex in weights], axis=0)

    ages = {}
    for rule, scenario in product(design.rules, outlooks[0].scenarios):
        for sex, timetable in rule.timetables.items():
            expectancy = {}
            if link := timetable.link:
                expectancy = {age: of_both_sexes(link, scenario, age) for age in link.ages_read()}
            ages[rule.name, scenario, sex] = timetable.ages(design.born, expectancy, count)
    return PensionAges(ages, orders, correlation)


def _read_nation(outlook: Outlook, read: set[tuple[str, int]]) -> _Expectancy:
    """Life expectancy on these bases and at these ages."""
    by_basis = {"period": outlook.national_expectancy, "cohort": outlook.national_cohort_expectancy}
    batches: dict[tuple[str, str, int], list[Floats]] = {}
    for future in outlook.futures():
        found = {basis: by_basis[basis](future) for basis in {basis for basis, _ in read}}
        for scenario, (basis, age) in product(outlook.scenarios, read):
            at_age = found[basis][scenario][..., age - outlook.ages[0]].copy()  # frees the others
            batches.setdefault((scenario, basis, age), []).append(at_age)
    return {key: np.concatenate(parts) for key, parts in batches.items()}


def _weights(link: Link, by_sex: Mapping[str, Outlook]) -> dict[str, float]:
    """The weight of each sex in the life expectancy that a link reads."""
    sexes = ["female", "male"] if {"female", "male"} <= set(by_sex) else ["total"]
    sizes = dict.fromkeys(sexes, 1.0)
    if link.keys.sexes == "weighted":
        for sex in sexes:
            at_age = link.keys.life_expectancy_at - by_sex[sex].ages[0]
            sizes[sex] = by_sex[sex].exposure[:, -1, at_age].sum()
    return {sex: size / sum(sizes.values()) for sex, size in sizes.items()}


def _pair(
    by_sex: Mapping[str, Outlook],
    national: Mapping[str, _Expectancy],
    design: Design,
    rng: np.random.Generator,
) -> tuple[dict[str, Ints], float]:
    """Pair the paths by the years that the rules span. Path 0, the central one, stays first."""
    sexes, years = sorted(by_sex), design.positions(design.rule_years)
    orders, correlation = paired_orders(
        [by_sex[sex].projection.history for sex in sexes],
        [national[sex][FORECAST, "period", design.national_age][1:, years] for sex in sexes],
        rng,
        design.settings.sex_correlation,
    )
    return {s: np.append(0, 1 + order) for s, order in zip(sexes, orders, strict=True)}, correlation
