"""The fit beside the data: residuals, observed life expectancy, and the choice of windows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special, stats

from lifegap._analyses.gravity.design import Design, Window
from lifegap._core.arrays import Floats, Ints
from lifegap._core.gravity.likelihood import MIN_YEARS
from lifegap._core.lifetable import partial_expectancy
from lifegap._core.panel import NATION, Panel
from lifegap._notes import Note
from lifegap._tables.build import records, tidy

HELD_OUT = 8 / 18  # the paper projects 2005 to 2012 from 1995 to 2004


def notes_on_exposure(panel: Panel) -> Iterator[Note]:
    """Say so if some cells cannot be set beside the fit."""
    if unexposed := int((panel.exposure == 0).sum()):
        yield Note(
            f"{unexposed:,} cells have no exposure. Their observed rates and residuals are empty, "
            "and so is any observed life expectancy that needs them."
        )


def rate_table(panel: Panel, fitted: Floats) -> pd.DataFrame:
    """Pearson residuals, with the normal quantile of their rank. Both need exposure."""
    residuals = (panel.rates - fitted) * np.sqrt(panel.exposure / fitted)
    axes = {"group": panel.groups, "year": panel.years, "age": panel.ages}
    table = tidy(panel, axes, observed=panel.rates, fitted=fitted, residual=residuals)
    ranks = table["residual"].rank(method="first")
    return table.assign(normal_quantile=special.ndtri((ranks - 0.5) / ranks.count()))


def moment_table(panel: Panel, rates: pd.DataFrame) -> pd.DataFrame:
    """The residuals' moments in each group, and in all. A normal law has a kurtosis of 3."""
    exposed = rates.dropna(subset="residual")
    samples = [*exposed.groupby("group", sort=False)["residual"], (NATION, exposed["residual"])]
    rows = [
        (group, len(e), e.mean(), e.var(), stats.skew(e), stats.kurtosis(e, fisher=False))
        for group, e in samples
    ]
    return records(panel, ["group", "cells", "mean", "variance", "skewness", "kurtosis"], rows)


def expectancy_table(design: Design, fitted: Floats) -> pd.DataFrame:
    """Partial life expectancy from observed and from fitted rates."""
    panel, ages = design.panel, design.expectancy_ages
    both = np.stack([panel.rates, fitted])
    by_age = partial_expectancy(lambda x: both[..., design.position(x)], ages, design.ages.stop)
    observed, smoothed = np.stack(list(by_age.values()), axis=-1)
    axes = {"group": panel.groups, "year": panel.years, "age": ages, "end_age": design.ages.stop}
    return tidy(panel, axes, observed=observed, fitted=smoothed)


def start_year_table(panel: Panel, fitted: Floats, level: Floats) -> pd.DataFrame:
    """The criterion of Booth, Maindonald and Smith (2002), for the mean level κ̄1.

    For each start year, `ratio` is the mean Poisson deviance with a straight line in place of
    `level`, over the mean deviance of the fit. At least half of the years must remain.
    """
    count = len(panel.years)
    shortest = min(max(int(np.ceil(count / 2)), 2 * MIN_YEARS - 1), count)
    ratios = []
    for start in range(count - shortest + 1):
        years, kappa = panel.years[start:], level[start:]
        line = kappa.mean() + (years - years.mean()) * (kappa[-1] - kappa[0]) / np.ptp(years)
        deaths, expected = panel.deaths[:, start:], (fitted * panel.exposure)[:, start:]
        straight = expected * np.exp(line - kappa)[:, None]
        freedom = len(panel.groups) * (len(years) - 1) * (len(panel.ages) - 2)
        base = special.kl_div(deaths, expected).sum() / freedom
        ratios.append(special.kl_div(deaths, straight).sum() / (freedom + len(years) - 2) / base)
    chosen = np.arange(len(ratios)) == np.argmin(ratios)
    return tidy(
        panel, {"start_year": panel.years[: len(ratios)]}, ratio=np.array(ratios), chosen=chosen
    )


def default_windows(years: Ints, start: int) -> tuple[Window, ...]:
    """From the start year to the end; and the same with the later years held out."""
    later = years[years >= start].tolist()
    fitted = max(len(later) - round(HELD_OUT * len(later)), MIN_YEARS)
    return (start, later[-1]), (start, later[fitted - 1])
