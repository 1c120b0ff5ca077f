"""The keys of hints, set in the reader's arguments and written as a study file has them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from lifegap._readers.findings import yaml_text
from lifegap._readers.hints import Hint
from lifegap._readers.request import AgeRange, DataSource, DataSubset, Request
from lifegap._words import listing

Files = tuple[tuple[int, int], ...]  # each by the number of its entry, and its number within it

STUDY_KEYS = ("years", "sexes", "groups")  # all others belong to a file
_MORTALITY = {"deaths", "rate", "probability"}  # `columns` names only one of them


class Setting(NamedTuple):
    """A key with its whole value, for some files."""

    key: str
    value: Any
    purpose: str
    files: Files
    where: str  # empty if it holds for all files

    def line(self) -> str:
        return f"{self.key}: {flow(self.value)}"

    def __str__(self) -> str:
        return " ".join(filter(None, [f"`{self.line()}`", self.where, self.purpose]))


@dataclass(frozen=True)
class Setup:
    """The reader's arguments, and what hints have set in them."""

    requests: Sequence[Request]
    selection: DataSubset
    values: Mapping[tuple[str, tuple[int, int]], Any] = field(default_factory=dict)  # by key, file
    purposes: Mapping[str, str] = field(default_factory=dict)

    def all_files(self) -> Files:
        return tuple((e, n) for e, one in enumerate(self.requests) for n in range(len(one.sources)))

    def sources(self, files: Files) -> list[DataSource]:
        return [self.requests[entry].sources[number] for entry, number in files]

    def entries_of(self, files: Files) -> Files:
        """All files of the entries that these belong to."""
        return tuple(file for file in self.all_files() if file[0] in dict(files))

    def files_at(self, place: str) -> Files:
        """The files that a refusal's place names; all, if it names none."""
        files = self.all_files()
        names = [re.escape(source.path.name) for source in self.sources(files)]
        named = [re.search(rf"(^|[ (/\\]){name}($|[ ,)])", place) for name in names]
        return tuple(file for file, found in zip(files, named, strict=True) if found) or files

    def with_hint(self, hint: Hint, files: Files) -> Self | None:
        """The setup with the hint's keys too, unless it has them already."""
        sources = [list(request.sources) for request in self.requests]
        selection, values, is_new = self.selection, dict(self.values), False
        for key, value in hint.keys.items():
            if key in STUDY_KEYS:
                is_new |= list(getattr(selection, key) or ()) != value
                selection = replace(selection, **{key: tuple(value)})
                values |= {(key, file): value for file in self.all_files()}
                continue
            for entry, number in files:
                source = sources[entry][number]
                whole = values[key, (entry, number)] = _merged(key, value, getattr(source, key))
                is_new |= getattr(source, key) != _as_field(key, whole)
                sources[entry][number] = replace(source, **{key: _as_field(key, whole)})
        requests = [replace(r, sources=own) for r, own in zip(self.requests, sources, strict=True)]
        purposes = dict.fromkeys(hint.keys, hint.purpose) | dict(self.purposes)
        return type(self)(requests, selection, values, purposes) if is_new else None

    def settings(self) -> Iterator[Setting]:
        """What the hints have set: one setting for all files in which a key has the same value."""
        alike: dict[tuple[str, str], list[tuple[int, int]]] = {}
        for (key, file), value in self.values.items():
            alike.setdefault((key, flow(value)), []).append(file)
        for (key, _), listed in alike.items():
            files = tuple(sorted(listed))
            names = listing(source.path.name for source in self.sources(files))
            where = f"for {names}" if files == self.entries_of(files) else f"for {names} alone"
            where = "" if files == self.all_files() else where
            yield Setting(key, self.values[key, files[0]], self.purposes[key], files, where)


def _merged(key: str, value: Any, old: Any) -> Any:
    """A hint's value along with what the key says already."""
    if key in ("sum_over", "totals"):
        return list(dict.fromkeys([*old, *value]))
    if key == "labels":
        return old | {role: old.get(role, {}) | labels for role, labels in value.items()}
    if key in ("columns", "select"):
        old, value = _lone_bare(old), _lone_bare(value)
    if key == "columns":
        rivals = _MORTALITY if _MORTALITY & set(value) else set()
        old = {r: name for r, name in old.items() if r not in rivals and name not in value.values()}
    return old | value if isinstance(value, dict) else value


def _lone_bare(lists: Mapping[str, Any]) -> dict[str, Any]:
    return {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in lists.items()}


def _as_field(key: str, value: Any) -> Any:
    """A study file's value in the terms of a `DataSource`."""
    if key in ("columns", "select"):
        return {name: one if isinstance(one, list) else [one] for name, one in value.items()}
    if key == "ages":
        return AgeRange.of(*value)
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
