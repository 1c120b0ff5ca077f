"""What an analysis offers to the opening of the report. opening.py chooses among the offers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple, Self

from lifegap._notes import Subject
from lifegap._report.pictures import Picture
from lifegap._tables.estimate import Estimate
from lifegap._words import number


class Claim(IntEnum):
    """Kinds of headline, from the strongest claim to the first screen to the weakest."""

    SCHEME = auto()
    PENSION_GAP = auto()
    CHOSEN_GAP = auto()  # at the ages and over the years that `inequality` asks for
    OBSERVED_GAP = auto()
    WHAT_IF_PENSION_GAP = auto()
    PENSION = auto()
    FORECAST = auto()
    NATIONAL_STUDY = auto()
    OBSERVED = auto()
    WHAT_IF_PENSION = auto()


class KeyFigure(NamedTuple):
    value: str
    meaning: str  # continues the value: `6.3 years` `less pension for ...`
    bounds: str = ""

    @classmethod
    def of(cls, size: Estimate, meaning: str, unit: str = "years", digits: int = 1) -> KeyFigure:
        return cls(f"{number(size.value, digits)} {unit}", meaning, size.bounds(digits))

    def __str__(self) -> str:
        return f"{self.value}: {self.meaning}{f' ({self.bounds})' if self.bounds else ''}"


@dataclass(frozen=True)
class Headline:
    """A first screen. `basis` says what its numbers rest on, and what their bounds mean."""

    claim: Claim
    sentence: str
    chart: Picture
    key_figures: Sequence[KeyFigure]
    basis: str


@dataclass(frozen=True)
class Measure:
    """The number by which populations are compared. Only those of one `name` are."""

    name: str  # as within a sentence: `life expectancy at 50`
    by_sex: Mapping[str, Estimate]
    when: str = ""
    unit: str = "years"
    digits: int = 1


class Finding(str):
    """Two or three short sentences on one population. As text, it begins with that population."""

    population: str
    text: str
    heading: str
    picture: Picture | None
    measure: Measure | None
    headline: Headline | None
    subject = Subject()  # decides which alerts stand beside it

    def __new__(
        cls,
        population: str,
        sentences: Iterable[str] = (),
        heading: str = "",
        picture: Picture | None = None,
        measure: Measure | None = None,
        headline: Headline | None = None,
    ) -> Self:
        text = " ".join(filter(None, sentences))
        finding = super().__new__(cls, ": ".join(filter(None, [population, text])))
        finding.population, finding.text, finding.heading = population, text, heading
        finding.picture, finding.measure, finding.headline = picture, measure, headline
        return finding

    def on(self, subject: Subject) -> Self:
        """Say which sexes, groups, years and models it is about; those of its headline first."""
        self.subject = subject
        return self
