"""One population's pension tables, read alike by the figures and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lifegap._models.registry import leading_model, model_label


class Selection:
    """Picks rows: those of the first rule and the leading model, unless others are asked for."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables, pension = tables, tables["pension"]
        self.population: str = pension["population"].iloc[0]
        self.rules, self.models, self.sexes, self.groups = (
            list(pension[column].unique()) for column in ("rule", "model", "sex", "group")
        )
        self.rule, self.model = self.rules[0], leading_model(self.models)
        self.first_year, self.last_year = int(pension["year"].min()), int(pension["year"].max())
        cohorts = tables["pension_cohorts"]
        self.from_age = int(cohorts["from_age"].iloc[0])
        # Those who reach `from_age` as the data end: all of their future is forecast, and no more.
        births = cohorts["birth_year"]
        self.birth_year = int(min(max(self.first_year - self.from_age, births.min()), births.max()))

    def rows(self, name: str, **keys: Any) -> pd.DataFrame:
        """The rows with these values, if there are any; a key of None takes all values."""
        table = self._tables.get(name, pd.DataFrame())
        if table.empty:
            return table
        keep = pd.Series(True, table.index)
        for column, value in ({"rule": self.rule, "model": self.model} | keys).items():
            if value is not None and column in table:
                keep &= table[column] == value
        return table[keep]

    def row(self, name: str, **keys: Any) -> pd.Series:
        return self.rows(name, **keys).iloc[0]

    def cohort(self, measure: str, **keys: Any) -> pd.DataFrame:
        """One measure's rows for the birth year of the findings."""
        return self.rows("pension_cohorts", measure=measure, birth_year=self.birth_year, **keys)

    def ends(self, sex: str) -> list[str]:
        """The bottom and the top group, or the only one."""
        gaps = self.rows("pension_gaps", sex=sex)
        if gaps.empty:
            return [self.row("pension", sex=sex)["group"]]
        return [gaps["bottom"].iloc[0], gaps["top"].iloc[0]]

    def basis(self) -> str:
        """The end of a caption: the rule and the model."""
        return f"Rule: {self.rule}. Model: {model_label(self.model)}."

    def in_group(self, group: str, joint: str = " in ") -> str:
        """` in group 1`, or nothing if there is only one group."""
        return f"{joint}group {group}" if len(self.groups) > 1 else ""

    def target(self) -> float | None:
        """The years that groups are held against, if the rule has such a number."""
        rows = self.rows("pension_target")
        return None if rows.empty else float(rows["target"].iloc[0])
