"""All pension tables of one population and model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from lifegap._analyses.forecast.fitting import fit_model, numerical_failures
from lifegap._analyses.forecast.guards import failure_alert, notes_on_fits
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.forecast.tables import forecast_tables
from lifegap._analyses.pension.design import Design, choose_design, model_obstacle
from lifegap._analyses.pension.drivers import split_change
from lifegap._analyses.pension.gap_assumptions import gap_assumptions
from lifegap._analyses.pension.measures import cohort_rates
from lifegap._analyses.pension.nation import PensionAges, pension_ages
from lifegap._analyses.pension.notes import notes_on_paths, notes_on_rules
from lifegap._analyses.pension.outcomes import (
    FOR_TRANSFERS,
    Outcomes,
    outcomes_on_paths,
    rules_per_pass,
)
from lifegap._analyses.pension.outlook import Outlook
from lifegap._analyses.pension.rules import BOTH_SEXES
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.pension.tables import RuleResults, estimate
from lifegap._analyses.pension.transfers import Transfers, transfers
from lifegap._core.arrays import random_stream
from lifegap._core.history import History
from lifegap._core.lifetable import life_table
from lifegap._core.panel import NATION, ClosedPanel, Panel
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from lifegap._notes import Note
from lifegap._prepare.ungrouping import ungroup, ungrouping_notes
from lifegap._projection.projection import Projection
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, records, tidy

_WITH_LONG_TERM_RATE = ("lifegap", "apci")
_PATHS_FOR_ALERTS = 200


def run(
    panels: Sequence[Panel], common: Common, settings: PensionSettings, forecast: ForecastSettings
) -> Tables:
    """Apply the pension rules to each population, with each model."""
    parts: list[Tables] = []
    for population in dict.fromkeys(panel.population for panel in panels):
        sexes = [panel for panel in panels if panel.population == population]
        histories = [ungroup(panel, forecast.ages) for panel in sexes]
        last_year = last_year_of(sexes)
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
    horizon, checked = horizons(histories[0], last_year, settings, forecast)
    design = choose_design([history.panel for history in histories], settings, horizon)
    return model_tables(
        model, histories, forecast.model_options(seed), design, forecast.paths, checked
    )


def last_year_of(sexes: Iterable[Panel]) -> int:
    """The last year of the data, also if it is excluded."""
    return max(int(panel.all_years.years[-1]) for panel in sexes)


def horizons(
    history: History, last_year: int, settings: PensionSettings, forecast: ForecastSettings
) -> tuple[int, int]:
    """The years from the last fitted one to the horizon, and from the origin to the forecast's.

    A study counts both horizons from `last_year`.
    """
    ahead = last_year + (settings.horizon or forecast.horizon) - int(history.years[-1])
    return ahead, last_year + forecast.horizon - history.origin


def model_tables(
    name: str,
    histories: Sequence[History],
    options: ModelOptions,
    design: Design,
    paths: int,
    checked_years: int = 20,
) -> Tables:
    """Fit one model to each sex, and make all its tables.

    A model that does not apply, or fails, leaves only a note, so that the others can finish. Its
    forecast of `checked_years` gets the alerts that the analysis `forecast` would give it.
    """

    def fitted(options: ModelOptions) -> list[Model]:
        return [fit_model(name, history, options) for history in histories]

    panels = [history.panel for history in histories]
    if reason := model_obstacle(name, panels):
        note = Note(reason)
    else:
        rates = design.settings.long_term_rates if name in _WITH_LONG_TERM_RATE else []
        rates = [] if panels[0].official else rates  # the nation's course is then given
        try:
            with numerical_failures():
                models = fitted(options)
                parts = [pension_tables(models, design, paths)]
                parts.append(notes_on_forecasts(models, checked_years))
                for rate in dict.fromkeys(rates):
                    varied = fitted(replace(options, long_term_rate=rate))
                    found = _assuming(list(map(Projection, varied)), design, long_term_rate=rate)
                    parts.append({"pension_assumptions": found})
            return merge(parts)
        except FitError as error:
            note = failure_alert(error)
    return {"notes": notes_table(_labelled(panels[0], BOTH_SEXES), "pension", [note], name)}


def notes_on_forecasts(models: Sequence[Model], years: int) -> Tables:
    """The notes and alerts that the analysis `forecast` would give these models."""
    checked = (forecast_tables(one, years, _PATHS_FOR_ALERTS) for one in models)
    return notes_on_fits(models, [tables["forecast"] for tables in checked])


def pension_tables(models: Sequence[Model], design: Design, paths: int) -> Tables:
    """The tables of one fitted model for each sex."""
    outlooks, ages = look_ahead(list(map(Projection, models)), design, paths)
    by_sex: dict[str, list[Tables]] = {outlook.sex: [] for outlook in outlooks}
    for rules in rules_per_pass(outlooks, design):
        for sex, tables in _rule_tables(outlooks, replace(design, rules=rules), ages):
            by_sex[sex].append(tables)
    parts = list(_age_tables(outlooks[0], design, ages))
    for outlook in outlooks:
        parts += [*by_sex[outlook.sex], {"pension_drivers": _drivers(outlook, design)}]
        if design.settings.export_life_tables:
            parts.append({"cohort_life_tables": _life_tables(outlook, design)})
    if len(outlooks[0].panel.groups) > 1:
        each = [dict(gap_assumptions(o.projection, design.from_age, o.horizon)) for o in outlooks]
        for name in each[0]:
            assumed = _assuming([own[name] for own in each], design, assumption=name)
            parts.append({"pension_gap_assumptions": assumed})
    notes = [*notes_on_paths(outlooks, design, ages), *notes_on_rules(design)]
    both_sexes = _labelled(outlooks[0].panel, BOTH_SEXES)
    return merge([*parts, {"notes": notes_table(both_sexes, "pension", notes)}])


def _assuming(projections: Sequence[Projection], design: Design, **keys: object) -> pd.DataFrame:
    """The central cohort values under another assumption, which `keys` name."""
    outlooks, ages = look_ahead(projections, design, paths=0)
    outcomes = {outlook: outcomes_on_paths(outlook, design, ages) for outlook in outlooks}
    found = _with_transfers(outcomes, design, ages)
    return pd.concat(results.assumption(keys, transfers) for results, transfers in found)


def look_ahead(
    projections: Sequence[Projection], design: Design, paths: int
) -> tuple[list[Outlook], PensionAges]:
    """Each sex's futures, and the pension ages that they lead to."""
    first = projections[0].model

    def stream(purpose: str) -> np.random.Generator:
        population = first.history.panel.population
        return random_stream(first.options.seed, "pension", population, first.name, purpose)

    outlooks = [Outlook(one, design, paths, stream(one.history.sex)) for one in projections]
    return outlooks, pension_ages(outlooks, design, stream("pairing"))


def _rule_tables(
    outlooks: list[Outlook], design: Design, ages: PensionAges
) -> Iterator[tuple[str, Tables]]:
    """The tables under the design's rules, with their sex. One sex's paths are held at a time."""
    kept = {}
    for outlook in outlooks:
        outcomes = outcomes_on_paths(outlook, design, ages)
        for rule in design.rules:
            for tables in RuleResults(rule, outlook, design, ages, outcomes).tables():
                yield outlook.sex, tables
        outcomes = {key: paths for key, paths in outcomes.items() if key[1] in FOR_TRANSFERS}
        kept[outlook] = outcomes
    for results, found in _with_transfers(kept, design, ages):
        yield results.outlook.sex, {"pension_transfers": results.transfers(found)}


def _with_transfers(
    outcomes: Mapping[Outlook, Outcomes], design: Design, ages: PensionAges
) -> Iterator[tuple[RuleResults, Transfers]]:
    for rule in design.rules:
        by_sex = transfers(rule, outcomes, design, ages)
        for outlook, own in outcomes.items():
            yield RuleResults(rule, outlook, design, ages, own), by_sex[outlook.sex]


def _labelled(panel: ClosedPanel, sex: str) -> ClosedPanel:
    """A panel that labels rows with this sex."""
    return replace(panel, sex=sex)


def _age_tables(outlook: Outlook, design: Design, ages: PensionAges) -> Iterator[Tables]:
    """The ages by year: once for both sexes, unless theirs differ in some of these years."""
    for rule, scenario in product(design.rules, outlook.scenarios):
        years = np.union1d(design.rule_years, design.what_if_years(rule))
        by_sex = {
            sex: ages.ages[rule.name, scenario, sex].by_year[:, design.positions(years)]
            for sex in rule.timetables
        }
        first_sex = next(iter(by_sex))
        alike = len(by_sex) > 1 and all(np.allclose(by_sex[first_sex], a) for a in by_sex.values())
        for sex in [first_sex] if alike else by_sex:
            table = tidy(
                _labelled(outlook.panel, BOTH_SEXES if alike else sex),
                {
                    "rule": rule.name,
                    "model": outlook.model.name,
                    "scenario": scenario,
                    "year": years,
                },
                **estimate("pension_age", by_sex[sex]),
                given=rule.timetables[sex].is_given(years),
            )
            yield {"pension_ages": table}


def _drivers(outlook: Outlook, design: Design) -> pd.DataFrame:
    age, now = design.national_age, int(design.years[0])
    periods = {"observed": (design.calendar[0], now), "forecast": (now, design.years[-1])}
    older = slice(age - design.from_age, None)
    rates = outlook.as_observed(outlook.central)[..., older]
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


def _life_tables(outlook: Outlook, design: Design) -> pd.DataFrame:
    rates = cohort_rates(outlook.central, design.calendar, outlook.ages, design.birth_years)
    table = life_table(rates, outlook.ages, outlook.sex)
    cells = {"group": outlook.panel.groups, "birth_year": design.birth_years, "age": outlook.ages}
    keys = {"model": outlook.model.name, **cells}
    return tidy(outlook.panel, keys, m=rates, q=table.q, l=table.survivors, e=table.e)
