"""The `inequality:` section of the study file."""

from __future__ import annotations

import re
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Literal

from pydantic import Field, field_validator

from lifegap._errors import InputError
from lifegap._settings.section import AnalysisSection, Label, Outline, Span
from lifegap._words import listing

if TYPE_CHECKING:
    from lifegap._core.panel import Panel

_MOST_NAMED = 12


class InequalitySettings(AnalysisSection):
    """Life tables by group, the slope index, and the gap by age and cause. One year is enough."""

    needs_life_tables = True
    needs_counts = False
    unasked = "where possible"

    ages: Span | None = Field(
        None,
        description="The first age and the open age. Default: all in the data. The first is "
        "reported beside `report_ages`, and partial life expectancy ends at the open age.",
    )
    pool_years: int = Field(
        1,
        ge=1,
        description="How many years each life table sums, for small groups. The pools overlap, "
        "and are dated at their middle year, rounded down.",
    )
    ordered: bool | list[Label] | None = Field(
        None,
        description="Whether the groups have an order, for the slope index and the `ends`; or that "
        "order, such as `[low, middle, high]`. Default: yes, if the labels are numbered ranks.",
    )
    standard_population: Literal["europe_2013", "europe_1976"] | dict[Label, float] = Field(
        "europe_2013",
        description="The standard of `standardised_rates`: `europe_2013`, `europe_1976`, or a "
        "weight for each band of ages, such as `{50: 4, 65: 3, 80+: 1}`.",
    )
    standard_ages: Span | None = Field(
        None,
        description="The first and the last age of those rates: `[0, 74]` is under 75. Default: "
        "all.",
    )

    @field_validator("standard_population", mode="before")
    @classmethod
    def _name_or_weights(cls, standard: object) -> object:
        if isinstance(standard, str) and standard in ("europe_2013", "europe_1976"):
            return standard
        weights = dict(standard.items()) if hasattr(standard, "items") else {}
        has_ages = all(re.fullmatch(r"[0-9]+(\+|-[0-9]+)?", str(age)) for age in weights)
        has_numbers = all(isinstance(one, Real) and float(one) >= 0 for one in weights.values())
        if not (has_ages and has_numbers and any(weights.values())):
            raise ValueError(
                "give `europe_2013`, `europe_1976`, or weights of 0 or more by age, such as "
                "{0: 1, 1-4: 4, 5-64: 75, 65+: 20}"
            )
        return {str(age): float(weight) for age, weight in weights.items()}

    def standard_weights(self) -> dict[int, float]:
        """The standard's weights by the first age of each band. The last band is open."""
        from lifegap._core.panel import age_limits
        from lifegap._core.standardised import STANDARDS

        if isinstance(standard := self.standard_population, str):
            return STANDARDS[standard]
        weights = {age_limits(age)[0]: weight for age, weight in standard.items()}
        # Ages after a band with an end, such as 70-74, have no weight unless they are given one.
        ends = {age_limits(age)[1] or 0: 0.0 for age in standard if "-" in age}
        return dict(sorted((ends | weights).items()))

    def standard_range(self, panel: Panel) -> tuple[int, int | None]:
        """The first age of standardised rates, and the age before which they end, if they do."""
        starts, weights = panel.age_starts.tolist(), self.standard_weights()
        first, last = self.standard_ages or (starts[0], starts[-1])
        end = last + 1 if last < starts[-1] else panel.end_age
        if first not in panel.ages or end not in (*starts, None):
            raise InputError(
                f"`inequality.standard_ages` must be whole age groups of the data, which are "
                f"{listing(panel.age_labels(), _MOST_NAMED)}."
            )
        ends = [*list(weights)[1:], inf]
        bands = [(low, high) for low, high in zip(weights, ends, strict=True) if weights[low]]
        if not any(high > first and low < (end or inf) for low, high in bands):
            raise InputError(
                "`inequality.standard_population` gives no weight to the ages of the data, or to "
                "`standard_ages`. Give weights from age "
                f"{first}."
            )
        first = max(age for age in starts if age <= max(first, bands[0][0]))
        later = [age for age in starts if bands[-1][1] <= age < (end or inf)]
        return first, later[0] if later else end

    def age_range(self, panel: Panel) -> tuple[int, int]:
        """The first and the open age of a panel's life tables."""
        from lifegap._core.closure import age_range

        whole = int(panel.ages[0]), int(panel.age_starts[-1])
        return age_range(panel, self.ages or whole, "inequality.ages")

    def check(self, study: Outline, panels: list[Panel]) -> None:
        from lifegap._core.closure import detailed_ages

        for panel in panels:
            if len(panel.groups) < 2 and not study.insists:
                raise InputError("there are no groups. For life tables, list it under `analyses`.")
            if panel.cause_fault and study.insists:
                raise InputError(panel.cause_fault)
            self._check_order(panel)
            self.standard_range(panel)
            self._check_pool(panel.all_years)
            detailed_ages(panel.all_years, self.age_range(panel), self.pool_years)

    def _check_order(self, panel: Panel) -> None:
        if isinstance(self.ordered, list) and sorted(self.ordered) != sorted(panel.groups):
            raise InputError(
                "`inequality.ordered` must name each group once: "
                f"{listing(panel.groups, _MOST_NAMED)}."
            )

    def _check_pool(self, panel: Panel) -> None:
        from lifegap._core.arrays import consecutive_runs

        if self.pool_years > 1 and (panel.period_years > 1 or not panel.has_counts):
            raise InputError(
                "pooling needs counts of single years. Remove `inequality.pool_years`."
            )
        longest = max(map(len, consecutive_runs(panel.years)))
        if longest < self.pool_years:
            raise InputError(
                f"`inequality.pool_years` is {self.pool_years}, but the data have at most "
                f"{longest} {'year' if longest == 1 else 'years'} in a row. Lower it."
            )
