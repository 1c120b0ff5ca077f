"""Panels from a canonical table that a Python user has built or filtered."""

import numpy as np
import pandas as pd

from lifegap._core.panel import CANONICAL_COLUMNS, Panel, panels_of
from lifegap._errors import InputError

_KEYS = CANONICAL_COLUMNS[:5]


def checked_panels(table: pd.DataFrame) -> list[Panel]:
    """The panels of a frame, which must be a complete canonical table."""
    if not isinstance(table, pd.DataFrame) or table.empty or set(CANONICAL_COLUMNS) - set(table):
        raise InputError(
            f"Give a frame with rows and the columns {', '.join(CANONICAL_COLUMNS)}, as "
            "`lifegap.read` returns."
        )
    table = table[CANONICAL_COLUMNS].astype(
        dict.fromkeys(["population", "sex", "group", "age"], str)
    )
    numbers = table[["year", "deaths", "exposure"]].apply(pd.to_numeric, errors="coerce")
    faults = {
        "has an empty label": table[_KEYS].isna().any(axis=1),
        "needs a sex of female, male or total": ~table["sex"].isin(["female", "male", "total"]),
        "needs an age such as 50, 50-54 or 90+": ~table["age"].str.fullmatch(r"\d+(-\d+|\+)?"),
        "needs numbers from 0 up": ~(np.isfinite(numbers) & (numbers >= 0)).all(axis=1),
        "repeats an earlier cell": table.duplicated(_KEYS),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"Row {rows.idxmax()} of the frame {fault}.")
    panels = panels_of(table.assign(**numbers))
    for panel, (_, rows) in zip(panels, table.groupby(_KEYS[:2], sort=False), strict=True):
        if set(rows["age"]) != set(panel.age_labels()):
            raise InputError(f"{panel.name}: the frame's ages overlap, or leave a gap.")
        if np.isnan(panel.deaths).any():
            group, year, age = np.argwhere(np.isnan(panel.deaths))[0]
            raise InputError(
                f"{panel.name}: the frame has no row for group {panel.groups[group]}, year "
                f"{panel.years[year]}, age {panel.age_labels()[age]}. Every group needs every cell."
            )
    return panels
