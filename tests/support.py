"""Data that several test modules share."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from lifegap._core.panel import Panel, panels_of

ROOT = Path(__file__).resolve().parents[1]
DENMARK = ROOT / "resources" / "denmark_1974_2012.csv"


def reference(name):
    """Values from R packages: see reference/README.md."""
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


@cache
def read_panels(path):
    """The panels of a clean canonical CSV, by sex."""
    table = pd.read_csv(path, dtype={"group": str, "age": str}).replace({"age": {"<1": "0"}})
    return {panel.sex: panel for panel in panels_of(table)}


def panel_of(rates, exposure=1e5, *, first_age=50, years=None, rng=None, sex="male"):
    """A simulated panel with these (group, year, age) rates, and Poisson noise if given `rng`."""
    groups, year_count, age_count = rates.shape
    exposure = np.broadcast_to(exposure, rates.shape).astype(float)
    deaths = rates * exposure if rng is None else rng.poisson(rates * exposure).astype(float)
    return Panel(
        "Testland (simulated)",
        sex,
        tuple(f"G{number + 1}" for number in range(groups)),
        np.arange(1990, 1990 + year_count) if years is None else np.array(years),
        np.arange(first_age, first_age + age_count),
        deaths,
        exposure,
    )


def gompertz_rates(groups=3, years=24, improvement=0.02):
    """Ages 50 to 90+, falling steadily; each group is 15% below the one before."""
    log_rates = -5.2 + 0.09 * np.append(np.arange(40), 43)
    by_group, by_year = -0.15 * np.arange(groups), -improvement * np.arange(years)
    return np.exp(log_rates + by_group[:, None, None] + by_year[:, None])
