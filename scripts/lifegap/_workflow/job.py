"""A step's side of a rule: its named files and typed settings, and what it saves."""

from __future__ import annotations

import json
import pickle
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

from lifegap._errors import InputError
from lifegap._workflow.seal import read_sealed, write_sealed

if TYPE_CHECKING:
    from pydantic import BaseModel

    from lifegap._core.panel import Panel

Settings = TypeVar("Settings", bound="BaseModel")
NAMED_FILES = "named_files"  # among a job's settings: the checksums of the files that they name


class NamedFiles:
    """A rule's inputs or outputs: `files.history` for one file, `files["fits"]` for a list."""

    def __init__(self, paths: Mapping[str, list[str]]) -> None:
        self._paths = {name: list(map(Path, named)) for name, named in paths.items()}

    def __getattr__(self, name: str) -> Path:
        (path,) = self._paths[name]
        return path

    def __getitem__(self, name: str) -> list[Path]:
        return self._paths[name]

    def __iter__(self) -> Iterator[Path]:
        return (path for paths in self._paths.values() for path in paths)


class Job:
    """What a rule hands to its step, under the names that the rule gives."""

    def __init__(self, order_file: Path, threads: int, memory_mb: int) -> None:
        self.order_file, self.threads, self.memory_mb = order_file, threads, memory_mb
        self.order: dict[str, Any] = json.loads(order_file.read_bytes())
        terms = self.order["terms"]
        self.input, self.output = NamedFiles(terms["input"]), NamedFiles(terms["output"])
        self.wildcards = SimpleNamespace(**terms["wildcards"])
        self.params: dict[str, Any] = terms["settings"]
        # The checksums of the user's files.
        self.data: dict[str, str] = terms.get("data", {}) | self.params.get(NAMED_FILES, {})
        self.results, self.log = Path(terms["results"]), Path(terms["log"])
        self.side_effects: list[Path] = []  # a step adds the files that its rule cannot name

    def settings(self, kind: type[Settings]) -> Settings:
        """The section of this type among the rule's `settings`."""
        return kind.model_validate(self.params[kind.__name__])

    def panels(self) -> list[Panel]:
        """From the input `panels`: those that the setting `series` lists, or the wildcard's."""
        keys = self.params.get("series")
        keys = [self.wildcards.series] if keys is None else keys
        return [load(self.input.panels / f"{key}.pickle") for key in keys]


def load(path: Path) -> Any:
    """Read what an earlier job saved under work/."""
    if (content := read_sealed(path)) is None:
        raise InputError(f"{path} was not saved by a run of yours. Run the whole study again.")
    return pickle.loads(content)


def save(value: object, path: Path) -> None:
    write_sealed(path, pickle.dumps(value))
