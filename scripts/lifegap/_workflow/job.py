"""A step's side of a rule: its files and settings, and how it fails."""

from __future__ import annotations

import argparse
import json
import os
import pickle
import resource
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lifegap._errors import InputError
from lifegap._files import atomic_path
from lifegap._workflow.orphans import exit_with_parent

if TYPE_CHECKING:
    from lifegap._core.panel import Panel

BAD_INPUT = "Bad input: "
FAILURE = "Failure: "


@dataclass(frozen=True)
class Job:
    inputs: list[Path]
    outputs: list[Path]
    settings: dict[str, Any]
    threads: int
    memory_mb: int

    def panels(self) -> list[Panel]:
        """The panels that the rule's `panel_settings` named; its first input is their folder."""
        return [
            load(self.inputs[0] / f"{key}.pickle").without_years(self.settings["exclude_years"])
            for key in self.settings["series"]
        ]


def load(path: Path) -> Any:
    """Read what an earlier job saved under work/."""
    return pickle.loads(path.read_bytes())


def save(value: object, path: Path) -> None:
    with atomic_path(path) as partial:
        partial.write_bytes(pickle.dumps(value))


def run(step: Callable[[Job], None]) -> None:
    """Run a step. The log of one that fails ends with the cause, which `lifegap run` shows."""
    parser = argparse.ArgumentParser(description=sys.modules[step.__module__].__doc__)
    parser.add_argument("--inputs", nargs="*", type=Path, default=[])
    parser.add_argument("--outputs", nargs="+", type=Path, required=True)
    parser.add_argument("--settings", type=json.loads, default={})
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--memory-mb", type=int, default=1000)
    exit_with_parent()
    try:
        step(Job(**vars(parser.parse_args())))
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
