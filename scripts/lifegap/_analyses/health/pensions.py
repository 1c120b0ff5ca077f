"""Healthy years of pension: the pension analysis's cohorts, with prevalence held as it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from lifegap._analyses.forecast.fitting import fit_model, numerical_failures
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.health.observed import Latest
from lifegap._analyses.pension.design import Design, choose_design, model_obstacle
from lifegap._analyses.pension.measures import at_age, cohort_rates
from lifegap._analyses.pension.nation import PensionAges
from lifegap._analyses.pension.outlook import FORECAST, Outlook
from lifegap._analyses.pension.run import horizons, last_year_of, look_ahead
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._core.arrays import Floats
from lifegap._core.estimates import Sampled
from lifegap._core.lifetable import LifeTable, life_table
from lifegap._core.panel import Panel
from lifegap._core.sullivan import healthy_years, survey_variance
from lifegap._errors import FitError
from lifegap._models.registry import leading_model
from lifegap._notes import Note
from lifegap._prepare.ungrouping import ungroup
from lifegap._projection.projection import Projection
from lifegap._tables.build import Tables, bounds, merge, notes_table, tidy
from lifegap._tables.declare import LEVELS

_MEASURES = ("cohort_years", "expected_years")
_HELD = Note(
    "For healthy years of pension, each group's prevalence at each age is held as it is in the "
    "last life table, while death rates follow the forecast. The bounds assume that this holds."
)


def healthy_pensions(
    sexes: Sequence[Panel],
    latest: Mapping[str, Latest],
    settings: PensionSettings,
    forecast: ForecastSettings,
    seed: int,
) -> Tables:
    """One population's table, on the paths of the pension analysis's leading model."""
    histories = [ungroup(panel, forecast.ages) for panel in sexes]
    closed = [history.panel for history in histories]
    horizon, _ = horizons(histories[0], last_year_of(sexes), settings, forecast)
    design = choose_design(closed, settings, horizon)
    name = leading_model([m for m in settings.chosen_models() if not model_obstacle(m, closed)])
    try:
        with numerical_failures():
            models = [fit_model(name, one, forecast.model_options(seed)) for one in histories]
            outlooks, ages = look_ahead(list(map(Projection, models)), design, forecast.paths)
            own = [outlook for outlook in outlooks if outlook.sex in latest]
            return merge(
                part for one in own for part in _tables(one, design, ages, latest[one.sex])
            )
    except FitError as error:
        note = Note(f"There are no healthy years of pension, since {name} failed: {error}")
        return merge({"notes": notes_table(panel, "health", [note])} for panel in sexes)


def _tables(
    outlook: Outlook, design: Design, ages: PensionAges, latest: Latest
) -> Iterator[Tables]:
    def cohorts(rates: Floats) -> LifeTable:
        by_birth = cohort_rates(rates, design.calendar, outlook.ages, design.birth_years)
        return life_table(by_birth, outlook.ages, outlook.sex)

    grid, central = outlook.ages, cohorts(outlook.central)
    prevalence = replace(latest.prevalence, ill=latest.prevalence.ill[:, None])
    ill, variance = (
        prevalence.by_interval(central, grid),
        survey_variance(central, grid, prevalence),
    )
    batches: dict[tuple[str, str], list[Floats]] = {}
    for paths, future in outlook.numbered_futures():
        table = cohorts(outlook.timeline(future))
        healthy = healthy_years(table, ill)
        for rule, measure in product(design.rules, _MEASURES):
            age = ages.on_paths_of(outlook.sex, rule, FORECAST, paths).by_birth[:, None]
            found = at_age(healthy, grid, age) * _reaching(measure, table, outlook, age)
            batches.setdefault((rule.name, measure), []).append(found)
    for rule, measure in product(design.rules, _MEASURES):
        age = ages.central(outlook.sex, rule).by_birth
        on_paths = np.concatenate(batches[rule.name, measure])
        reaching = _reaching(measure, central, outlook, age)
        survey = Sampled(np.zeros(()), at_age(variance, grid, age) * reaching**2)
        keys = {"rule": rule.name, "model": outlook.model.name, "measure": measure}
        rows = tidy(
            outlook.panel,
            keys | {"group": outlook.panel.groups, "birth_year": design.birth_years},
            from_age=design.from_age,
            pension_age=age,
            years=at_age(central.e, grid, age) * reaching,
            healthy=on_paths[0],
            **_widened(on_paths, survey),
            survey_year=latest.survey_year,
        )
        yield {"healthy_pension_years": rows}
    yield {"notes": notes_table(outlook.panel, "health", [_HELD])}


def _reaching(measure: str, table: LifeTable, outlook: Outlook, age: Floats) -> Floats | float:
    """The chance to reach the pension age, if the measure counts those who do not."""
    return at_age(table.survivors, outlook.ages, age) if measure == "expected_years" else 1


def _widened(on_paths: Floats, survey: Sampled) -> dict[str, Floats]:
    """The bounds of the simulated paths, with the survey's independent error added in squares."""
    simulated, middle = bounds(on_paths[1:]), np.median(on_paths[1:], axis=0)
    return {
        name: middle
        + np.sign(level - 0.5) * np.hypot(simulated[name] - middle, survey.quantile(level))
        for name, level in LEVELS.items()
    }
