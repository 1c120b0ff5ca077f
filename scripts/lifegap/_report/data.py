"""A study's results, as the report reads them."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from lifegap._figures.palette import group_colours
from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._notes import OFFICIAL, Alert, NoteRow, alerts_among
from lifegap._tables.build import Tables, rows_of_notes, with_group_labels
from lifegap._words import group_title, sexes_to_name

_HMD = "Human Mortality Database"


class ReportData:
    """The tables, the saved figures by analysis, and the study file with its defaults filled in."""

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        figures: Mapping[str, list[SavedFigure]],
        settings: Mapping[str, Any],
    ) -> None:
        self.tables, self._figures, self.settings = tables, figures, settings
        self._labels: Mapping[str, str] = settings.get("group_labels") or {}
        self._named: Tables = {}
        self._rows: dict[str, dict[tuple[str, str], Any]] = {}

    def has(self, name: str) -> bool:
        """Whether a table is there, with rows."""
        return name in self.tables and not self.tables[name].empty

    def table(self, name: str) -> pd.DataFrame:
        """A table with the names of `group_labels` in place of the data's labels."""
        if name not in self._named:
            self._named |= with_group_labels({name: self.tables[name]}, self._labels)
        return self._named[name]

    @cached_property
    def alerts(self) -> list[Alert]:
        return alerts_among(rows_of_notes(self.tables["notes"]), self._labels)

    @property
    def title(self) -> str:
        return str(self.settings["title"] or self.settings["name"])

    @property
    def credit(self) -> str:
        """The study's own credit, and the one that the HMD's licence asks for."""
        credit: str = self.settings["credit"] or ""
        if any("hmd" in entry for entry in self.settings["data"]) and _HMD not in credit:
            return f"{credit} {_HMD}, www.mortality.org (CC BY 4.0).".strip()
        return credit

    @property
    def is_confidential(self) -> bool:
        return any("register" in entry for entry in self.settings["data"])

    @cached_property
    def all_populations(self) -> list[str]:
        names = [name for name in ("notes", "life_expectancy") if name in self.tables]
        every = (one for name in names for one in self.tables[name]["population"].dropna().unique())
        return list(dict.fromkeys(every))

    @property
    def simulated(self) -> list[str]:
        return list(filter(is_simulated, self.all_populations))

    def colours(self, population: str) -> dict[str, str]:
        """The colours that a population's groups have in its figures, by name and by title."""
        if not self.has("life_expectancy"):
            return {}
        levels = self.table("life_expectancy")
        colours = group_colours(levels.loc[levels["population"] == population, "group"].unique())
        return colours | {group_title(group): colour for group, colour in colours.items()}

    def is_official(self, population: str) -> bool:
        """Whether a population's forecasts follow an official projection."""
        notes = self.tables["notes"]
        return bool(((notes["topic"] == OFFICIAL) & (notes["population"] == population)).any())

    def with_subject(self, row: NoteRow) -> str:
        """A note in words, with the model, groups and years that it concerns."""
        return str(Alert([row._replace(population="", sex="")], self._labels))

    def rows(self, name: str, population: str, sex: str) -> pd.DataFrame:
        """One population's and sex's part of a table."""
        table = self.table(name)
        if name not in self._rows:
            self._rows[name] = table.groupby(["population", "sex"]).indices
        return table.iloc[self._rows[name].get((population, sex), [])]

    def series(self, name: str) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """Each population and sex of a table, with its rows."""
        for (population, sex), rows in self.table(name).groupby(["population", "sex"], sort=False):
            yield population, sex, rows

    def populations(self, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each population of a table, with its rows for the sexes that sentences name."""
        if self.has(name):
            for population, rows in self.table(name).groupby("population", sort=False):
                yield population, rows[rows["sex"].isin(sexes_to_name(rows["sex"].unique()))]

    def figures(
        self, analysis: str, *names: str, population: str | None = None, sex: str | None = None
    ) -> list[SavedFigure]:
        """An analysis's figures: all of them, or those with these names, population and sex."""
        return [
            figure
            for figure in self._figures.get(analysis, [])
            if (not names or figure.name in names)
            and population in (None, figure.population)
            and sex in (None, figure.sex)
        ]
