"""Deaths or exposures as a matrix: a row for each series, a column for each band of ages."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints
from lifegap._core.panel import NATION
from lifegap._readers.cells.grid import check_size
from lifegap._readers.labels.ages import Band

SERIES = ["population", "sex", "group", "year"]


@dataclass(frozen=True, eq=False)
class Counts:
    place: str  # the file, for messages
    measure: str
    series: pd.DataFrame  # the columns of SERIES, and `old_borders`
    bands: list[Band]  # sorted
    values: Floats  # NaN where there is no count
    rows: Ints  # each cell's row in the file; 0 if it has none
    last_age: str | None = None
    # Populations on 1 January of the series' year, still to be averaged into exposures.
    at_new_year: bool = False

    def take(self, keep: np.ndarray | pd.Series) -> Counts:
        index = np.asarray(keep)
        series = self.series.iloc[index].reset_index(drop=True)
        return replace(self, series=series, values=self.values[index], rows=self.rows[index])

    def take_bands(self, keep: np.ndarray | list[bool]) -> Counts:
        bands = [band for band, kept in zip(self.bands, keep, strict=True) if kept]
        return replace(self, bands=bands, values=self.values[:, keep], rows=self.rows[:, keep])

    def relabelled(self, key: str, labels: dict[str, str]) -> Counts:
        renamed = self.series[key].map({old: labels.get(old, old) for old in self.labels(key)})
        return replace(self, series=self.series.assign(**{key: renamed}))

    def labels(self, key: str) -> list:
        return self.series[key].unique().tolist()

    def by_population(self) -> dict[str, Counts]:
        """Each population's series, over the bands that it has."""
        parts = {
            str(name): self.take(index)
            for name, index in self.series.groupby("population", sort=False).indices.items()
        }
        return {name: part.take_bands(part.rows.max(axis=0) > 0) for name, part in parts.items()}

    def describe(self, index: int) -> str:
        return describe_series(*self.series[SERIES].iloc[index])


def describe_series(population: str, sex: str, group: str, year: int) -> str:
    """A series in words, for a message."""
    parts = [population, sex, "" if group == NATION else f"group '{group}'", str(year or "")]
    return ", ".join(filter(None, parts))


def stack(parts: list[Counts]) -> Counts:
    """The series of all parts, over the bands that any of them has."""
    if len(parts) == 1:
        return parts[0]
    series = pd.concat([part.series for part in parts], ignore_index=True)
    bands = sorted({band for part in parts for band in part.bands})
    check_size(len(series), len(bands), parts[0].place)
    values = np.full((len(series), len(bands)), np.nan)
    rows = np.zeros(values.shape, np.int64)
    start = 0
    for part in parts:
        block = slice(start, start + len(part.series)), [bands.index(band) for band in part.bands]
        values[block], rows[block] = part.values, part.rows
        start += len(part.series)
    return replace(parts[0], series=series, bands=bands, values=values, rows=rows)
