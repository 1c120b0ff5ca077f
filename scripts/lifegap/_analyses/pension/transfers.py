"""Who pays for whose longer life, when one formula turns earnings into a pension for all.

    transfer = annuity / common annuity − 1

The common annuity is the mean over groups and sexes, weighted by their numbers at the pension age.
So the transfers of a birth year, weighted alike, add up to zero on every path.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.measures import at_age, cohort_rates
from lifegap._analyses.pension.nation import PensionAges
from lifegap._analyses.pension.outcomes import Outcomes
from lifegap._analyses.pension.outlook import Outlook
from lifegap._analyses.pension.rules import Rule
from lifegap._core.arrays import Floats
from lifegap._core.lifetable import linear_survivors


@dataclass(frozen=True, eq=False)
class Transfers:
    """One sex's figures over (joint path, group, birth year)."""

    annuity: Floats
    common_annuity: Floats
    weight: Floats  # the group's share of all who reach their pension age

    @property
    def transfer(self) -> Floats:
        return self.annuity / self.common_annuity - 1


def transfers(
    rule: Rule, outcomes: Mapping[Outlook, Outcomes], design: Design, ages: PensionAges
) -> dict[str, Transfers]:
    """Each sex's transfers. Women and men share one pool, and the sex `total` is its own."""
    annuities, numbers = {}, {}
    for outlook, own in outcomes.items():
        sex, order = outlook.sex, ages.orders[outlook.sex]
        entrants = cohort_sizes(outlook, design, ages.central(sex, rule).by_birth)
        annuities[sex] = own[rule.name, "annuity"][order]
        numbers[sex] = entrants * own[rule.name, "survival"][order]
    found = {}
    for sex in annuities:
        pool = [other for other in annuities if (other == "total") == (sex == "total")]
        everyone = sum(numbers[other].sum(axis=1, keepdims=True) for other in pool)
        paid = sum((numbers[other] * annuities[other]).sum(axis=1, keepdims=True) for other in pool)
        found[sex] = Transfers(annuities[sex], np.divide(paid, everyone), numbers[sex] / everyone)
    return found


def cohort_sizes(outlook: Outlook, design: Design, pension_ages: Floats) -> Floats:
    """The numbers at the first age that, dying off, leave those last counted before retiring.

    They run over (group, birth year). Cohorts that are too young for the data get the numbers of
    the last year's youngest.
    """
    births, grid, last_year = design.birth_years, outlook.ages, design.years[0]
    age = np.clip(last_year - births, grid[0], pension_ages.astype(int))
    year = design.positions(np.minimum(births + age, last_year))
    alive = linear_survivors(cohort_rates(outlook.central, design.calendar, grid, births))
    return outlook.exposure[:, year, age - grid[0]] / at_age(alive, grid, age + 0.5)
