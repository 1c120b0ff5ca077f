"""Which years each part of the analysis uses, and whether the data allow it."""

import numpy as np

from lifegap._analyses.backtest.windows import MIN_FITTED_YEARS
from lifegap._analyses.indicators.design import KANNISTO_AGE, PAPER_HORIZONS, PAPER_YEARS, Design
from lifegap._core.arrays import Ints
from lifegap._core.panel import Panel

_MIN_YEARS = 10
_LOWEST_LAST_AGE = 60
_OR_LEAVE_OUT = "or leave it out with `indicators.populations`."


def main_window(panel: Panel, design: Design) -> Panel:
    return panel.between_years(*design.years) if design.years else panel


def long_window(panel: Panel, design: Design) -> Panel | None:
    """The years of the long backtest; None if there is none, or the data begin too late."""
    if design.long_backtest_from is None or panel.years[0] > design.long_backtest_from:
        return None
    return panel.between_years(design.long_backtest_from, main_window(panel, design).years[-1])


def horizons_for(years: Ints) -> tuple[int, int]:
    """The paper's horizons, shortened so that no larger share of the years is held back."""
    shortest, longest = PAPER_HORIZONS
    longest = min(longest, len(years) * longest // (PAPER_YEARS[1] - PAPER_YEARS[0] + 1))
    return min(shortest, longest // 2), longest


def obstacle(panel: Panel, design: Design) -> str | None:
    """Why a population and sex cannot be analysed, with the remedy; None if it can."""
    if panel.ages[0] > 0 or panel.ages[-1] < _LOWEST_LAST_AGE:
        labels = panel.age_labels()
        return (
            f"life expectancy at birth needs ages from 0 to at least {_LOWEST_LAST_AGE}, and the "
            f"data run from {labels[0]} to {labels[-1]}. Supply all ages, {_OR_LEAVE_OUT}"
        )
    main = main_window(panel, design)
    if len(main.years) < _MIN_YEARS:
        return (
            f"it needs {_MIN_YEARS} years to fit, and has {len(main.years)}; the data run from "
            f"{panel.years[0]} to {panel.years[-1]}. Widen `years` or `indicators.years`, "
            f"{_OR_LEAVE_OUT}"
        )
    problem = _too_long(main, design.backtest_horizons, "backtest_horizons") or _empty_cell(main)
    if not problem and (long := long_window(panel, design)):
        horizons = design.long_backtest_horizons
        problem = _too_long(long, horizons, "long_backtest_horizons") or _empty_cell(long)
    return problem


def _too_long(panel: Panel, horizons: tuple[int, int] | None, key: str) -> str | None:
    years = panel.years
    most = int(years[-1] - years[MIN_FITTED_YEARS - 1]) if len(years) > MIN_FITTED_YEARS else 0
    if horizons is None or horizons[1] <= most:
        return None
    return (
        f"a backtest of {horizons[1]} years leaves fewer than {MIN_FITTED_YEARS} years to fit; the "
        f"most possible is {most}. Shorten `indicators.{key}`, or begin in an earlier year."
    )


def _empty_cell(panel: Panel) -> str | None:
    """The models repair the oldest ages, but no younger one."""
    nation = panel.total()
    deaths, exposure = nation.deaths[0], nation.exposure[0]
    unusable = ((exposure <= 0) | (deaths > exposure)) & (nation.ages < KANNISTO_AGE)
    if not unusable.any():
        return None
    year, age = np.argwhere(unusable)[0]
    return (
        f"{panel.sex}, {panel.years[year]}, age {panel.age_labels()[age]} has "
        f"{deaths[year, age]:g} deaths and an exposure of {exposure[year, age]:g}, which make no "
        "life table. Correct the data, or leave the year out with `exclude_years`."
    )
