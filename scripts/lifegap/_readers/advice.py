"""Read the data again with the keys that a refusal suggests, and offer those that get further."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.findings import DataError, yaml_text
from lifegap._readers.guesses import spelt_out
from lifegap._readers.hints import Hint, RefusalError
from lifegap._readers.reading import Reading
from lifegap._readers.request import AgeRange, DataSource, DataSubset, Request

Keys = Mapping[str, Any]
Place = tuple[int, int]  # the number of an entry, and of a file within it
Reader = Callable[[Sequence[Request], DataSubset], Reading]

STUDY_KEYS = ("years", "sexes", "groups")  # all others belong to a file
_MOST_STEPS = 5  # hints that follow from each other
_MOST_WAYS = 4
_MORTALITY = {"deaths", "rate", "probability"}  # `columns` names only one of them
_BY_HAND = (
    "Say what the columns hold, as in `columns: {age: NAME, deaths: NAME}`, and what labels mean, "
    "as in `labels: {age: {LABEL: 65-69}}`. Or shape the table in pandas, and give the frame to "
    "`lifegap.read`."
)


@dataclass(frozen=True)
class Step:
    """A hint, with the values that its keys have along with those already set, and its files."""

    hint: Hint
    files: tuple[Place, ...]
    side: str = ""  # `deaths` or `exposures`, if the keys must not reach the pair's other file

    def __str__(self) -> str:
        keys = " and ".join(f"`{key}: {flow(value)}`" for key, value in self.hint.keys.items())
        side = self.side and f"for the file of {self.side} alone"
        return " ".join(filter(None, [keys, side, self.hint.purpose]))


@dataclass(frozen=True)
class Way:
    """The data as they are asked for after some steps, and what reading them then gives."""

    requests: Sequence[Request]
    selection: DataSubset
    outcome: Reading | DataError
    steps: tuple[Step, ...] = ()

    def rests_on(self, basis: str) -> bool:
        return any(step.hint.basis == basis for step in self.steps)

    @property
    def alerts(self) -> list[str]:
        return [note.cause for note in self.outcome.notes if note.cause]

    @property
    def is_read(self) -> bool:
        return isinstance(self.outcome, Reading) and "implausible_rates" not in self.alerts


class AdvisedError(DataError):
    """A refusal with the ways that get further, the best first."""

    ways: Sequence[Way] = ()


def advised(
    error: DataError, reader: Reader, requests: Sequence[Request], selection: DataSubset
) -> DataError:
    """The refusal, ended by the keys that were seen to help."""
    if not _hinting(error):
        return error
    # Each file is opened once for all trials.
    requests = [replace(r, sources=[replace(s, opened={}) for s in r.sources]) for r in requests]
    search = _Search(reader, time.process_time() + limits.ADVICE_SECONDS)
    ways = search.ways(Way(requests, selection, error))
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
    options = [", together with ".join(map(str, _final(way.steps))) for way in ways]
    outcome = "the data are then read"
    if not ways[0].is_read:
        is_refused = any(isinstance(way.outcome, DataError) for way in ways)
        outcome = "gets further" if is_refused else f"{outcome}, though with implausible rates"
    joint = (
        " or " if all(option.count("`") == 2 and option[-1] == "`" for option in options) else ""
    )
    tried = "Each" if ways[1:] else "That"
    return f"Set {(joint or '; or ').join(options)}. {tried} was tried, and {outcome}."


def _final(steps: Sequence[Step]) -> list[Step]:
    """The steps without those whose keys a later one sets again, with all that they said."""
    return [
        step
        for index, step in enumerate(steps)
        if not any(
            later.files == step.files and set(step.hint.keys) <= set(later.hint.keys)
            for later in steps[index + 1 :]
        )
    ]


@dataclass
class _Search:
    reader: Reader
    deadline: float

    def is_late(self) -> bool:
        return time.process_time() > self.deadline

    def ways(self, start: Way) -> list[Way]:
        """The shortest ways on which the data are read; or else the steps that end a refusal."""
        first = list(self._next(start, _hinting(start.outcome)))
        found = [way for way in first if way.is_read]
        for way in first:
            if not any(not one.rests_on("user") and len(one.steps) == 1 for one in found):
                found += self._to_the_end(way)
        found = [way for way in found if not any(_extends(way, other) for other in found)]
        found = found or [way for way in first if _gets_further(start, way)]
        # The same keys may have been reached in another order.
        distinct: dict[frozenset[str], Way] = {}
        for way in found:
            distinct.setdefault(frozenset(map(str, _final(way.steps))), way)
        return sorted(distinct.values(), key=_rank)[:_MOST_WAYS]

    def _to_the_end(self, way: Way) -> list[Way]:
        """The best way on from this one, by the hints of each further refusal."""
        if len(way.steps) == _MOST_STEPS or not isinstance(way.outcome, DataError):
            return []
        onward = list(self._next(way, _hinting(way.outcome)))
        if read := [one for one in onward if one.is_read]:
            return [min(read, key=_rank)]
        return next(filter(None, map(self._to_the_end, onward)), [])

    def _next(self, way: Way, refusals: list[RefusalError]) -> Iterator[Way]:
        """Try each hint, and give those that change the outcome."""
        seen = set()
        hints = [(hint, refusal) for refusal in refusals for hint in refusal.hints or ()]
        for vague, refusal in sorted(hints, key=lambda pair: pair[0].basis == "search"):
            files = _files_at(refusal.place, way.requests)
            for hint in spelt_out(vague, way.requests[files[0][0]].sources[files[0][1]]):
                if self.is_late():
                    return
                if (trial := repr((hint.keys, files))) not in seen:
                    seen.add(trial)
                    yield from self._tried(way, hint, files)

    def _tried(self, way: Way, hint: Hint, files: tuple[Place, ...]) -> list[Way]:
        """Keys are simplest beside both files of a pair. Failing that, they go to one alone."""
        entries = dict.fromkeys(entry for entry, _ in files)
        both = tuple((e, n) for e in entries for n in range(len(way.requests[e].sources)))
        steps = [Step(hint, both)]
        if files != both and not set(hint.keys) & set(STUDY_KEYS):
            steps.append(Step(hint, files, ("deaths", "exposures")[files[0][1]]))
        changed: list[Way] = []
        for step in steps:
            requests, selection, merged = _applied(step, way.requests, way.selection)
            if merged is None or (changed and changed[0].is_read):
                continue
            try:
                outcome: Reading | DataError = self.reader(requests, selection)
            except DataError as error:
                outcome = error
            except Exception:  # a key that was only a guess must not cost the user the refusal
                continue
            if isinstance(outcome, Reading) or str(outcome) != str(way.outcome):
                changed.append(Way(requests, selection, outcome, (*way.steps, merged)))
        return [min(changed, key=_problem_count)] if changed else []


def _hinting(outcome: Reading | DataError) -> list[RefusalError]:
    problems = outcome.problems if isinstance(outcome, DataError) else []
    return [one for one in problems if isinstance(one, RefusalError) and one.hints is not None]


def _problem_count(way: Way) -> int:
    return len(way.outcome.problems) if isinstance(way.outcome, DataError) else -way.is_read


def _files_at(place: str, requests: Sequence[Request]) -> tuple[Place, ...]:
    """The files that a refusal names; all, if it names none."""
    names = {
        (entry, number): re.escape(source.path.name)
        for entry, request in enumerate(requests)
        for number, source in enumerate(request.sources)
    }
    named = [file for file, name in names.items() if re.search(rf"(^|[ (]){name}($|[ ,)])", place)]
    return tuple(named or names)


def _extends(way: Way, other: Way) -> bool:
    return set(map(str, other.steps)) < set(map(str, way.steps))


def _rank(way: Way) -> tuple[bool, int, float]:
    """What needs no choice of the user's comes first, and then what raises the fewest alerts."""
    return way.rests_on("user"), len(way.alerts), _female_excess(way)


def _female_excess(way: Way) -> float:
    """Where the labels of the sexes were guessed, whether women then die faster than men."""
    is_guessed = any("sex" in step.hint.keys.get("labels", ()) for step in way.steps)
    if not is_guessed or not isinstance(way.outcome, Reading):
        return 0
    sums = way.outcome.table.groupby(["sex", "age"])[["deaths", "exposure"]].sum()
    rates = (sums["deaths"] / sums["exposure"]).unstack("sex").reindex(columns=["female", "male"])
    return float((rates["female"] > rates["male"]).sum() > (rates["female"] < rates["male"]).sum())


def kind_of(problem: InputError) -> str:
    """A refusal without its particulars, to tell whether it has come back."""
    fault = problem.fault if isinstance(problem, RefusalError) else str(problem)
    return re.sub(r"'[^']*'(,| and)?|[\d,.]+|\s", "", fault)[:30]


def _gets_further(start: Way, way: Way) -> bool:
    """Whether the refusal that gave the hint has gone, and none is about the key itself."""
    if way.rests_on("search") or not isinstance(way.outcome, DataError):
        return not way.rests_on("search")
    before, after = (
        {kind_of(problem) for problem in one.problems}
        for one in (start.outcome, way.outcome)
        if isinstance(one, DataError)
    )
    keys = way.steps[0].hint.keys
    cured = {
        kind_of(refusal)
        for refusal in _hinting(start.outcome)
        if any(set(hint.keys) == set(keys) for hint in refusal.hints or ())
    }
    new = [str(one) for one in way.outcome.problems if kind_of(one) not in before]
    return not cured & after and not any(f"`{key}`" in text for key in keys for text in new)


def _applied(
    step: Step, requests: Sequence[Request], selection: DataSubset
) -> tuple[list[Request], DataSubset, Step | None]:
    """The request with the step's keys, and the step with their whole values; None if not new."""
    keys = dict(step.hint.keys)
    chosen = {key: tuple(keys[key]) for key in STUDY_KEYS if key in keys}
    is_new = any(tuple(getattr(selection, key) or ()) != value for key, value in chosen.items())
    changed = [replace(request, sources=list(request.sources)) for request in requests]
    for entry, number in step.files[::-1]:
        source = requests[entry].sources[number]
        own = {k: _merged(k, v, source) for k, v in step.hint.keys.items() if k not in chosen}
        fields = {key: _as_field(key, value) for key, value in own.items()}
        is_new |= any(getattr(source, key) != value for key, value in fields.items())
        changed[entry].sources[number] = replace(source, **fields)  # type: ignore[index]
        keys |= own
    merged = replace(step, hint=step.hint._replace(keys=keys)) if is_new else None
    return changed, replace(selection, **chosen), merged


def _merged(key: str, value: Any, source: DataSource) -> Any:
    """A hint's value along with what the key says already."""
    old = getattr(source, key)
    if key in ("sum_over", "totals"):
        return list(dict.fromkeys([*old, *value]))
    if key == "labels":
        return old | {role: old.get(role, {}) | labels for role, labels in value.items()}
    if key in ("columns", "select"):
        old, value = _lone_bare(old), _lone_bare(value)
    if key == "columns":
        rivals = _MORTALITY if _MORTALITY & set(value) else ()
        old = {r: name for r, name in old.items() if r not in rivals and name not in value.values()}
    return old | value if isinstance(value, dict) else value


def _lone_bare(lists: Keys) -> dict[str, Any]:
    return {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in lists.items()}


def _as_field(key: str, value: Any) -> Any:
    """A study file's value in the terms of a `DataSource`."""
    if key in ("columns", "select"):
        return {name: one if isinstance(one, list) else [one] for name, one in value.items()}
    if key == "ages":
        return AgeRange(value[0], int(str(value[1]).rstrip("+")), str(value[1]).endswith("+"))
    if key in ("header_rows", "data_rows"):
        return (value, value) if isinstance(value, int) else tuple(value)
    return value


def flow(value: Any) -> str:
    """A value on one line, as it can be pasted into a study file."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{flow(key)}: {flow(one)}' for key, one in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    if not isinstance(value, str):
        return str(value).lower()
    is_bare = re.fullmatch(r"(0|[1-9][0-9]*)(\+|-[0-9]+| [A-Z][a-z]+)?", value)
    return value if is_bare else yaml_text(value)
