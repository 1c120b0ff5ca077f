"""Deaths or exposures as a matrix: a row for each series, a column for each band of ages."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats, Ints
from lifegap._core.panel import NATION
from lifegap._readers import limits
from lifegap._readers.cells.codes import first_of_each
from lifegap._readers.cells.grid import check_size
from lifegap._readers.labels.ages import Band
from lifegap._readers.request import AgeRange

SERIES = ["population", "sex", "group", "year"]


@dataclass(frozen=True, eq=False)
class AgeMatrix:
    """One measure over (series, band). A series is one population, sex, group and year."""

    place: str  # the file, for messages
    measure: str  # deaths, exposure, or rate
    series: pd.DataFrame  # the columns of SERIES, and `old_borders`
    bands: list[Band]  # sorted
    values: Floats  # NaN where there is no count
    rows: Ints  # each cell's row in the file; 0 if it has none
    by_cause: Floats  # (series, band, cause): adds up to `values`, or has no causes
    causes: tuple[str, ...] = ()
    cause_fault: str | None = None  # why the file's causes are not kept
    last_age: str | None = None  # as the study file says, or "cut" where older ages were left out
    ages: AgeRange | None = None
    pooled_years: dict[int, int] = field(default_factory=dict)  # by the period's middle year
    has_unit: bool = False  # whether the study file gives `exposure_unit`
    is_exact: bool = True  # rounded rates give deaths that need not add up to their totals
    is_counted: bool = True  # as opposed to the deaths and years lived of a life table
    # Populations on 1 January of the series' year, still to be averaged into exposures.
    at_new_year: bool = False
    is_initial: bool = False  # exposures in which those who die count for the whole year

    def take(self, keep: np.ndarray | pd.Series) -> AgeMatrix:
        index = np.asarray(keep)
        series = self.series.iloc[index].reset_index(drop=True)
        return replace(self._cells(lambda cells: cells[index]), series=series)

    def take_bands(self, keep: np.ndarray | list[bool]) -> AgeMatrix:
        bands = [band for band, kept in zip(self.bands, keep, strict=True) if kept]
        return replace(self._cells(lambda cells: cells[:, keep]), bands=bands)

    def _cells(self, pick: Callable[[np.ndarray], np.ndarray]) -> AgeMatrix:
        values, rows, by_cause = map(pick, (self.values, self.rows, self.by_cause))
        return replace(self, values=values, rows=rows, by_cause=by_cause)

    def widened(self, bands: list[Band], causes: tuple[str, ...]) -> AgeMatrix:
        """The same counts among more bands, which stay empty, and among more causes."""
        shape = len(self.series), len(bands)
        values, rows = np.full(shape, np.nan), np.zeros(shape, np.int64)
        columns = [bands.index(band) for band in self.bands]
        values[:, columns], rows[:, columns] = self.values, self.rows
        by_cause = np.zeros((*shape, len(causes)))
        for index, cause in enumerate(self.causes if causes else ()):
            by_cause[:, columns, causes.index(cause)] = self.by_cause[..., index]
        return replace(
            self, bands=bands, values=values, rows=rows, by_cause=by_cause, causes=causes
        )

    def relabelled(self, key: str, labels: dict[str, str]) -> AgeMatrix:
        renamed = self.series[key].map({old: labels.get(old, old) for old in self.labels(key)})
        return replace(self, series=self.series.assign(**{key: renamed}))

    def labels(self, key: str) -> list:
        return self.series[key].unique().tolist()

    def has_marks(self) -> bool:
        """Whether some cell is in the file but has no number, as when it is suppressed."""
        return bool((np.isnan(self.values) & (self.rows > 0)).any())

    def by_population(self) -> dict[str, AgeMatrix]:
        """Each population's series, over the bands that it has."""
        parts = {
            str(name): self.take(index)
            for name, index in self.series.groupby("population", sort=False).indices.items()
        }
        return {name: part.take_bands(part.rows.max(axis=0) > 0) for name, part in parts.items()}

    def describe(self, index: int) -> str:
        return describe_series(*self.series[SERIES].iloc[index])


def describe_series(population: str, sex: str, group: str, year: int | str) -> str:
    """A series in words, for a message."""
    parts = [population, sex, "" if group == NATION else f"group '{group}'", str(year or "")]
    return ", ".join(filter(None, parts))


def stack(parts: list[AgeMatrix]) -> AgeMatrix:
    """The series of all parts, over the bands that any of them has."""
    if len(parts) == 1:
        return parts[0]
    series = pd.concat([part.series for part in parts], ignore_index=True)
    bands = sorted({band for part in parts for band in part.bands})
    check_size(len(series), len(bands), parts[0].place)
    causes = tuple(dict.fromkeys(cause for part in parts for cause in part.causes))
    fault = next((part.cause_fault for part in parts if part.cause_fault), None)
    is_too_large = len(series) * len(bands) * len(causes) > limits.CELLS
    if is_too_large or not all(part.causes for part in parts):
        causes = ()
    parts = [part.widened(bands, causes) for part in parts]
    return replace(
        parts[0],
        series=series,
        values=np.concatenate([part.values for part in parts]),
        rows=np.concatenate([part.rows for part in parts]),
        by_cause=np.concatenate([part.by_cause for part in parts]),
        cause_fault=fault,
        pooled_years={year: span for part in parts for year, span in part.pooled_years.items()},
        is_exact=all(part.is_exact for part in parts),
    )


def overlaid(counts: AgeMatrix) -> AgeMatrix | None:
    """Join the repeats of a series that hold different ages. None if they share a cell."""
    codes = counts.series.groupby(list(counts.series), sort=False).ngroup().to_numpy()
    first = counts.take(first_of_each(codes))

    def summed(cells: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(first.series), *cells.shape[1:]), cells.dtype)
        np.add.at(sums, codes, cells)
        return sums

    given = summed((~np.isnan(counts.values)).astype(int))
    if given.max() > 1:
        return None
    values = np.where(given > 0, summed(np.nan_to_num(counts.values)), np.nan)
    return replace(first, values=values, rows=summed(counts.rows), by_cause=summed(counts.by_cause))
