"""The tables of one sex under one rule: central values, with bounds from the paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lifegap._analyses.observed.expectancy import extreme_groups
from lifegap._analyses.pension.design import Design
from lifegap._analyses.pension.outcomes import COHORT_MEASURES, PRINCIPLES, ByRule
from lifegap._analyses.pension.outlook import FORECAST, STALLED, Outlook
from lifegap._analyses.pension.rules import Rule, ages_by_birth_year
from lifegap._core.arrays import Floats, Ints
from lifegap._notes import Note
from lifegap._tables.build import Tables, bounds, notes_table, tidy

_WITHOUT_GAP = {"short_pension"}


def estimate(name: str, paths: Floats) -> dict[str, Floats]:
    """The columns for a quantity whose path 0 is the central forecast."""
    return {name: paths[0], **bounds(paths[1:])}


@dataclass(frozen=True, eq=False)
class RuleResults:
    """Turns one rule's ages and outcomes on all paths into tables."""

    rule: Rule
    outlook: Outlook
    design: Design
    ages: ByRule
    outcomes: ByRule

    def tables(self) -> Iterator[Tables]:
        yield {"pension": self._period_years("period_years", FORECAST, {})}
        for measure in COHORT_MEASURES:
            if (self.rule.name, measure) in self.outcomes:
                yield {"pension_cohorts": self._cohorts(measure)}
        if self.rule.target:
            yield {"pension_target": self._target("period_years")}
            yield {"pension_target": self._target("cohort_years")}
        if STALLED in self.outlook.scenarios:
            yield {"pension_scenarios": self._stalled()}
        if len(self.outlook.panel.groups) > 1:
            for measure in ("period_years", *COHORT_MEASURES):
                if measure not in _WITHOUT_GAP:
                    yield {"pension_gaps": self._gap(measure)}
            yield from map(self._equal_ages, PRINCIPLES)

    def _table(self, axes: dict[str, Any], **values: Any) -> pd.DataFrame:
        keys = {"rule": self.rule.name, "model": self.outlook.model.name}
        return tidy(self.outlook.panel, keys | axes, **values)

    def _paths(self, measure: str) -> Floats:
        return self.outcomes[self.rule.name, measure]

    def _central_ages(self, scenario: str) -> Floats:
        return self.ages[self.rule.name, scenario][0, self.design.positions(self.design.years)]

    def _years_of(self, measure: str) -> Ints:
        return self.design.birth_years if measure in COHORT_MEASURES else self.design.years

    def _period_years(self, measure: str, scenario: str, keys: dict[str, str]) -> pd.DataFrame:
        return self._table(
            {**keys, "group": self.outlook.panel.groups, "year": self.design.years},
            pension_age=self._central_ages(scenario),
            **estimate("years_with_pension", self._paths(measure)),
        )

    def _stalled(self) -> pd.DataFrame:
        table = self._period_years(STALLED, STALLED, {"scenario": STALLED})
        change = self._paths(STALLED)[0] - self._paths("period_years")[0]
        stalled = np.repeat(self.outlook.stalled, len(self.design.years))
        return table.assign(change=change.ravel(), stalled=stalled)

    def _cohorts(self, measure: str) -> pd.DataFrame:
        births, central = self.design.birth_years, self.ages[self.rule.name, FORECAST][:1]
        return self._table(
            {"measure": measure, "group": self.outlook.panel.groups, "birth_year": births},
            from_age=self.design.from_age,
            pension_age=ages_by_birth_year(central, self.design.calendar, births)[0],
            **estimate("value", self._paths(measure)),
        )

    def _target(self, measure: str) -> pd.DataFrame:
        groups = self.outlook.panel.groups
        return self._table(
            {"measure": measure, "group": groups, "year": self._years_of(measure)},
            target=self.rule.target,
            probability=np.less(self._paths(measure)[1:], self.rule.target or 0).mean(axis=0),
        )

    def _gap(self, measure: str) -> pd.DataFrame:
        panel, paths = self.outlook.panel, self._paths(measure)
        top, bottom = extreme_groups(panel)
        pair = {"top": panel.groups[top], "bottom": panel.groups[bottom]}
        return self._table(
            {"measure": measure, **pair, "year": self._years_of(measure)},
            **estimate("gap", paths[:, top] - paths[:, bottom]),
        )

    def _equal_ages(self, principle: str) -> Tables:
        panel, paths, youngest = self.outlook.panel, self._paths(principle), self.design.from_age
        table = self._table(
            {"principle": principle, "group": panel.groups, "year": self.design.years},
            pension_age=self._central_ages(FORECAST),
            **estimate("equal_age", paths),
        )
        note = (
            f"Under `{self.rule.name}` and {self.outlook.model.name}, some `{principle}` ages or "
            f"their bounds lie below the life tables' first age. They are given as {youngest}."
        )
        notes = [Note(note)] if (table["lower95"] <= youngest).any() else []
        return {"pension_equal_ages": table, "notes": notes_table(panel, "pension", notes)}
