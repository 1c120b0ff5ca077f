"""A simulated surface with known parameters, and the paper's six real populations."""

import numpy as np
import pytest

from lifegap._core.code.curve import Curves
from lifegap._core.panel import Panel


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
