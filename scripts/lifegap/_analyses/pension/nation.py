"""The pension age on every path, from the national life expectancy of both sexes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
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
    paired: Callable[[], tuple[Mapping[str, Ints], float | None]]

    @property
    def orders(self) -> Mapping[str, Ints]:
        """By sex: its own path on each joint path."""
        return self.paired()[0]

    @property
    def correlation(self) -> float | None:
        """None if no sexes were paired."""
        return self.paired()[1]

    def on_paths_of(self, sex: str, rule: Rule, scenario: str, paths: slice) -> Ages:
        """A rule's ages on some of one sex's own paths. Only a link makes them differ by path."""
        ages = self.ages[rule.name, scenario, rule.whose(sex)]
        order = self.orders[sex] if rule.links else np.arange(len(ages.by_year))
        return ages.on(np.argsort(order)[paths])

    def central(self, sex: str, rule: Rule, scenario: str = FORECAST) -> Ages:
        """A rule's ages under the central forecast, without the axis of paths."""
        return self.ages[rule.name, scenario, rule.whose(sex)].on(0)


def pension_ages(
    outlooks: Sequence[Outlook], design: Design, rng: np.random.Generator
) -> PensionAges:
    """Pair the sexes' paths, and apply every rule to the nation on each pair."""
    by_sex = {outlook.sex: outlook for outlook in outlooks}
    count = 1 + outlooks[0].paths
    links = [link for rule in design.rules for link in rule.links]
    read: set[tuple[str, str, int]] = {
        (scenario, link.keys.basis, age)
        for scenario, link in product(outlooks[0].scenarios, links)
        for age in link.ages_read()
    }
    national = {sex: _read_nation(one, read) for sex, one in by_sex.items()} if read else {}
    # Without a link, pairing can wait until the paths have been read for their outcomes.
    paired = cache(lambda: _pair(by_sex, design, rng))

    def of_both_sexes(link: Link, scenario: str, age: int) -> Floats:
        weights, key = _weights(link, by_sex), (scenario, link.keys.basis, age)
        orders, _ = paired()
        return np.sum([weights[sex] * national[sex][key][orders[sex]] for sex in weights], axis=0)

    ages = {}
    for rule, scenario in product(design.rules, outlooks[0].scenarios):
        for sex, timetable in rule.timetables.items():
            expectancy = {}
            if link := timetable.link:
                expectancy = {age: of_both_sexes(link, scenario, age) for age in link.ages_read()}
            ages[rule.name, scenario, sex] = timetable.ages(design.born, expectancy, count)
    return PensionAges(ages, paired)


def _read_nation(outlook: Outlook, read: set[tuple[str, str, int]]) -> _Expectancy:
    """Life expectancy in these scenarios, on these bases and at these ages."""
    by_basis = {"period": outlook.national_expectancy, "cohort": outlook.national_cohort_expectancy}
    batches: dict[tuple[str, str, int], list[Floats]] = {}
    for future in outlook.futures():
        found = {(s, basis): by_basis[basis](future, s) for s, basis in {key[:2] for key in read}}
        for scenario, basis, age in read:
            at_age = found[scenario, basis][..., age - outlook.ages[0]].copy()  # frees the others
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
    by_sex: Mapping[str, Outlook], design: Design, rng: np.random.Generator
) -> tuple[dict[str, Ints], float | None]:
    """Pair the paths by the years that the rules span. Path 0, the central one, stays first."""
    if len(sexes := sorted(by_sex)) == 1:
        return {sex: np.arange(1 + outlook.paths) for sex, outlook in by_sex.items()}, None
    orders, correlation = paired_orders(
        [by_sex[sex].projection.history for sex in sexes],
        [by_sex[sex].for_pairing() for sex in sexes],
        rng,
        design.settings.sex_correlation,
    )
    return {s: np.append(0, 1 + order) for s, order in zip(sexes, orders, strict=True)}, correlation
