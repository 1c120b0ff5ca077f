"""What a result says about itself: a choice, a repair, or a reason for doubt."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, Self

from lifegap._words import listing

Level = Literal["note", "alert"]


class Note(str):
    """A sentence or two for the table `notes`, with a level."""

    level: Level

    def __new__(cls, text: str, level: Level = "note") -> Self:
        note = super().__new__(cls, text)
        note.level = level
        return note

    def about(self, subject: str) -> "Note":
        """The same note, with `subject` and a colon before it."""
        return Note(f"{subject}: {self}", self.level)


def alert(text: str) -> Note:
    """A note which says that a result may mislead, why, and what to do."""
    return Note(text, "alert")


class NoteRow(NamedTuple):
    """A row of the table `notes`. Notes on the files have an empty population and sex."""

    population: str
    sex: str
    topic: str
    note: str
    level: str

    @classmethod
    def of(cls, population: str, sex: str, topic: str, notes: Iterable[Note]) -> list[Self]:
        return [cls(population, sex, topic, str(note), note.level) for note in notes]

    def with_group_names(self, names: Mapping[str, str]) -> Self:
        """Put `group_labels` in place of the labels that follow the word “group” or “groups”."""
        if not names:
            return self
        known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        label = rf"(?:{known})(?![\w%]|[.,-]\d| more)"
        item = rf"(?:{label}|(?!\d+ more)[^\s,]+)(?: \([^)]*\))?"

        def named(run: re.Match[str]) -> str:
            return re.sub(rf"(?<= ){label}(?![^(]*\))", lambda one: f"“{names[one[0]]}”", run[0])

        runs = rf"\b[Gg]roup(?:s (?:{item}, )*(?:{item} and )?| ){item}"
        return self._replace(note=re.sub(runs, named, self.note))


class Alert(NamedTuple):
    """An alert as it is shown: once for all the sexes and topics that share its words."""

    text: str
    topics: tuple[str, ...]
    population: str  # empty if it concerns all

    def __str__(self) -> str:
        return f"Alert: {self.text}"


_PLAIN_TOPICS = (
    "reading",
    "data",
    "plan",
    "shocks",
    "breaks",
)  # naming these would tell a reader nothing


def alerts_among(rows: Iterable[NoteRow]) -> list[Alert]:
    """The alerts among some notes, each headed by what it concerns."""
    alike: dict[tuple[str, str], list[NoteRow]] = {}
    for row in rows:
        if row.level == "alert":
            alike.setdefault((row.population, row.note), []).append(row)
    alerts = []
    for (population, note), same in alike.items():
        topics = tuple(dict.fromkeys(row.topic for row in same))
        named = listing(topic for topic in topics if topic not in _PLAIN_TOPICS)
        subject = ", ".join(filter(None, [population, listing(row.sex for row in same), named]))
        alerts.append(Alert(f"{subject}: {note}" if subject else note, topics, population))
    return alerts
