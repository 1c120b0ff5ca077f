"""Small simulated populations, and the analysis run on them."""

from dataclasses import replace
from functools import cache

import numpy as np

from lifegap._analyses.pension.design import choose_design
from lifegap._analyses.pension.rules import Timetable, moment
from lifegap._analyses.pension.run import model_tables
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._core.history import prepare_history
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from support import gompertz_rates, panel_of

OPTIONS = ModelOptions(time_series="simple")
YEARS = np.arange(1990, 2101)


class Scaled(Model):
    """The last year's rates for ever, times a factor on each path."""

    name = "scaled"

    def __init__(self, history, factors=(1,)):
        super().__init__(history, OPTIONS)
        self.factors = np.array(factors)

    def fitted(self):
        return self.history.observed.rates

    def forecast(self, horizon):
        return np.repeat(self.fitted()[:, -1:], horizon + 1, axis=1)

    def simulate(self, horizon, paths, rng):
        return self.forecast(horizon) * rng.choice(self.factors, paths)[:, None, None, None]


def constant_force(forces, sex="male", exposure=1e5):
    """A history with these forces at all ages, in its ungrouped tail too."""
    forces = np.array(forces)[:, None, None]
    history = prepare_history(panel_of(forces * np.ones((1, 24, 41)), exposure, sex=sex))
    flat = np.broadcast_to(forces, history.extended.rates.shape)
    return replace(history, extended=replace(history.extended, rates=flat))


def design_of(panels, horizon=20, **settings):
    return choose_design(panels, PensionSettings(**settings), horizon)


@cache
def histories(groups=3):
    """Both sexes, 1990 to 2013, with the same good and bad years."""
    rng = np.random.default_rng(1)
    shocks = np.exp(rng.normal(0, 0.015, 24).cumsum())[:, None]
    return tuple(
        prepare_history(panel_of(gompertz_rates(groups) * shocks * level, 1e6, rng=rng, sex=sex))
        for sex, level in (("female", 0.8), ("male", 1.2))
    )


def analyse(histories, model="lee_carter", horizon=20, paths=40, **settings):
    design = design_of([history.panel for history in histories], horizon, **settings)
    return model_tables(model, histories, OPTIONS, design, paths)


def timetable_of(rule, sex="male", calendar=YEARS):
    """A rule on data that end in 2013."""
    keys = PensionSettings(rules=[rule]).rules[0]
    return Timetable(keys.ages_of(sex), keys.link, calendar, range(50, 91), 2013)


def _ages(rule, expectancy, born, sex, calendar):
    """`expectancy` is a number, or a function of the years and the age."""
    timetable = timetable_of(rule, sex, calendar)
    read = timetable.link.ages_read() if timetable.link else []
    at = expectancy if callable(expectancy) else lambda years, age: expectancy
    by_age = {age: np.broadcast_to(at(calendar, age), (1, len(calendar))) for age in read}
    return timetable.ages(np.array([moment(day) for day in born]), by_age, 1).on(0)


def ages_by_year(rule, expectancy=20.0, sex="male", calendar=YEARS):
    by_year = _ages(rule, expectancy, [], sex, calendar).by_year
    return dict(zip(calendar.tolist(), by_year.tolist(), strict=True))


def ages_by_birth(rule, born, expectancy=20.0, sex="male"):
    return _ages(rule, expectancy, born, sex, YEARS).by_birth.tolist()
