"""One population's pension tables, read alike by the figures and the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lifegap._analyses.pension.settings import PensionSettings
from lifegap._models.registry import leading_model, model_label
from lifegap._words import group_title, group_words, listing, people, sexes_to_name

_YEARS = "expected_years"
_GAP_ASSUMPTIONS = {"gap_stays": "The gap stays", "gap_trend": "The gap’s trend goes on"}


def age_words(age: float) -> str:
    """`67`, or `67 years and 3 months`."""
    years, months = divmod(round(age * 12), 12)
    if not months:
        return str(years)
    return f"{years} years and {months} {'month' if months == 1 else 'months'}"


def told_apart(labels: dict[str, str]) -> dict[str, str]:
    """Labels by name, with the name added to those that are shared."""
    every = list(labels.values())
    return {
        name: f"{one} ({name})" if every.count(one) > 1 else one for name, one in labels.items()
    }


def telling_years(sizes: pd.DataFrame, usual: int) -> tuple[int, dict[str, int]]:
    """The birth year in which to compare some changes, and each one's own if that tells nothing.

    `sizes` has a row for each birth year and a column for each change. A year tells of a change if
    it has a third of its largest size. Of the years that tell of most, the nearest to `usual` wins.
    """

    def nearest(years: pd.Index, wanted: int) -> int:
        return int(min(years, key=lambda year: (abs(year - wanted), -year)))

    tells = sizes >= sizes.max() / 3
    counts = tells.sum(axis=1)
    common = nearest(counts.index[counts == counts.max()], usual)
    return common, {str(name): nearest(own.index[own], common) for name, own in tells.items()}


class Selection:
    """Picks rows: those of the first rule and the leading model, unless others are asked for."""

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        section: Mapping[str, Any],
        forecast: Mapping[str, Any] | None = None,
        is_official: bool = False,
    ) -> None:
        self.forecast, self.is_official = forecast or {}, is_official
        self._tables, pension = tables, tables["pension"]
        self._factors: dict[tuple[str, str], tuple[Any, pd.Index]] = {}
        self.settings = PensionSettings.model_validate(section)
        self.population: str = pension["population"].iloc[0]
        self.rules, self.models, self.sexes, self.groups = (
            list(pension[column].unique()) for column in ("rule", "model", "sex", "group")
        )
        self.keys = self.settings.rules[0]
        self.rule, self.model = self.keys.name, leading_model(self.models)
        self.label = self.keys.label or f"the rule “{self.rule}”"
        self.labels = told_apart({one.name: one.label or one.name for one in self.settings.rules})
        self.first_year, self.last_year = int(pension["year"].min()), int(pension["year"].max())
        cohorts = tables["pension_cohorts"]
        self.from_age = int(cohorts["from_age"].iloc[0])
        # Those who reach `from_age` as the data end: all of their future is forecast, and no more.
        births = cohorts["birth_year"]
        self.birth_year = int(min(max(self.first_year - self.from_age, births.min()), births.max()))

    def rows(self, name: str, **keys: Any) -> pd.DataFrame:
        """The rows with these values, if there are any; a key of None takes all values."""
        if (table := self._tables.get(name)) is None:
            return pd.DataFrame()
        keep = np.ones(len(table), bool)
        for column, value in ({"rule": self.rule, "model": self.model} | keys).items():
            if value is not None and column in table:
                if (name, column) not in self._factors:  # comparing labels is slow
                    self._factors[name, column] = table[column].factorize(use_na_sentinel=False)
                codes, values = self._factors[name, column]
                keep &= (values == value)[codes]
        return table[keep]

    def row(self, name: str, **keys: Any) -> pd.Series:
        return self.rows(name, **keys).iloc[0]

    def born(self, name: str, **keys: Any) -> pd.DataFrame:
        """The rows for the birth year of the findings."""
        return self.rows(name, birth_year=self.birth_year, **keys)

    def cohort(self, measure: str, **keys: Any) -> pd.DataFrame:
        """One cohort measure's rows for that birth year."""
        return self.born("pension_cohorts", measure=measure, **keys)

    def gap(self, sex: str) -> pd.Series:
        """That birth year's gap in expected years."""
        return self.row("pension_gaps", sex=sex, measure="expected_years", year=self.birth_year)

    def assumptions(self, sex: str) -> pd.DataFrame:
        """Its expected years by group, with a row for each kind of assumption and its name.

        The kinds are `model`, and for the leading model that has them, `rate` and `gap`.
        """
        own = self.cohort("expected_years", model=None, sex=sex).rename(columns={"value": _YEARS})
        cases = [own.assign(kind="model", case=[f"Model {model_label(m)}" for m in own["model"]])]
        if len(rates := self.born("pension_assumptions", model=None, sex=sex)):
            rates = rates[rates["model"] == leading_model(rates["model"].unique())]
            rates = rates.sort_values("long_term_rate", kind="stable")
            names = [f"Rates fall {100 * rate:g}% a year" for rate in rates["long_term_rate"]]
            cases.append(rates.assign(kind="rate", case=names))
        if len(gaps := self.born("pension_gap_assumptions", sex=sex)):
            cases.append(gaps.assign(kind="gap", case=gaps["assumption"].map(_GAP_ASSUMPTIONS)))
        return pd.concat(cases).pivot_table(_YEARS, ["kind", "case"], "group", sort=False)

    def ends(self, sex: str) -> list[str]:
        """The bottom and the top group, or the only one."""
        gaps = self.rows("pension_gaps", sex=sex)
        if gaps.empty:
            return [self.row("pension", sex=sex)["group"]]
        return [gaps["bottom"].iloc[0], gaps["top"].iloc[0]]

    def well_measured(self, rows: pd.DataFrame) -> pd.DataFrame:
        """These rows without the poorly measured groups, if at least two others remain."""
        doubted = self.rows("life_expectancy", reliable=False).get("group", ())
        sound = rows[~rows["group"].isin(doubted)]
        return sound if sound["group"].nunique() > 1 else rows

    def widest_first(self) -> list[str]:
        """The sexes to speak of, beginning with the one whose groups lie furthest apart."""
        sexes = sexes_to_name(self.sexes)
        if len(self.groups) == 1:
            return sexes
        return sorted(sexes, key=lambda sex: -self.gap(sex)["gap"])

    @staticmethod
    def ages_of(rows: pd.DataFrame) -> str:
        """The pension age in these rows: `67`, or `60 for women and 65 for men`."""
        ages = {sex: age_words(own.iloc[0]) for sex, own in rows.groupby("sex")["pension_age"]}
        if len(set(ages.values())) == 1:
            return ages.popitem()[1]
        return listing(f"{age} for {people(str(sex))}" for sex, age in ages.items())

    def under_the_rule(self) -> str:
        """The end of a title."""
        return f"under {self.label}{' as a what-if' if self.keys.by_default else ''}"

    def basis(self) -> str:
        """The end of a caption: the rule and the model."""
        what_if = ", as a what-if, since the study names none" if self.keys.by_default else ""
        return f"Rule: {self.labels[self.rule]}{what_if}. Model: {model_label(self.model)}."

    def in_group(self, group: str) -> str:
        """` in the poorest group`, or nothing if there is only one group."""
        return f" in {group_words(group)}" if len(self.groups) > 1 else ""

    def title_of(self, group: str, sex: str | None = None) -> str:
        """The heading of a column or a panel: `Men, poorest`."""
        parts = [people(sex).capitalize() if sex else "", group_title(group)]
        return ", ".join(filter(None, parts if len(self.groups) > 1 else parts[:1]))
