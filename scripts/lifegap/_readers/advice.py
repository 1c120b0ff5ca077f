"""Read the data again with the keys that a refusal suggests, and offer those that get further."""

import json
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.findings import DataError
from lifegap._readers.guesses import lacks_header, layout_hints, spelt_out
from lifegap._readers.hinted import STUDY_KEYS, Files, Setup
from lifegap._readers.hints import Hint, RefusalError
from lifegap._readers.labels.sexes import SEXES
from lifegap._readers.reading import Reading, joined
from lifegap._readers.request import DataSubset, Request

Reader = Callable[[Sequence[Request], DataSubset], Reading]
Trial = tuple[Hint, Files]

_MOST_STEPS = 5  # hints that follow from each other
_MOST_STEPS_OF_CHOICE = 2  # if one of them is the user's to choose
_MOST_WAYS = 4
_SHARE_FOR_MORE = 0.2  # of the time, after which no second way or last resort is sought
_LEAST_MALE_EXCESS = 1.15
_SEX_RATIOS = (0.4, 1.5)  # of men to women, in any population or its older part
_NAMING = {"columns", "select", "sum_over"}  # the keys that name columns
_NO_HEADER = Hint({"header_rows": 0}, "to name the columns by number")
_BY_HAND = (
    "Say what the columns hold, as in `columns: {age: NAME, deaths: NAME}`, and what labels mean, "
    "as in `labels: {age: {LABEL: 65-69}}`. Or shape the table in pandas, and give the frame to "
    "`lifegap.read`."
)


@dataclass(frozen=True, eq=False)
class Way:
    """Some hints, the setup that they make, and what reading the data then gives."""

    hints: tuple[Hint, ...]
    setup: Setup
    outcome: Reading | DataError

    def __str__(self) -> str:
        return ", together with ".join(map(str, self.setup.settings()))

    def rests_on(self, basis: str) -> bool:
        return any(hint.basis == basis for hint in self.hints)

    @property
    def alerts(self) -> list[str]:
        return [note.cause for note in self.outcome.notes if note.cause]

    @property
    def problems(self) -> list[InputError]:
        return self.outcome.problems if isinstance(self.outcome, DataError) else []

    @cached_property
    def is_read(self) -> bool:
        """Whether the data are read, and nothing in them speaks against the hints."""
        if not isinstance(self.outcome, Reading) or "implausible_rates" in self.alerts:
            return False
        return not self.guesses_sexes() or _male_excess(self.table()) > _LEAST_MALE_EXCESS

    def table(self) -> pd.DataFrame:
        """The counts and life tables that were read, if any."""
        read = self.outcome
        return joined([read.table, read.life_tables] if isinstance(read, Reading) else [])

    def guesses_sexes(self) -> bool:
        return any("sex" in hint.keys.get("columns", ()) for hint in self.hints)

    def refusals(self) -> list[RefusalError]:
        """The problems that a key might cure."""
        return [p for p in self.problems if isinstance(p, RefusalError) and p.hints is not None]


class AdvisedError(DataError):
    """A refusal with the ways that get further, the best first."""

    ways: Sequence[Way] = ()


def advised(
    error: DataError, reader: Reader, requests: Sequence[Request], selection: DataSubset
) -> DataError:
    """The refusal, ended by the keys that were seen to help."""
    # Each file is opened once for all trials.
    requests = [replace(r, sources=[replace(s, opened={}) for s in r.sources]) for r in requests]
    start = Way((), Setup(requests, selection), error)
    if not start.refusals():
        return error
    search = _Search(reader, time.process_time())
    ways = search.ways(start)
    gap = "\n" if "\n" in str(error) else " "
    better = AdvisedError(
        f"{error}{gap}{_advice(ways, is_late=search.is_late())}",
        error.notes,
        problems=error.problems,
        previews=error.previews,
    )
    better.ways = ways
    return better


def _advice(ways: list[Way], *, is_late: bool) -> str:
    if not ways:
        within = f" within {limits.ADVICE_SECONDS} seconds" if is_late else ""
        return f"No key was found{within} that gets further. {_BY_HAND}"
    outcome = "the data are then read"
    if any(way.problems for way in ways):
        outcome = "gets further"
    elif not ways[0].is_read:
        outcome += ", though with implausible rates"
    options = list(map(str, ways))
    joint = " or " if all(re.fullmatch("`[^`]*`", option) for option in options) else "; or "
    return f"Set {joint.join(options)}. {'Each' if ways[1:] else 'That'} was tried, and {outcome}."


@dataclass
class _Search:
    reader: Reader
    began: float

    def is_late(self, share: float = 1) -> bool:
        """Whether this share of the time has been spent."""
        return time.process_time() - self.began > share * limits.ADVICE_SECONDS

    def ways(self, start: Way) -> list[Way]:
        """The shortest ways on which the data are read; or else the hints that end a refusal."""
        files = start.setup.files_at(start.refusals()[0].place)[:1]
        (source,) = start.setup.sources(files)
        trials = _suggested(start)
        if lacks_header(source):  # a row of data must not be lost by naming columns after it
            trials = [(_NO_HEADER, files), *(t for t in trials if not _NAMING & set(t[0].keys))]
        first = list(self._tried(start, trials))
        # A refusal that no hint changes will stand at the end of every way.
        lasting = set(map(str, start.refusals())).intersection(
            *(map(str, w.problems) for w in first)
        )
        found = [] if lasting else self._ends(first)
        is_refused = all(way.problems for way in first if not way.rests_on("search"))
        if not found and is_refused and not self.is_late(_SHARE_FOR_MORE):
            # The last resort: the table may have been sought in the wrong rows.
            found = self._ends(list(self._tried(start, [(h, files) for h in layout_hints(source)])))
        found = [way for way in found if not any(_keys(other) < _keys(way) for other in found)]
        found = found or [way for way in first if _gets_further(start, way)]
        distinct: dict[frozenset[str], Way] = {}
        for way in found:
            distinct.setdefault(_keys(way), way)
        ranked = sorted(distinct.values(), key=_rank)
        return [*ranked[:1], *sorted(ranked[1:], key=_doubts)][:_MOST_WAYS]

    def _ends(self, first: list[Way]) -> list[Way]:
        """The ways on which the data are read: these, and those that further hints make of them."""
        found: list[Way] = []
        waiting: list[Way] = []
        new = first
        while True:
            found += [way for way in new if way.is_read]
            waiting += filter(_may_lead_on, new)
            waiting = [way for way in waiting if not self._is_needless(way, found)]
            if not waiting:
                return found
            # Unless unknown sexes are tried first, they are taken for groups.
            way = min(
                waiting,
                key=lambda w: (
                    w.rests_on("user"),
                    not w.guesses_sexes(),
                    len(w.problems),
                    -len(w.hints),
                ),
            )
            waiting.remove(way)
            new = list(self._tried(way, _suggested(way)))

    def _is_needless(self, way: Way, found: list[Way]) -> bool:
        """Whether the ways that were found make it a waste of time to follow this one."""
        better = [one for one in found if one.rests_on("user") <= way.rests_on("user")]
        if way.guesses_sexes():
            better = [one for one in better if one.guesses_sexes()]
        return any(
            len(one.hints) == 1 or self.is_late(_SHARE_FOR_MORE) or better[1:] for one in better
        )

    def _tried(self, way: Way, trials: list[Trial]) -> Iterator[Way]:
        """Try each hint, and give those that change the outcome."""
        seen = set()
        for vague, files in trials:
            for hint in [] if self.is_late() else spelt_out(vague, way.setup.sources(files)):
                if (trial := repr((hint.keys, files))) not in seen and not self.is_late():
                    seen.add(trial)
                    yield from self._best_placed(way, hint, files)

    def _best_placed(self, way: Way, hint: Hint, files: Files) -> list[Way]:
        """Keys are simplest beside all files of an entry. Failing that, they go to some alone."""
        entries = way.setup.entries_of(files)
        places = [entries] if set(hint.keys) & set(STUDY_KEYS) else dict.fromkeys([entries, files])
        changed: list[Way] = []
        for place in places:
            setup = way.setup.with_hint(hint, place)
            if setup and not any(one.is_read for one in changed):
                outcome = self._read(setup)
                if isinstance(outcome, Reading) or (outcome and str(outcome) != str(way.outcome)):
                    changed.append(Way((*way.hints, hint), setup, outcome))
        return sorted(changed, key=lambda one: (not one.is_read, len(one.problems)))[:1]

    def _read(self, setup: Setup) -> Reading | DataError | None:
        with suppress(Exception):  # a key that was only a guess must not cost the user the refusal
            try:
                return self.reader(setup.requests, setup.selection)
            except DataError as error:
                return error
        return None


def _suggested(way: Way) -> list[Trial]:
    """The hints of a way's refusals, with their files. Those that take a search come last."""
    trials: dict[str, Trial] = {}
    refusals = way.refusals()
    if way.hints:  # one fault at a time, or they would be cured in every order
        kinds = [_kind(one) for one in refusals if one.hints]
        refusals = [one for one in refusals if _kind(one) in kinds[:1]]
    for refusal in refusals:
        for hint in refusal.hints or ():
            # Counts that go missing after a guess at the rows only show that the guess was wrong.
            if _guesses_rows(way) and set(hint.keys) - {"columns", "labels", "sum_over"}:
                continue
            same, files = trials.get(repr(hint.keys), (hint, ()))
            files = tuple(sorted({*files, *way.setup.files_at(refusal.place)}))
            # Keys are the user's to choose if any of the refusals says so.
            trials[repr(hint.keys)] = hint if hint.basis == "user" else same, files
    return sorted(trials.values(), key=lambda trial: trial[0].basis == "search")


def _may_lead_on(way: Way) -> bool:
    """Whether more hints are worth their time. No key cures a faulty cell, say."""
    has_faulty_rows = any(
        isinstance(problem, RefusalError) and problem.hints is None and ", row" in problem.place
        for problem in way.problems
    )
    most = _MOST_STEPS_OF_CHOICE if way.rests_on("user") else _MOST_STEPS
    return bool(way.problems) and not has_faulty_rows and len(way.hints) < most


def _guesses_rows(way: Way) -> bool:
    return any({"header_rows", "data_rows"} & set(hint.keys) for hint in way.hints)


def _keys(way: Way) -> frozenset[str]:
    return frozenset(json.dumps(setting[:2], sort_keys=True) for setting in way.setup.settings())


def _rank(way: Way) -> tuple[float, ...]:
    return way.rests_on("user"), *_doubts(way)


def _doubts(way: Way) -> tuple[float, ...]:
    """To put first the ways that are likely right, and among them those that keep most deaths."""
    table = way.table()
    return (
        "counted_twice" in way.alerts,
        _male_excess(table) <= 1,  # the sexes may have been swapped, or missed
        -round(table["deaths"].sum()),
        len(way.alerts),
    )


def _male_excess(table: pd.DataFrame) -> float:
    """Men's deaths over those that women's rates would give. 0 unless there seem to be both."""
    women, men = (
        table[table["sex"] == sex].groupby("age")[["deaths", "exposure"]].sum() for sex in SEXES
    )
    least, most = (ratio * women["exposure"].sum() for ratio in _SEX_RATIOS)
    if not least < men["exposure"].sum() < most:
        return 0
    rates = women["deaths"] / women["exposure"].where(women["exposure"] > 0)
    return float(men["deaths"].sum() / max((rates * men["exposure"]).sum(), 1e-9))


def _kind(problem: InputError) -> str:
    """A refusal without its particulars, to tell whether it has come back."""
    fault = problem.fault if isinstance(problem, RefusalError) else str(problem)
    return re.sub(r"'[^']*'(,| and)?|[\d,.]+|\s", "", fault)[:30]


def _gets_further(start: Way, way: Way) -> bool:
    """Whether a refusal that gave the hint has gone, and no new one is about the key itself."""
    (hint,) = way.hints
    before, after = (set(map(_kind, one.problems)) for one in (start, way))
    cured = {
        _kind(refusal)
        for refusal in start.refusals()
        if any(set(other.keys) == set(hint.keys) for other in refusal.hints or ())
    }
    new = " ".join(str(problem) for problem in way.problems if _kind(problem) not in before)
    is_faulted = any(f"`{key}`" in new for key in hint.keys)
    return hint.basis != "search" and bool(cured - after) and not is_faulted
