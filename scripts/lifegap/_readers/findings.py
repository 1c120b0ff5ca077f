"""Collect decisions and problems, so that a user sees all of them at once."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from lifegap._core.arrays import consecutive_runs
from lifegap._errors import InputError
from lifegap._notes import Note, alert
from lifegap._readers.hints import Hint, RefusalError
from lifegap._words import listing

COUNTED_TWICE = "People may be counted twice, since a total seems to stand among its parts."
_PARTICULARS = re.compile(r"(?<!\w)'.*?'(?!\w)|[-\d,.%]+| and\b|\b(fe)?male\b|\s")
_MAX_PROBLEMS = 40
_MAX_PREVIEWS = 2


class ClashError(InputError):
    """Two entries give the same series, and nothing tells them apart."""


class DataError(InputError):
    """Everything that is wrong with the data, along with what was understood of them."""

    def __init__(
        self,
        message: str,
        notes: Iterable[Note] = (),
        *,
        problems: Iterable[InputError] = (),
        previews: Iterable[str] = (),
    ):
        super().__init__(message)
        self.notes = list(notes)
        self.problems = list(problems)
        self.previews = list(previews)  # the first rows of the faulty tables, as understood


@dataclass(frozen=True)
class ReadLog:
    """A view on shared lists, which puts the name of one file before each sentence."""

    place: str = ""
    places_by_note: dict[Note, list[str]] = field(default_factory=dict)
    problems: list[InputError] = field(default_factory=list)
    complete_years: dict[int, bool] = field(default_factory=dict)
    previews: dict[str, str] = field(default_factory=dict)  # by place

    def about(self, place: str) -> ReadLog:
        """The same findings, with another place before each sentence."""
        return replace(self, place=place)

    def note(self, sentence: str) -> None:
        self.places_by_note.setdefault(Note(sentence), []).append(self.place)

    def alert(self, cause: str, effect: str, advice: str, evidence: str = "") -> None:
        """Record a reason to doubt the numbers: a guess without evidence, or an odd outcome."""
        self.places_by_note.setdefault(alert(cause, effect, advice, evidence), []).append(
            self.place
        )

    def problem(
        self, sentence: str, rows: Iterable[int] = (), hints: Iterable[Hint] | None = None
    ) -> None:
        """Record a fault, and let the reading go on."""
        self.problems.append(self.refusal(sentence, rows, hints))

    def refusal(
        self, sentence: str, rows: Iterable[int] = (), hints: Iterable[Hint] | None = None
    ) -> RefusalError:
        """A problem after which this file cannot be read any further. Keys go into `hints`."""
        return RefusalError(", ".join(filter(None, [self.place, row_list(rows)])), sentence, hints)

    def record_years(self, years: Iterable[int], *, complete: bool) -> None:
        """Record whether years lack cells, so that a complete span can be suggested."""
        for year in map(int, set(years)):
            self.complete_years[year] = complete and self.complete_years.get(year, True)

    def adopt(self, other: ReadLog) -> None:
        """Take over the notes and problems of a file or a sheet."""
        for sentence, places in other.places_by_note.items():
            self.places_by_note.setdefault(sentence, []).extend(places)
        self.problems.extend(other.problems)
        self.previews.update(other.previews)

    def adopt_sheets(self, sheets: list[ReadLog]) -> None:
        """Take over what a file's sheets found, with one note for each decision."""
        decisions: dict[tuple[str, int], list[tuple[Note, str]]] = {}
        for sheet in sheets:
            seen: Counter[str] = Counter()
            for note, places in sheet.places_by_note.items():
                # The same decision differs between sheets only in its labels and numbers.
                kind = note if note.cause else _PARTICULARS.sub("", note)
                seen[kind] += 1
                decisions.setdefault((kind, seen[kind]), []).extend((note, p) for p in places)
            self.adopt(replace(sheet, places_by_note={}))
        for cases in decisions.values():
            note, places = cases[0][0], list(dict.fromkeys(place for _, place in cases))
            if any(other != note for other, _ in cases):
                others = f"{len(places) - 1} other sheets" if places[2:] else "the other sheet"
                note, places = Note(f"{note} The same rule decides for {others}."), places[:1]
            elif len(places) == len(sheets) > 1:
                places = [self.place]
            self.places_by_note.setdefault(note, []).extend(places)

    def notes(self) -> list[Note]:
        return [note.about(listing(places, 3)) for note, places in self.places_by_note.items()]

    def raise_problems(self) -> None:
        """Raise all recorded problems as one `DataError`, if there are any."""
        problems = list(dict.fromkeys(map(str, self.problems)))
        if not problems:
            return
        lines = problems[:_MAX_PROBLEMS]
        if len(problems) > 1:
            lines = [f"The data have {len(problems)} problems:", *(f"- {line}" for line in lines)]
        if len(problems) > _MAX_PROBLEMS:
            lines.append(f"- and {len(problems) - _MAX_PROBLEMS} more.")
        if years := self._longest_complete_span():
            hint = Hint({"years": years}, "to keep to the years in which no cell is missing")
            for problem in self.problems:
                if isinstance(problem, RefusalError) and problem.hints is not None:
                    problem.hints.append(hint)
        message = "\n".join(lines)
        previews = [text for place, text in self.previews.items() if place in message]
        raise DataError(
            message, self.notes(), problems=self.problems, previews=previews[:_MAX_PREVIEWS]
        )

    def _longest_complete_span(self) -> list[int] | None:
        runs: list[list[int]] = [[]]
        for year, complete in sorted(self.complete_years.items()):
            if complete:
                runs[-1].append(year)
            else:
                runs.append([])
        longest = max(reversed(runs), key=len)
        return [longest[0], longest[-1]] if longest and len(runs) > 1 else None


def quoted(labels: Iterable[object], most: int = 6) -> str:
    """A listing of labels, each in quotes and cut to a readable length."""
    return listing((f"'{str(label)[:80]}'" for label in labels), most)


def yaml_text(text: str) -> str:
    """A label as it can be pasted into a study file: in quotes, unless it is plain words."""
    is_plain = re.fullmatch(r"(?!true$|false$|null$)([^\W\d]|\.*/)[\w ./-]*\w", text, re.IGNORECASE)
    if is_plain:
        return text
    signs = json.dumps(text, ensure_ascii=False)
    return "".join(sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in signs)


def as_yaml(labels: Iterable[str]) -> str:
    """Labels as a list that can be pasted into a study file."""
    return f"[{', '.join(map(yaml_text, labels))}]"


def spans(numbers: Iterable[int]) -> str:
    """`1990, 1995-2000 and 2010`."""
    runs = consecutive_runs(np.unique(np.fromiter(numbers, np.int64)))
    return listing((run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs), 10)


def row_list(rows: Iterable[int]) -> str:
    """`row 3`, `rows 3 and 7` or `rows 3-9`. Row 0 stands for none."""
    numbers = {int(row) for row in rows if row > 0}
    if len(numbers) == 2:
        return f"rows {listing(sorted(numbers))}"
    if not numbers:
        return ""
    return f"{'rows' if len(numbers) > 1 else 'row'} {spans(numbers)}"


def amount(count: float) -> str:
    """A count with thousands marks, and with decimals only if it has any."""
    return f"{count:,.2f}".removesuffix(".00")
