"""All tables of reforms, for each population with the model that leads its pension analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifegap._analyses.forecast.fitting import fit_model, numerical_failures
from lifegap._analyses.forecast.guards import failure_alert
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.pension.design import model_obstacle
from lifegap._analyses.pension.notes import notes_on_paths, notes_on_rules
from lifegap._analyses.pension.outlook import Outlook
from lifegap._analyses.pension.rules import BOTH_SEXES
from lifegap._analyses.pension.run import horizons, last_year_of, notes_on_forecasts
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.pension.tables import estimate
from lifegap._analyses.reforms.notes import notes_on_reform, notes_on_spending
from lifegap._analyses.reforms.options import Agenda, choose_options
from lifegap._analyses.reforms.paths import Futures
from lifegap._analyses.reforms.pricing import Pricing, Reform
from lifegap._analyses.reforms.settings import ReformsSettings
from lifegap._analyses.reforms.spending import spending
from lifegap._analyses.reforms.valuation import MEASURES, fairness
from lifegap._core.arrays import Floats
from lifegap._core.panel import Panel
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._models.registry import leading_model
from lifegap._notes import Note
from lifegap._prepare.ungrouping import ungroup, ungrouping_notes
from lifegap._projection.projection import Projection
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy

_MOST_VALUES = 40_000_000  # 320 MB


def run(
    panels: Sequence[Panel],
    common: Common,
    settings: ReformsSettings,
    pension: PensionSettings,
    forecast: ForecastSettings,
) -> Tables:
    """Hold the options against the law. If a model fails, the next of `pension.models` is tried."""
    parts: list[Tables] = []
    for population in dict.fromkeys(panel.population for panel in panels):
        sexes = {panel.sex: panel for panel in panels if panel.population == population}
        histories = [ungroup(panel, forecast.ages) for panel in sexes.values()]
        parts += map(ungrouping_notes, histories)
        closed = [history.panel for history in histories]
        last_year = last_year_of(sexes.values())
        horizon, checked_years = horizons(histories[0], last_year, pension, forecast)
        agenda = choose_options(closed, settings, pension, horizon)
        names, options = pension.chosen_models(), forecast.model_options(common.seed)
        both = replace(closed[0], sex=BOTH_SEXES)
        for name in dict.fromkeys([leading_model(names), *names]):
            if reason := model_obstacle(name, closed):
                parts.append({"notes": notes_table(both, "reforms", [Note(reason)])})
                continue
            try:
                with numerical_failures():
                    models = [fit_model(name, history, options) for history in histories]
                    parts += [
                        reform_tables(models, sexes, agenda, forecast.paths),
                        notes_on_forecasts(models, checked_years),
                    ]
                break
            except FitError as error:
                parts.append({"notes": notes_table(both, "reforms", [failure_alert(error)], name)})
    return merge(parts)


def reform_tables(
    models: Sequence[Model], panels: Mapping[str, Panel], agenda: Agenda, paths: int
) -> Tables:
    """The tables of one fitted model for each sex. `panels` have all of the data's ages."""
    design, projections = agenda.design, list(map(Projection, models))
    pricing = Pricing(projections, agenda)
    reforms = [pricing.reform(option, rule) for option, rule in agenda.options]
    futures, outlooks = Futures(projections, design, paths), list(pricing.outlooks.values())
    both, law = replace(outlooks[0].panel, sex=BOTH_SEXES), pricing.law.keys
    values = 2 * (1 + paths) * len(design.birth_years) * max(len(o.panel.groups) for o in outlooks)
    at_once = max(_MOST_VALUES // values - 1, 1)
    parts: list[Tables] = []
    for start in range(0, len(reforms), at_once):
        parts += _by_birth(reforms[start : start + at_once], pricing, futures)
    notes = [
        *agenda.notes,
        *notes_on_paths(outlooks, design, pricing.ages),
        *notes_on_rules(design),
    ]
    by_year = spending(pricing, reforms, panels, int(design.birth_years[-1]))
    for reform, columns in zip(reforms, by_year, strict=True):
        option = reform.option
        notes += [*notes_on_reform(reform, pricing), *notes_on_spending(columns)]
        described = tidy(
            both,
            {"reform": [option.name]},
            label=option.label or option.name,
            law=law.label or law.name,
            what_if=law.by_default,
            model=models[0].name,
            from_age=design.from_age,
        )
        by_reform = tidy(both, {"reform": option.name, "year": columns.pop("year")}, **columns)
        parts.append({"reform_options": described, "reform_spending": by_reform})
    return merge([*parts, {"notes": notes_table(both, "reforms", notes)}])


def _by_birth(reforms: Sequence[Reform], pricing: Pricing, futures: Futures) -> Iterator[Tables]:
    """The effects, fairness and costs of some reforms. One sex's paths are held at a time."""
    costs = {}
    for sex, outlook in pricing.outlooks.items():
        outcomes = futures.outcomes(sex, reforms, pricing)
        for reform, own in zip(reforms, outcomes[1:], strict=True):
            yield from _of_one_sex(reform, pricing, outlook, outcomes[0], own)
        people = pricing.people[sex][:, pricing.reported]
        costs[sex] = np.array([(people * own[1]).sum(axis=1) for own in outcomes])
    law, *under_reforms = futures.total({sex: costs[sex] for sex in pricing.counted})
    for reform, cost in zip(reforms, under_reforms, strict=True):
        table = tidy(
            replace(outlook.panel, sex=BOTH_SEXES),
            {"reform": reform.option.name, "birth_year": futures.design.birth_years},
            **estimate("change", cost / law - 1),
            balance=reform.balance[pricing.reported],
        )
        yield {"reform_costs": table}


def _of_one_sex(
    reform: Reform, pricing: Pricing, outlook: Outlook, law: Floats, own: Floats
) -> Iterator[Tables]:
    panel, sex, reported = outlook.panel, outlook.sex, pricing.reported
    terms, births = reform.terms[sex].of_births(reported), pricing.births[reported]
    people = pricing.people[sex][:, reported]
    pool = pricing.counted if sex in pricing.counted else [sex]
    everybody = sum(pricing.people[one][:, reported].sum(axis=0) for one in pool)
    axes = {"reform": reform.option.name, "measure": MEASURES}
    effects = tidy(
        panel,
        axes | {"group": panel.groups, "birth_year": births},
        pension_age=terms.ages(pricing.age(reform.rule, sex)[..., reported])[1],
        law=law[:, 0],
        value=own[:, 0],
        **estimate("change", np.swapaxes(own - law, 0, 1)),
        law_age=pricing.age(pricing.law, sex)[..., reported],
        benefit=terms.benefit * terms.own_benefit,
        take_up=np.where(terms.take_up > 0, terms.take_up, 1),
        weight=people / everybody,
    )
    yield {"reform_effects": effects}
    if len(panel.groups) > 1:
        before, after = (fairness(one[1, 0], people, panel.ends) for one in (law, own))
        top, bottom = (panel.groups[end] for end in panel.ends)
        measures = tidy(
            panel,
            axes | {"measure": list(before), "birth_year": births},
            law=list(before.values()),
            value=list(after.values()),
            top=top,
            bottom=bottom,
        )
        yield {"reform_fairness": measures}
