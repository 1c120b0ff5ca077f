"""The canonical table as a Python user holds it: read, built by hand, or filtered."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from lifegap._core.panel import CANONICAL_COLUMNS, Panel, panels_of
from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._readers.reading import CELL, Reading, joined


class _Beside(str):
    """A reading in a frame's `attrs`. As a text, it lets pandas copy, compare and save them."""

    reading: Reading

    def __deepcopy__(self, memo: dict) -> Self:
        return self


def as_frame(reading: Reading) -> pd.DataFrame:
    """The canonical table, with the notes and all else in its `attrs`."""
    table = reading.table.copy(deep=False)
    table.attrs["notes"] = list(map(str, reading.notes))
    if (
        len(reading.causes)
        or len(reading.life_tables)
        or reading.period_years | reading.cause_faults
    ):
        beside = _Beside("causes of death, life tables or pooled periods")
        beside.reading = reading
        table.attrs["beside"] = beside
    return table


def reading_of(table: pd.DataFrame) -> Reading:
    """The inverse of `as_frame`, for the rows that the frame still has. They are checked."""
    beside = table.attrs.get("beside") if isinstance(table, pd.DataFrame) else None
    if not isinstance(beside, _Beside):
        return Reading(_checked(table), [])
    original = beside.reading
    if table.empty and original.table.empty:
        return original
    table = _checked(table)
    # Causes hold only for a population whose deaths are still those that were read.
    found = table.merge(original.table[[*CELL, "deaths"]], "left", indicator="origin")
    changed = found.loc[found["origin"] != "both", "population"]
    unchanged = table.loc[~table["population"].isin(changed), CELL]
    causes = original.causes.merge(unchanged) if len(original.causes) else original.causes
    fault = "The frame's deaths or labels were changed after reading, so its causes do not apply."
    notes = (
        [*original.notes, Note(fault)] if len(changed) and len(original.causes) else original.notes
    )
    return replace(original, table=table, notes=notes, causes=causes, life_tables=joined([]))


def checked_panels(table: pd.DataFrame) -> list[Panel]:
    """The panels of a frame, which must be a complete canonical table."""
    reading = reading_of(table)
    if reading.table.empty:
        raise InputError("This needs deaths and populations, and the data are life tables.")
    return reading.panels()


def _checked(table: pd.DataFrame) -> pd.DataFrame:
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
        "has an empty label": table[CELL].isna().any(axis=1),
        "needs a sex of female, male or total": ~table["sex"].isin(["female", "male", "total"]),
        "needs an age such as 50, 50-54 or 90+": ~table["age"].str.fullmatch(r"\d+(-\d+|\+)?"),
        "needs numbers from 0 up": ~(np.isfinite(numbers) & (numbers >= 0)).all(axis=1),
        "repeats an earlier cell": table.duplicated(CELL),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"Row {rows.idxmax()} of the frame {fault}.")
    table = table.assign(**numbers)
    panels = panels_of(table)
    for panel, (_, rows) in zip(panels, table.groupby(CELL[:2], sort=False), strict=True):
        if set(rows["age"]) != set(panel.age_labels()):
            raise InputError(f"{panel.name}: the frame's ages overlap, or leave a gap.")
        if np.isnan(panel.deaths).any():
            group, year, age = np.argwhere(np.isnan(panel.deaths))[0]
            raise InputError(
                f"{panel.name}: the frame has no row for group {panel.groups[group]}, year "
                f"{panel.years[year]}, age {panel.age_labels()[age]}. Every group needs every cell."
            )
    return table
