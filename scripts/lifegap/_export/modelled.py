"""The rows of forecasts and pensions from which no observed count can be recovered.

Most models start from the last year's observed rates, which their forecasts then give away. Only
the model `lifegap` smooths its start, so only its forecasts leave.
"""

from collections.abc import Iterator

import pandas as pd

from lifegap._export.bands import Cells
from lifegap._export.counted import Safe

SMOOTH_MODEL = "lifegap"  # by name: another model must be judged before it takes this place


def scores(cells: Cells, rows: pd.DataFrame) -> Iterator[Safe]:
    """Every row: each sums up all groups and many years."""
    yield Safe(rows, cells.fewest_overall())


def future_years(cells: Cells, rows: pd.DataFrame) -> Iterator[Safe]:
    """The smooth model's rows after the data."""
    kept = (rows["model"] == SMOOTH_MODEL) & (rows["year"] > cells.last_year)
    yield Safe(rows[kept], cells.fewest_overall())


def future_cohorts(cells: Cells, rows: pd.DataFrame) -> Iterator[Safe]:
    """The measures that follow a cohort from an age which it reaches after the data."""
    start = rows["pension_age"].where(rows["measure"] == "cohort_years", rows["from_age"])
    kept = (rows["model"] == SMOOTH_MODEL) & (rows["birth_year"] + start >= cells.last_year + 1)
    yield Safe(rows[kept], cells.fewest_overall())
