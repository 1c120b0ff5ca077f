"""All pension tables of one population and model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifegap._analyses.forecast.fitting import fit_model, numerical_failures
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.forecast.ungrouping import ungroup, ungrouping_notes
from lifegap._analyses.pension.design import Design, choose_design, model_obstacle
from lifegap._analyses.pension.drivers import split_change
from lifegap._analyses.pension.measures import cohort_rates
from lifegap._analyses.pension.nation import PensionAges, pension_ages
from lifegap._analyses.pension.outcomes import ByRule, outcomes_on_paths, rules_per_pass
from lifegap._analyses.pension.outlook import Outlook
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.pension.tables import RuleResults, estimate
from lifegap._core.arrays import Floats, random_stream
from lifegap._core.history import History
from lifegap._core.lifetable import life_table
from lifegap._core.panel import NATION, Panel
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from lifegap._notes import Note, alert
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, records, tidy


def run(
    panels: Sequence[Panel], common: Common, settings: PensionSettings, forecast: ForecastSettings
) -> Tables:
    """Apply the pension rules to each population, with each model."""
    parts: list[Tables] = []
    for population in dict.fromkeys(panel.population for panel in panels):
        sexes = [panel for panel in panels if panel.population == population]
        histories = [ungroup(panel, common, forecast.ages) for panel in sexes]
        last_year = max(int(panel.years[-1]) for panel in sexes)
        parts += map(ungrouping_notes, histories)
        parts += [
            apply_pension_rules(model, histories, last_year, settings, forecast, common.seed)
            for model in settings.chosen_models()
        ]
    return merge(parts)


def apply_pension_rules(
    model: str,
    histories: Sequence[History],
    last_year: int,
    settings: PensionSettings,
    forecast: ForecastSettings,
    seed: int,
) -> Tables:
    """One population's tables from one model. The horizon counts from `last_year`."""
    horizon = last_year + (settings.horizon or forecast.horizon) - int(histories[0].years[-1])
    design = choose_design([history.panel for history in histories], settings, horizon)
    return model_tables(model, histories, forecast.model_options(seed), design, forecast.paths)


def model_tables(
    name: str, histories: Sequence[History], options: ModelOptions, design: Design, paths: int
) -> Tables:
    """A model that does not apply, or fails, leaves only a note, so that the others can finish."""
    panels = [history.panel for history in histories]
    if reason := model_obstacle(name, panels):
        note = Note(reason)
    else:
        try:
            models = [fit_model(name, history, options) for history in histories]
            with numerical_failures():
                return pension_tables(models, design, paths)
        except FitError as error:
            note = alert(f"{name} failed: {error}.")
    return {"notes": notes_table(_both_sexes(panels[0]), "pension", [note])}


def pension_tables(models: Sequence[Model], design: Design, paths: int) -> Tables:
    """`models` has one fitted model for each sex."""
    first = models[0]

    def stream(purpose: str) -> np.random.Generator:
        population = first.history.panel.population
        return random_stream(first.options.seed, "pension", population, first.name, purpose)

    outlooks = [Outlook(model, design, paths, stream(model.history.sex)) for model in models]
    ages = pension_ages(outlooks, design, stream("pairing"))
    parts = list(_age_tables(first, design, ages))
    for outlook in outlooks:
        parts += _tables_of_sex(outlook, design, ages)
    notes = _notes(outlooks, design, ages)
    return merge([*parts, {"notes": notes_table(_both_sexes(outlooks[0].panel), "pension", notes)}])


def _both_sexes(panel: Panel) -> Panel:
    """A panel that labels rows with the sex `total`, for what belongs to no one sex."""
    return replace(panel, sex="total")


def _age_tables(model: Model, design: Design, ages: PensionAges) -> Iterator[Tables]:
    years, rules = design.rule_years, {rule.name: rule for rule in design.rules}
    for (name, scenario), paths in ages.ages.items():
        table = tidy(
            _both_sexes(model.history.panel),
            {"rule": name, "model": model.name, "scenario": scenario, "year": years},
            **estimate("pension_age", paths[:, design.positions(years)]),
            given=rules[name].is_given(years),
        )
        yield {"pension_ages": table}


def _tables_of_sex(outlook: Outlook, design: Design, ages: PensionAges) -> Iterator[Tables]:
    own_ages = ages.on_paths_of(outlook.sex)
    for rules in rules_per_pass(outlook, design):
        yield from _rule_tables(outlook, replace(design, rules=rules), own_ages)
    central = outlook.timeline(next(outlook.futures()))[0]
    yield {"pension_drivers": _drivers(outlook, design, central)}
    if design.settings.export_life_tables:
        yield {"cohort_life_tables": _life_tables(outlook, design, central)}


def _rule_tables(outlook: Outlook, design: Design, ages: ByRule) -> Iterator[Tables]:
    outcomes = outcomes_on_paths(outlook, design, ages)
    for rule in design.rules:
        yield from RuleResults(rule, outlook, design, ages, outcomes).tables()


def _drivers(outlook: Outlook, design: Design, central: Floats) -> pd.DataFrame:
    age, now = design.national_age, int(design.years[0])
    periods = {"observed": (design.calendar[0], now), "forecast": (now, design.years[-1])}
    older = slice(age - design.from_age, None)
    rates = outlook.as_observed(central)[..., older]
    rows = []
    for period, years in periods.items():
        shares = outlook.shares[:, design.positions(np.minimum(years, now)), older]
        by_group, by_shares = split_change(
            rates[:, design.positions(np.array(years))],
            shares,
            age + np.arange(rates.shape[-1]),
            outlook.sex,
        )
        key = (outlook.model.name, period, *years, age)
        parts = zip(outlook.panel.groups, by_group, strict=True)
        rows += [(*key, "mortality", group, part) for group, part in parts]
        rows.append((*key, "shares", NATION, by_shares))
    columns = ["model", "period", "start", "end", "age", "part", "group", "contribution"]
    return records(outlook.panel, columns, rows)


def _life_tables(outlook: Outlook, design: Design, central: Floats) -> pd.DataFrame:
    rates = cohort_rates(central, design.calendar, outlook.ages, design.birth_years)
    table = life_table(rates, outlook.ages, outlook.sex)
    cells = {"group": outlook.panel.groups, "birth_year": design.birth_years, "age": outlook.ages}
    keys = {"model": outlook.model.name, **cells}
    return tidy(outlook.panel, keys, m=rates, q=table.q, l=table.survivors, e=table.e)


def _notes(outlooks: Sequence[Outlook], design: Design, ages: PensionAges) -> Iterator[Note]:
    name, sexes = outlooks[0].model.name, {outlook.sex for outlook in outlooks}
    if ages.correlation is not None:
        origin = "as observed" if design.settings.sex_correlation is None else "as the study says"
        yield (
            Note(
                f"The sexes' paths from {name} were paired by rank, with a correlation of "
                f"{ages.correlation:.2f}, {origin}."
            )
        )
    if any(rule.link for rule in design.rules) and not {"female", "male"} <= sexes:
        yield Note(f"With {name}, links follow the life expectancy of the sex `total`.")
    past = design.calendar[design.calendar <= design.years[0]]
    missing = {year for sex in outlooks for year in np.setdiff1d(past, sex.observed_years)}
    if missing:
        yield (
            Note(
                f"For cohorts and links with {name}, the rates of the years left out "
                f"({', '.join(map(str, sorted(missing)))}) were interpolated between their "
                "neighbours."
            )
        )
