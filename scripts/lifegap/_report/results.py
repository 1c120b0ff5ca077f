"""A study's results, as the report reads them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lifegap._figures.saved import SavedFigure

# Columns with the users' own labels, which stay text even if they look like numbers.
_LABELS = ["population", "group", "other", "top", "bottom", "rule", "plan", "scenario", "education"]


def read_table(path: Path) -> pd.DataFrame:
    """A result table, with labels such as `01` and `NA` as typed."""
    return pd.read_csv(
        path,
        dtype=dict.fromkeys(_LABELS, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )


class Results:
    def __init__(
        self,
        tables: Mapping[str, Path],
        figures: Mapping[str, list[SavedFigure]],
        settings: Mapping[str, Any],
    ) -> None:
        self.settings = settings  # the study file, with its defaults filled in
        self._paths, self._figures = tables, figures
        self._tables: dict[str, pd.DataFrame] = {}
        self._rows: dict[str, dict[tuple[str, str], Any]] = {}

    def has(self, name: str) -> bool:
        return name in self._paths and not self.table(name).empty

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_table(self._paths[name])
        return self._tables[name]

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

    def figures(
        self, stage: str, *names: str, population: str | None = None, sex: str | None = None
    ) -> list[SavedFigure]:
        """A stage's figures: all of them, or those with these names, population and sex."""
        return [
            figure
            for figure in self._figures.get(stage, [])
            if (not names or figure.name in names)
            and population in (None, figure.population)
            and sex in (None, figure.sex)
        ]
