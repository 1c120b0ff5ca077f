"""One population's tables of reforms, read alike by the figures and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lifegap._analyses.pension.selection import telling_years, told_apart
from lifegap._models.registry import model_label
from lifegap._words import listing, sexes_to_name, year_spans

_NOTHING = 1e-9  # a change this small is what is left of balancing


class Comparison:
    """Picks rows: for each option, those of a birth year that it touches."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables, options = tables, tables["reform_options"]
        effects, first = tables["reform_effects"], options.iloc[0]
        self.labels = told_apart(dict(zip(options["reform"], options["label"], strict=True)))
        self.population, self.from_age = str(first["population"]), int(first["from_age"])
        self.law, self.model, self.is_what_if = first["law"], first["model"], first["what_if"]
        self.groups = list(effects["group"].unique())
        self.sexes = sexes_to_name(effects["sex"].unique())
        size = (effects["change"] / effects["law"]).abs()
        sizes = size.groupby([effects["birth_year"], effects["reform"]]).max().unstack()
        self._sizes = sizes.where(sizes > _NOTHING, 0)[list(self.labels)]
        now = int(tables["reform_spending"]["year"].min())
        self.birth_year, self.born = telling_years(self._sizes, now - self.from_age)
        if len(self.groups) > 1:  # the sex whose groups lie furthest apart comes first
            gaps = self.rows("reform_fairness", measure="gap").groupby("sex")["law"].max()
            self.sexes.sort(key=lambda sex: -gaps[sex])

    def rows(self, name: str, **keys: Any) -> pd.DataFrame:
        """The rows with these values, each for its option's birth year."""
        table = self.tables[name]
        keep = table["birth_year"] == table["reform"].map(self.born)
        for column, value in keys.items():
            keep &= table[column] == value
        return table[keep]

    def touched(self, reform: str) -> str:
        """The birth years that an option changes anything for, in words; empty if none."""
        return year_spans(self._sizes.index[self._sizes[reform] > 0])

    def label(self, reform: str) -> str:
        """An option's label, with its birth year if that is not the common one."""
        born = self.born[reform]
        return self.labels[reform] + (f" (born {born})" if born != self.birth_year else "")

    def whose(self) -> str:
        """`those born in 1969`, or with every year that some option is shown for."""
        return f"those born in {listing(sorted({*self.born.values()}), 3)}"

    def basis(self) -> str:
        """The end of a caption: the law and the model."""
        what_if = ", as a what-if, since the study names none" if self.is_what_if else ""
        return f"Law: {self.law}{what_if}. Model: {model_label(self.model)}."
