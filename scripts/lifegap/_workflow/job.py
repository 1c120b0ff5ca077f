"""A step's side of a rule: its named files and typed settings, and how it fails."""

from __future__ import annotations

import argparse
import json
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

from lifegap._errors import InputError
from lifegap._workflow.checksums import Checksums
from lifegap._workflow.folder import PROVENANCE
from lifegap._workflow.freshness import Stamp, stamp_path
from lifegap._workflow.seal import read_sealed, write_sealed

if TYPE_CHECKING:
    from pydantic import BaseModel

    from lifegap._core.panel import Panel

BAD_INPUT = "Bad input: "
FAILURE = "Failure: "
AS_COUNTED = "as_counted"  # a folder among the panels
Settings = TypeVar("Settings", bound="BaseModel")


class NamedFiles:
    """A rule's inputs or outputs: `files.history` for one file, `files["fits"]` for a list."""

    def __init__(self, paths: Mapping[str, list[Path]]) -> None:
        self._paths = paths

    def __getattr__(self, name: str) -> Path:
        (path,) = self._paths[name]
        return path

    def __getitem__(self, name: str) -> list[Path]:
        return self._paths[name]

    def __iter__(self) -> Iterator[Path]:
        return (path for name, paths in self._paths.items() if name != "order" for path in paths)


class Job:
    """What a rule hands to its step, under the names that the rule gives."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.input, self.output = (
            NamedFiles({name: list(map(Path, paths)) for name, *paths in named})
            for named in (arguments.input, arguments.output)
        )
        self.wildcards = SimpleNamespace(**dict(arguments.wildcard))
        self.order: dict[str, Any] = json.loads(self.input.order.read_bytes())
        self.results = Path(self.order["terms"]["results"])
        self.params: dict[str, Any] = json.loads(self.order["terms"]["settings"])
        self.log: Path = arguments.log
        self.side_effects: list[Path] = []  # a step adds the files that its rule cannot name
        self.threads: int = arguments.threads
        self.memory_mb: int = arguments.memory_mb

    def settings(self, kind: type[Settings]) -> Settings:
        """The section of this type among the rule's `settings`."""
        return kind.model_validate(self.params[kind.__name__])

    def panels(self, *, as_counted: bool = False) -> list[Panel]:
        """From the input `panels`: those that the setting `series` lists, or the wildcard's.

        A register's are at exact ages, unless they are wanted `as_counted`, by age on 1 January.
        """
        keys = self.params.get("series")
        keys = [self.wildcards.series] if keys is None else keys
        panels = []
        for key in keys:
            counted = self.input.panels / AS_COUNTED / f"{key}.pickle"
            exact = self.input.panels / f"{key}.pickle"
            panels.append(load(counted if as_counted and counted.exists() else exact))
        return panels


def load(path: Path) -> Any:
    """Read what an earlier job saved under work/."""
    if (content := read_sealed(path)) is None:
        raise InputError(f"{path} was not saved by a run of yours. Run the whole study again.")
    return pickle.loads(content)


def save(value: object, path: Path) -> None:
    write_sealed(path, pickle.dumps(value))


def exit_with_parent() -> None:
    """End this process as soon as the one that started it is gone, lest it go on writing."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def _run_and_stamp(step: Callable[[Job], None], job: Job) -> None:
    """Withdraw what vouches for the results as they were, run a step, and vouch for its outputs."""
    withdrawn = [stamp_path(job.input.order), job.results / PROVENANCE]
    if any(path.suffix == ".csv" for path in job.output):
        withdrawn.append(job.results / "tables" / "verification.csv")
    for path in withdrawn:
        path.unlink(missing_ok=True)
    checksums = Checksums()
    inputs = {str(path): checksums.of(path) for path in job.input}
    step(job)
    outputs = {str(path): checksums.of(path) for path in (*job.output, *job.side_effects)}
    Stamp(job.order, inputs, outputs, str(job.log)).write(stamp_path(job.input.order))


def run_step(step: Callable[[Job], None]) -> None:
    """Run a step. The log of one that fails ends with the cause, which `lifegap run` shows."""
    import resource

    parser = argparse.ArgumentParser(description=sys.modules[step.__module__].__doc__)
    for option in ("--input", "--output", "--wildcard"):
        parser.add_argument(option, nargs="+", action="append", default=[], help="name, values")
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--memory-mb", type=int, default=1000)
    exit_with_parent()
    try:
        _run_and_stamp(step, Job(parser.parse_args()))
    except InputError as error:
        print(f"{BAD_INPUT}{error}", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        traceback.print_exc()
        print(f"{FAILURE}{type(error).__name__}: {error}", file=sys.stderr)
        sys.exit(1)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"Used {usage.ru_utime + usage.ru_stime:.2f} CPU seconds and {peak_mb:.0f} MB.", flush=True
    )
    os._exit(0)  # all is written, and unloading pandas would take a tenth of a short job
