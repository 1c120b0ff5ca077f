"""Notes and alerts: what a result records about its choices, its repairs and its doubts."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Self

from lifegap._words import listing, year_spans

ON_THE_DATA = ("reading", "affluence", "data", "breaks")  # topics that bear on every analysis
OFFICIAL = "official"  # the topic of the notes on an official projection
ON_FORECASTS = ("shocks", "forecast", OFFICIAL)  # and those that bear on whatever uses a forecast
_MOST_NAMED = 4


class Note(str):
    """A sentence or two for the table `notes`. One with a cause is an alert: see `alert`."""

    cause = evidence = advice = ""
    groups: tuple[str, ...] = ()
    years: tuple[int, ...] = ()

    @property
    def level(self) -> str:
        return "alert" if self.cause else "note"

    def about(self, place: str) -> "Note":
        """Name a file or a fit: before a note, or before an alert's evidence."""
        if not self.cause:
            return Note(f"{place}: {self}")
        evidence = f"{place}: {self.evidence}" if self.evidence else f"See {place}."
        effect = _effect(self, self.evidence, self.advice)
        return alert(self.cause, effect, self.advice, evidence, self.groups, self.years)


def alert(
    cause: str,
    effect: str,
    advice: str,
    evidence: str = "",
    groups: Iterable[str] = (),
    years: Iterable[int] = (),
) -> Note:
    """A note which says that a result may mislead.

    All alerts of one `cause`, such as `data_break`, are shown as one. So `effect`, what it means
    for the result, and `advice`, what the study's author can do, name no place and no number:
    those go into `evidence`. Without `groups` or `years`, the alert concerns all of them.
    """
    note = Note(" ".join(filter(None, [effect, evidence, advice])))
    note.cause, note.evidence, note.advice = cause, evidence, advice
    note.groups, note.years = tuple(map(str, groups)), tuple(sorted(set(map(int, years))))
    return note


def _effect(note: str, evidence: str, advice: str) -> str:
    return note.removesuffix(advice).rstrip().removesuffix(evidence).rstrip()


class NoteRow(NamedTuple):
    """A row of the table `notes`. An empty population, sex, model, `groups` or `years` means all.

    `groups` and `years` are JSON lists, since a label may hold any character.
    """

    population: str
    sex: str
    topic: str
    note: str
    level: str
    cause: str = ""
    model: str = ""
    groups: str = ""
    years: str = ""
    evidence: str = ""
    advice: str = ""

    @classmethod
    def of(
        cls, population: str, sex: str, topic: str, notes: Iterable[Note], model: str = ""
    ) -> list[Self]:
        def listed(values: Sequence[object]) -> str:
            return json.dumps(values, ensure_ascii=False) if values else ""

        return [
            cls(
                *(population, sex, topic, str(note), note.level, note.cause, note.cause and model),
                *(listed(note.groups), listed(note.years), note.evidence, note.advice),
            )
            for note in notes
        ]


class Subject(NamedTuple):
    """What a finding or an alert is about. An empty part stands for all.

    But a finding without `models` rests on no forecast.
    """

    sexes: Collection[str] = ()
    groups: Collection[str] = ()
    years: Collection[int] = ()
    models: Collection[str] = ()


class Alert:
    """All the alerts of one cause, as the reader gets them: once, with where they apply."""

    def __init__(self, rows: Sequence[NoteRow], group_labels: Mapping[str, str]) -> None:
        self.rows, self._labels = rows, group_labels

    def __str__(self) -> str:
        return " ".join(filter(None, [self.effect, self.cases, self.advice]))

    @property
    def effect(self) -> str:
        """What it means for the result."""
        return " ".join(dict.fromkeys(_effect(r.note, r.evidence, r.advice) for r in self.rows))

    @property
    def cases(self) -> str:
        """Where it applies, and what was found there: in full if the cases are few."""
        found: dict[str, list[NoteRow]] = {}
        for row in self.rows:
            found.setdefault(row.evidence, []).append(row)
        if len(found) > _MOST_NAMED // 2:
            example = next(filter(None, found))
            details = [self._where(self.rows), f"In the first case: {example}"]
            details.append("The table `notes` has every case.")
        else:
            details = [part for text, rows in found.items() for part in (self._where(rows), text)]
        return " ".join(dict.fromkeys(filter(None, details)))

    @property
    def advice(self) -> str:
        every = dict.fromkeys(row.advice for row in self.rows if row.advice)
        return " ".join(one for one in every if sum(one in other for other in every) == 1)

    def has_topic(self, *topics: str) -> bool:
        return any(row.topic in topics for row in self.rows)

    def bears_on(self, analysis: str, population: str, subject: Subject) -> bool:
        """Whether it concerns a finding of this analysis, population and subject."""

        def concerns(row: NoteRow) -> bool:
            on_forecast = row.topic in (*ON_FORECASTS, row.model) and bool(subject.models)
            parts = zip(self._subject(row), subject, strict=True)
            return (
                (on_forecast or row.topic in (*ON_THE_DATA, analysis))
                and (not population or row.population in ("", population))
                and all(not (own and its) or set(own) & set(its) for own, its in parts)
            )

        return any(map(concerns, self.rows))

    def _subject(self, row: NoteRow) -> Subject:
        return Subject(
            [row.sex] if row.sex not in ("", "total") else [],
            [self._labels.get(group, group) for group in json.loads(row.groups or "[]")],
            json.loads(row.years or "[]"),
            [row.model] if row.model else [],
        )

    def _where(self, rows: Sequence[NoteRow]) -> str:
        """`This concerns Denmark; male; groups 1 and 2; 2020.` Parts that are all are left out."""
        sexes, groups, years, models = (
            list(dict.fromkeys(one for own in part for one in own)) if all(part) else []
            for part in zip(*map(self._subject, rows), strict=True)
        )
        parts = [
            listing((row.population for row in rows if row.population), _MOST_NAMED),
            listing(sexes),
            *(
                f"{kind}{'s' if names[1:] else ''} {listing(names, _MOST_NAMED)}"
                for kind, names in {"group": groups, "model": models}.items()
                if names
            ),
            year_spans(years),
        ]
        return f"This concerns {'; '.join(filter(None, parts))}." if any(parts) else ""


def alerts_among(
    rows: Iterable[NoteRow], group_labels: Mapping[str, str] | None = None
) -> list[Alert]:
    """One alert for each cause among some notes. Stored ones without a cause go by their words."""
    by_cause: dict[str, list[NoteRow]] = {}
    for row in rows:
        if row.level == "alert":
            by_cause.setdefault(row.cause or row.note, []).append(row)
    return [Alert(same, group_labels or {}) for same in by_cause.values()]
