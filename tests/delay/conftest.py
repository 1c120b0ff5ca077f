"""A simulated surface with known parameters, and the paper's six real populations."""

from functools import cache

import numpy as np
import pytest

from lifegap._analyses.delay.run import run
from lifegap._analyses.delay.settings import DelaySettings
from lifegap._core.code_curve.curve import Curves
from lifegap._core.panel import Panel, panels_of
from lifegap._settings.common import Common
from lifegap._study.data import read_file


@pytest.fixture(scope="session")
def truth():
    """Thirty years of steady delay and compression."""
    first, last = [0.02, -7.2, 80.0, 0.11], [0.004, -8.3, 87.0, 0.135]
    yearly = np.linspace(first, last, 30)
    yearly[:, 0] = np.geomspace(first[0], last[0], 30)
    return Curves(yearly, np.array([0.12, 15.5, 0.095, 0.25, 0.6, 18.0]))


@pytest.fixture(scope="session")
def simulate(truth):
    """Poisson deaths from `truth` in 1980 to 2009, among `births` a year, up to age 110+."""

    def panel(births=1e6, seed=1):
        ages = np.arange(111)
        rates = truth.rates(ages)
        exposure = births * np.exp(rates / 2 - np.cumsum(rates, axis=-1))
        deaths = np.random.default_rng(seed).poisson(exposure * rates).astype(float)
        years = np.arange(1980, 2010)
        return Panel("simulated", "female", ("all",), years, ages, deaths[None], exposure[None])

    return panel


@pytest.fixture(scope="session")
def hmd(shared):
    """A population of the paper, 1960 to 2014."""

    @cache
    def panels(code):
        folder = shared / "data" / "hmd" / code
        files = {"path": folder / "Deaths_1x1.txt", "exposures": folder / "Exposures_1x1.txt"}
        table = read_file(**files, population=code, years=(1960, 2014)).table
        return {panel.sex: panel for panel in panels_of(table)}

    return lambda code, sex: panels(code)[sex]


@pytest.fixture(scope="session")
def tables(simulate):
    """The analysis of the simulated counts, with two scenarios, and one for the other sex."""
    scenarios = [
        {"name": "no delay", "yearly_change": {"M": 0}},
        {"name": "plateau", "fix": {"g": 0.5}},
        {"name": "for men", "sexes": ["male"], "fix": {"g": 0.7}},
    ]
    return run([simulate()], Common(), DelaySettings(horizon=10, paths=100, scenarios=scenarios))
