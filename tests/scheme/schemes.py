"""A simulated nation with five ordered groups, and schemes that are drawn from it."""

from dataclasses import replace

import numpy as np
import pandas as pd

import lifegap
from support import panel_of

YEARS = np.arange(2005, 2020)
AGES = np.arange(50, 96)
LEVELS = np.array([0.5, 0.25, 0, -0.25, -0.5])  # of the groups' log rates at 60


def rates(levels=LEVELS):
    """Over (group, year, age to 95+). The groups meet at 100."""
    ages = np.append(AGES[:-1], 98)
    logs = -5.4 + 0.095 * (ages - 50) - 0.015 * (YEARS - YEARS[0])[:, None]
    return np.exp(logs + np.multiply.outer(levels, (100 - ages) / 40)[:, None])


def nation(sexes=("male",)):
    rng = np.random.default_rng(0)
    panels = [panel_of(rates(), 2e5, years=YEARS, rng=rng, sex=sex) for sex in sexes]
    return pd.concat(replace(panel, population="Land").to_frame() for panel in panels)


def scheme(seed=1, levels=(0.25, -0.25), people=40, sexes=("male",), amount_sd=None):
    """Counts at ages from 60, in 2012 to 2019. With `amount_sd`, they are weighted by pensions."""
    rng, frames = np.random.default_rng(seed), []
    for sex in sexes:
        m = rates(np.array(levels))[:, 7:, 10:]
        panel = panel_of(m, people, first_age=60, years=YEARS[7:], rng=rng, sex=sex)
        frames.append(replace(panel, population=f"Fund {seed}").to_frame())
    frame = pd.concat(frames, ignore_index=True)
    if amount_sd is not None:
        frame["deaths"] = [rng.lognormal(8, amount_sd, int(n)).sum() for n in frame["deaths"]]
        frame["exposure"] *= np.exp(8 + amount_sd**2 / 2)
    return frame


def flat_table(rate, sex="male"):
    return pd.DataFrame({"sex": sex, "age": np.arange(50, 120), "rate": rate})


def analyse(data=None, paths=100, **keys):
    data = nation() if data is None else data
    return lifegap.analyse(data, "scheme", forecast={"paths": paths}, **keys)


def causes(results):
    return set(results["notes"]["cause"].dropna())
