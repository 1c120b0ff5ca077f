"""Deaths and exposures of one population and sex, as arrays over (group, year, age)."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, Self, TypeVar

import numpy as np

from lifegap._core.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

    from lifegap._core.context import ShockContext
    from lifegap._core.official import OfficialRates

CANONICAL_COLUMNS = ["population", "sex", "group", "year", "age", "deaths", "exposure"]
NATION = "all"
# How the ends were chosen: as the first and last of ordered groups, along which life expectancy
# rises or falls; beforehand in another way; or by their life expectancy.
EndsKind = Literal["rising", "falling", "fixed", "extremes"]
_PARTIAL_UP_TO = 80  # data that stop before this age give years lived, not life expectancy


@dataclass(frozen=True, eq=False)
class CountGrid:
    """A complete grid of counts. `years` ascend and may have gaps; `ages` are lower limits."""

    population: str
    sex: str
    groups: tuple[str, ...]
    years: Ints
    ages: Ints
    deaths: Floats
    exposure: Floats
    end_age: int | None = None  # where the last interval ends; None if it is open
    # Deaths by cause, each shaped like `deaths`. What they leave of it has no stated cause.
    causes: Mapping[str, Floats] = field(default_factory=dict)
    has_counts: bool = True  # False if `deaths` and `exposure` are a life table's d and L
    period_years: int = 1  # the calendar years summed in each of `years`, which is their middle
    # `prepare` sets the rest.
    report_ages: tuple[int, ...] | None = None
    shock_years: tuple[int, ...] = ()  # of the whole population; they are still among `years`
    context: ShockContext | None = None
    ends: tuple[int, int] | None = None  # the rows of the gap's top and bottom group
    ends_kind: EndsKind = "extremes"
    official: OfficialRates | None = None  # what the groups' forecasts are to add up to

    @property
    def name(self) -> str:
        return f"{self.population}, {self.sex}"

    @property
    def rates(self) -> Floats:
        """Deaths over exposure; NaN where nobody was exposed."""
        empty = np.full(self.deaths.shape, np.nan)
        return np.divide(self.deaths, self.exposure, out=empty, where=self.exposure > 0)

    @property
    def age_starts(self) -> Ints:
        """The ages at which an interval can start: `ages`, and the end of data that have one."""
        return self.ages if self.end_age is None else np.append(self.ages, self.end_age)

    @property
    def partial_end(self) -> int | None:
        """The age up to which years lived are reported, if the data end too early for more."""
        return _if_early(self.end_age)

    def total(self) -> Self:
        """The national level: the sum of the groups, as a panel of one group."""
        summed = self.map_counts(lambda counts: counts.sum(axis=0, keepdims=True))
        return replace(summed, groups=(NATION,), ends=(0, 0))

    def map_counts(self, change: Callable[[Floats], Floats]) -> Self:
        """Apply one change to the deaths, the exposure and the deaths of each cause."""
        return replace(
            self,
            deaths=change(self.deaths),
            exposure=change(self.exposure),
            causes={cause: change(deaths) for cause, deaths in self.causes.items()},
        )

    def of_groups(self, groups: Sequence[str]) -> Self:
        """Keep these groups, in this order."""
        rows = [self.groups.index(group) for group in groups]
        return replace(
            self.map_counts(lambda counts: counts[rows]), groups=tuple(groups), ends=None
        )

    def between_years(self, first: int, last: int) -> Self:
        """Keep the years from `first` to `last`, both included."""
        return self._keep_years((self.years >= first) & (self.years <= last))

    def up_to(self, last: int) -> Self:
        return self._keep_years(self.years <= last)

    def without_years(self, years: Collection[int]) -> Self:
        return self._keep_years(~np.isin(self.years, list(years)))

    def _keep_years(self, keep: np.ndarray) -> Self:
        return replace(self.map_counts(lambda counts: counts[:, keep]), years=self.years[keep])

    def pools(self, count: int) -> Floats:
        """Mark, over (pool, year), each run of `count` years that has no gap."""
        after_first = self.years - self.years[:, None]
        inside = (after_first >= 0) & (after_first < count)
        return inside[inside.sum(axis=1) == count].astype(float)

    def pooled(self, count: int) -> Self:
        """Sum each run of `count` years, and date it at its middle, rounded down."""
        if count == 1:
            return self
        pools = self.pools(count)
        years = self.years[pools.argmax(axis=1)] + (count - 1) // 2
        summed = self.map_counts(lambda counts: pools @ counts)
        return replace(summed, years=years, period_years=count)

    def between_ages(self, first: int, open_age: int) -> Self:
        """Drop the ages below `first`, and pool those from `open_age` into the last interval."""
        starts = np.flatnonzero((self.ages >= first) & (self.ages <= open_age))
        pooled = self.map_counts(lambda counts: np.add.reduceat(counts, starts, axis=-1))
        return replace(pooled, ages=self.ages[starts])

    def to_frame(self) -> pd.DataFrame:
        """Lay the counts out as the canonical table."""
        import pandas as pd

        cells = pd.MultiIndex.from_product(
            [[self.population], [self.sex], self.groups, self.years, self.age_labels()],
            names=CANONICAL_COLUMNS[:5],
        )
        counts = {"deaths": self.deaths.ravel(), "exposure": self.exposure.ravel()}
        return pd.DataFrame(counts, index=cells).reset_index()

    def age_labels(self) -> list[str]:
        """Name each age group as the canonical table does."""
        ends = [*self.ages[1:].tolist(), self.end_age]
        return [age_label(start, end) for start, end in zip(self.ages.tolist(), ends, strict=True)]


@dataclass(frozen=True, eq=False)
class Panel(CountGrid):
    """Counts as they were read. They may have empty cells, wide bands, or no open interval."""

    cause_fault: str | None = None  # why causes that the file has were set aside
    # `prepare` sets the rest.
    usual_ages: tuple[int, int] | None = None  # `forecast.ages`, if they hold for this population
    open_interval: Literal["auto", "stationary"] = "auto"
    with_excluded: Panel | None = None  # if the study excludes years: the panel that has them
    as_counted: Panel | None = None  # if it is a register's: the panel by age on 1 January

    @property
    def all_years(self) -> Panel:
        """The panel with the years that the study shows, but neither fits nor scores."""
        return self.with_excluded or self


@dataclass(frozen=True, eq=False)
class ClosedPanel(CountGrid):
    """Counts whose rates are those of a life table, in every cell. `with_open_age` makes them."""

    ends: tuple[int, int] = (0, 0)
    extrapolated_from: int | None = None  # the `end_age` of data that were given an open interval
    # By group: what the last open rate would be multiplied by, were the very old not growing in
    # number. Observed tables leave it out from an open age of 90, as offices do.
    growth_factor: Floats | None = None
    split_from: Ints | None = None  # the data's own ages, if bands were split along a curve
    poorly_measured: frozenset[str] = frozenset()  # the groups with too few deaths to be quoted
    deathless: frozenset[tuple[str, int]] = frozenset()  # each group and year in which nobody died

    @property
    def is_reliable(self) -> np.ndarray:
        """Mark the groups that are not poorly measured."""
        return np.array([group not in self.poorly_measured for group in self.groups])

    @property
    def partial_end(self) -> int | None:
        return _if_early(self.extrapolated_from)


AnyPanel = TypeVar("AnyPanel", bound=CountGrid)


def _if_early(end_age: int | None) -> int | None:
    return end_age if end_age and end_age <= _PARTIAL_UP_TO else None


def age_label(start: int, end: int | None) -> str:
    """Name the ages from `start` up to but not including `end`: `50`, `50-54` or `90+`."""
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
