"""What is said once about a result table: its columns, key, labels, tolerances and meaning.

Writing, reading, the workbook, `verify` and docs/tables.md all go by these declarations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


@dataclass(frozen=True)
class Tolerance:
    """How far `verify` lets a number be from the expected one. All the parts add up."""

    absolute: float = 1e-6
    relative: float = 1e-4
    simulated_absolute: float = 0
    simulated_relative: float = 0
    interval: tuple[str, str] | None = None  # the columns between which a quantile lies


# An optimiser may stop elsewhere on another processor.
FITTED = Tolerance()
ARITHMETIC = Tolerance(absolute=0, relative=1e-7)
# Two estimates of a 2.5% quantile from 1,000 paths differ by about 3% of the 95% interval.
SHARE_OF_INTERVAL = 0.12


def monte_carlo(absolute: float = 0, relative: float = 0) -> Tolerance:
    """The tolerance of a figure that rests on simulated paths or on a chain."""
    return Tolerance(simulated_absolute=absolute, simulated_relative=relative)


def within(lower: str, upper: str) -> Tolerance:
    """The tolerance of a simulated quantile or mean: a share of its row's interval."""
    return Tolerance(interval=(lower, upper))


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    tolerance: Tolerance = FITTED
    is_label: bool = False  # text, even where it looks like a number

    def means(self, meaning: str) -> "Column":
        """The same column, with what it means in one table."""
        return replace(self, meaning=meaning)


def label(name: str, meaning: str) -> Column:
    """A column of text that users may have typed, such as the group `01`."""
    return Column(name, meaning, is_label=True)


@dataclass(frozen=True)
class Table:
    """Its columns are `population` and `sex`, then `key`, then `values`.

    No two rows share their population, sex and key.
    """

    name: str
    holds: str
    key: Sequence[Column]
    values: Sequence[Column]
    only_with: str | None = None  # a flag in the analysis's settings, without which it is not made
    in_brief: bool = True  # whether a study with `detail: brief` has it

    @property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in (POPULATION, SEX, *self.key, *self.values)}

    @property
    def key_names(self) -> list[str]:
        return list(self.columns)[: 2 + len(self.key)]

    @property
    def label_names(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.is_label]


class Part(NamedTuple):
    """Saved results of an analysis that belong together, such as those of one series."""

    name: str | None  # names the job that draws them, and ends its figures' names; None: no figures
    results: list[str]  # the outputs of its rules, from the folder work/


POPULATION = label("population", "a set of groups that are modelled together")
SEX = label("sex", "`female`, `male` or `total`")
GROUP = label("group", "the group, as the data name it")
TOP = label("top", "of the two `ends` of the gap, the one that lives longer over all years")
BOTTOM = label("bottom", "the other end")
MODEL = label("model", "the model's name")
YEAR = Column("year", "the calendar year")
AGE = Column("age", "the exact age")
ORIGIN = Column("origin", "the last year that the forecast knew")
DEATH = "death"
UNTIL = label(
    "until", f"`{DEATH}`; or, where the data end below 80, the age before which years are counted"
)
LEVELS = {"lower80": 0.1, "upper80": 0.9, "lower95": 0.025, "upper95": 0.975}  # of the bounds
BOUNDS = tuple(
    Column(name, f"the {name[:-2]} {name[-2:]}% bound", within("lower95", "upper95"))
    for name in LEVELS
)
