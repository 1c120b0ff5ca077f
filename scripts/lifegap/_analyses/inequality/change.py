"""Each period against the latest one that shares no year with it."""

import numpy as np
import pandas as pd

from lifegap._analyses.observed.gaps import normal_bounds
from lifegap._core.estimates import Sampled
from lifegap._core.panel import NATION, ClosedPanel
from lifegap._tables.build import tidy


def change_table(
    panel: ClosedPanel, at: list[int], measure: str, values: Sampled, groups: tuple[str, ...] = ()
) -> pd.DataFrame:
    """The change in values over (group, year, age); or over (year, age), without `groups`."""
    years = panel.years
    before = np.searchsorted(years, years - panel.period_years, side="right") - 1
    later = np.flatnonzero(before >= 0)
    change = values[..., later, :].less(values[..., before[later], :])
    table = tidy(
        panel,
        {"measure": measure, "group": groups or [NATION], "year": years[later], "age": at},
        earlier_year=years[before[later], None],
        change=change.value,
        **normal_bounds(change),
    )
    return table.dropna(subset="change")
