"""The law and the reforms on the simulated paths of the pension analysis."""

from collections.abc import Mapping, Sequence

import numpy as np

from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.measures import cohort_rates
from lifegap._analyses.pension.nation import PensionAges
from lifegap._analyses.pension.outlook import FORECAST, Outlook
from lifegap._analyses.pension.run import look_ahead
from lifegap._analyses.reforms.pricing import Pricing, Reform
from lifegap._analyses.reforms.valuation import MEASURES, CohortTables
from lifegap._core.arrays import Floats, random_stream
from lifegap._projection.pairing import paired_orders
from lifegap._projection.projection import Projection


class Futures:
    """A link needs the sexes paired beforehand, for which every path is simulated twice.

    Without one, each sex is simulated once, and they are paired afterwards by the law's cost.
    """

    def __init__(self, projections: Sequence[Projection], design: Design, paths: int) -> None:
        self.design, self._is_linked = design, any(rule.links for rule in design.rules)
        self._by_sex: dict[str, tuple[Outlook, PensionAges]] = {}
        for together in [projections] if self._is_linked else [[one] for one in projections]:
            outlooks, ages = look_ahead(together, design, paths)
            self._by_sex |= {outlook.sex: (outlook, ages) for outlook in outlooks}

    def outcomes(self, sex: str, reforms: Sequence[Reform], pricing: Pricing) -> Floats:
        """Over (the law and then each reform, measure, path, group, birth year)."""
        (outlook, ages), design = self._by_sex[sex], self.design
        grid, births = outlook.ages, design.birth_years
        shape = len(MEASURES), 1 + outlook.paths, len(outlook.panel.groups), len(births)
        outcomes = np.empty((1 + len(reforms), *shape))
        for paths, future in outlook.numbered_futures():
            rates = cohort_rates(outlook.timeline(future), design.calendar, grid, births)
            tables = CohortTables(rates, grid, sex, design.settings.annuity_terms)
            age = {
                rule: ages.on_paths_of(sex, rule, FORECAST, paths).by_birth[:, None]
                for rule in design.rules
            }
            outcomes[0, :, paths] = tables.at(age[pricing.law])
            for own, reform in zip(outcomes[1:], reforms, strict=True):
                terms = reform.terms[sex].of_births(pricing.reported)
                own[:, paths] = tables.under(terms, age[reform.rule])
        return outcomes

    def total(self, costs: Mapping[str, Floats]) -> Floats:
        """Add the sexes' costs over (the law and then each reform, path, birth year)."""
        orders = [self._by_sex[sex][1].orders[sex] for sex in costs]
        if len(costs) > 1 and not self._is_linked:
            outlooks = [self._by_sex[sex][0] for sex in costs]
            seed, population = outlooks[0].model.options.seed, outlooks[0].panel.population
            simulated, _ = paired_orders(
                [outlook.projection.history for outlook in outlooks],
                [own[0, 1:] for own in costs.values()],
                random_stream(seed, "reforms", population, "pairing"),
                self.design.settings.sex_correlation,
            )
            orders = [np.append(0, 1 + order) for order in simulated]
        return np.sum(
            [c[:, order] for c, order in zip(costs.values(), orders, strict=True)], axis=0
        )
