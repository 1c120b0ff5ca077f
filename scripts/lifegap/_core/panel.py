"""Deaths and exposures of one population and sex, as arrays over (group, year, age)."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from lifegap._core.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

CANONICAL_COLUMNS = ["population", "sex", "group", "year", "age", "deaths", "exposure"]
NATION = "all"


@dataclass(frozen=True, eq=False)
class Panel:
    """A complete grid of counts. `years` ascend and may have gaps; `ages` are lower limits."""

    population: str
    sex: str
    groups: tuple[str, ...]
    years: Ints
    ages: Ints
    deaths: Floats
    exposure: Floats
    end_age: int | None = None  # where the last interval ends; None if it is open

    @property
    def name(self) -> str:
        return f"{self.population}, {self.sex}"

    @property
    def rates(self) -> Floats:
        """Deaths over exposure; NaN where nobody was exposed."""
        empty = np.full(self.deaths.shape, np.nan)
        return np.divide(self.deaths, self.exposure, out=empty, where=self.exposure > 0)

    def total(self) -> Panel:
        """The national level: the sum of the groups, as a panel of one group."""
        return replace(
            self,
            groups=(NATION,),
            deaths=self.deaths.sum(axis=0, keepdims=True),
            exposure=self.exposure.sum(axis=0, keepdims=True),
        )

    def between_years(self, first: int, last: int) -> Panel:
        return self._keep_years((self.years >= first) & (self.years <= last))

    def without_years(self, years: Collection[int]) -> Panel:
        return self._keep_years(~np.isin(self.years, list(years)))

    def _keep_years(self, keep: np.ndarray) -> Panel:
        return replace(
            self,
            years=self.years[keep],
            deaths=self.deaths[:, keep],
            exposure=self.exposure[:, keep],
        )

    def between_ages(self, first: int, open_age: int) -> Panel:
        """Drop the ages below `first`, and pool those from `open_age` into the last interval."""
        starts = np.flatnonzero((self.ages >= first) & (self.ages <= open_age))
        return replace(
            self,
            ages=self.ages[starts],
            deaths=np.add.reduceat(self.deaths, starts, axis=-1),
            exposure=np.add.reduceat(self.exposure, starts, axis=-1),
        )

    def to_frame(self) -> pd.DataFrame:
        """The canonical table."""
        import pandas as pd

        cells = pd.MultiIndex.from_product(
            [[self.population], [self.sex], self.groups, self.years, self.age_labels()],
            names=CANONICAL_COLUMNS[:5],
        )
        counts = {"deaths": self.deaths.ravel(), "exposure": self.exposure.ravel()}
        return pd.DataFrame(counts, index=cells).reset_index()

    def age_labels(self) -> list[str]:
        ends = [*self.ages[1:].tolist(), self.end_age]
        return [age_label(start, end) for start, end in zip(self.ages.tolist(), ends, strict=True)]


def age_label(start: int, end: int | None) -> str:
    """`50`, `50-54` or `90+`, for the ages from `start` up to but not including `end`."""
    if end is None:
        return f"{start}+"
    return str(start) if end == start + 1 else f"{start}-{end - 1}"


def age_limits(label: str) -> tuple[int, int | None]:
    """The inverse of `age_label`."""
    if label.endswith("+"):
        return int(label[:-1]), None
    start, _, last = label.partition("-")
    return int(start), int(last or start) + 1


def natural_order(labels: Iterable[str]) -> list[str]:
    """Sort labels so that the numbers in them count as numbers: G2 comes before G10."""

    def key(label: str) -> tuple[list[int | str], str]:
        parts = re.split(r"([0-9]+)", label.casefold())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], label

    return sorted(labels, key=key)


def panels_of(table: pd.DataFrame) -> list[Panel]:
    """Split a validated canonical table. Groups keep the order in which they first appear."""
    panels = []
    for (population, sex), rows in table.groupby(["population", "sex"], sort=False, observed=True):
        group_index, groups = rows["group"].factorize()
        years, year_index = np.unique(rows["year"].to_numpy(np.int64), return_inverse=True)
        label_index, labels = rows["age"].factorize()
        limits = [age_limits(label) for label in labels]
        ages, age_index = np.unique([start for start, _ in limits], return_inverse=True)
        counts = np.full((2, len(groups), len(years), len(ages)), np.nan)
        counts[:, group_index, year_index, age_index[label_index]] = (
            rows[["deaths", "exposure"]].to_numpy(float).T
        )
        end_age = max(limits, key=lambda limit: limit[0])[1]
        panels.append(
            Panel(population, sex, tuple(groups), years, ages, counts[0], counts[1], end_age)
        )
    return panels
