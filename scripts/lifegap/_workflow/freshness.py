"""Whether a job's results are those of the present data, settings, code and libraries.

Snakemake goes by dates and by its hidden folder, and neither survives a copy. So each job has

- an *order*: a file among its inputs, which says all that the job depends on, and
- a *stamp*, signed when it finished: that order, and the checksums of what it read and made.

If the stamp no longer matches, the order is written anew, and Snakemake runs the job as it would
after a change to any input. So dates say nothing, and `level_dates` keeps them from misleading it.
"""

from __future__ import annotations

import json
import os
import secrets
import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from math import inf
from pathlib import Path
from typing import Any

from lifegap._files import atomic_path, write_text
from lifegap._workflow.checksums import Checksums
from lifegap._workflow.seal import read_sealed, write_sealed

ORDER, STAMP = ".order.json", ".stamp"
_COARSEST_CLOCK = 2  # seconds between the dates that a file system can tell apart
_LONG_AGO = 10**9
_FOLDERS_DATE = ".snakemake_timestamp"  # Snakemake dates a folder by this file in it


@dataclass(frozen=True)
class Stamp:
    order: dict[str, Any]
    inputs: dict[str, str]  # checksums, by path from the working directory
    outputs: dict[str, str]
    log: str

    @classmethod
    def read(cls, path: Path) -> Stamp | None:
        """The stamp in a file; None if there is none, or it lacks this user's signature."""
        content = read_sealed(path)
        return cls(**json.loads(content)) if content else None

    def write(self, path: Path) -> None:
        write_sealed(path, json.dumps(asdict(self)).encode())


def stamp_path(order: Path) -> Path:
    return order.with_name(order.name.removesuffix(ORDER) + STAMP)


class Orders:
    """The orders of one study's jobs, during one run."""

    def __init__(self, results: Path, checksums: Checksums, study_folder: Path) -> None:
        self._results, self._checksums = results, checksums
        self._folders = [str(study_folder), str(Path.cwd())]
        # Snakemake overlooks a new date on a file that has its old content.
        self._run = secrets.token_hex(8)
        self._marks: dict[Path, str] = {}  # a job may be planned again while it runs

    def path(self, job: Sequence[str]) -> Path:
        """The path of a job's order. `job` is the name of its rule, and then its wildcards."""
        return self._results / "work" / "jobs" / ("/".join(job) + ORDER)

    def place(self, job: Sequence[str], terms: Mapping[str, Any]) -> Path:
        """Write a job's order: backdated if its stamp is valid, and else new, so that it runs.

        `terms` is all that the job depends on, as plain data.
        """
        path, terms = self.path(job), {**terms, "results": str(self._results)}
        stamp = Stamp.read(stamp_path(path))
        # A job without any output is due whatever its order says, which can then stay as it is.
        outputs = [Path(one) for named in terms.get("output", {}).values() for one in named]
        is_new = outputs and not any(map(Path.exists, outputs))
        run = self._marks.setdefault(path, "" if is_new else self._run)
        order = {"terms": terms, "folders": self._folders, "run": run}
        moves = (
            list(zip(stamp.order.get("folders", []), self._folders, strict=False)) if stamp else []
        )
        if stamp and _alike(stamp.order["terms"], terms, moves) and self._is_true(stamp):
            # The paths are today's, since the job may yet be forced, or follow another.
            _write_if_changed(path, order | {"run": stamp.order["run"]})
            _set_date(path, _LONG_AGO)
        else:
            _write_if_changed(path, order)
        return path

    def _is_true(self, stamp: Stamp) -> bool:
        files = stamp.inputs | stamp.outputs
        return all(self._checksums.of(Path(path)) == known for path, known in files.items())


def _alike(then: Any, now: Any, moves: Sequence[tuple[str, str]]) -> bool:
    """Whether two orders' terms are equal, but for paths that went with one of the `moves`."""
    if isinstance(then, dict) and isinstance(now, dict):
        return _alike(list(map(list, then.items())), list(map(list, now.items())), moves)
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return all(_alike(*pair, moves) for pair in zip(then, now, strict=True))
    if then == now or not all(isinstance(one, str) and one.startswith("/") for one in (then, now)):
        return bool(then == now)
    return any(_seen_from(old, then) == _seen_from(new, now) for old, new in moves)


def _seen_from(folder: str, path: str) -> list[str]:
    """The way to a path, and the parts that readers use: its name, and any like `year=2005`."""
    *above, name = Path(path).parts
    return [os.path.relpath(path, folder), name, *(part for part in above if "=" in part)]


def _write_if_changed(path: Path, order: Mapping[str, Any]) -> None:
    text = json.dumps(order)
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def level_dates(files: Sequence[Path]) -> None:
    """Date a study's files so that a new order is newer than all, and nothing else makes a job due.

    If a job's input is newer than its output, as after a copy, all get one date. Otherwise only
    recent dates change, and future ones, at which Snakemake would stop.
    """
    latest = time.time() - _COARSEST_CLOCK
    dates = {path: path.stat().st_mtime for path in files if path.exists()}

    def of(names: Mapping[str, str]) -> list[float]:
        marked = [Path(name, _FOLDERS_DATE) for name in names]
        paths = [path if path in dates else path.parent for path in marked]
        return [dates[path] for path in paths if path in dates]

    stamps = filter(None, (Stamp.read(path) for path in dates if path.name.endswith(STAMP)))
    mislead = any(max(of(s.inputs), default=0) > min(of(s.outputs), default=inf) for s in stamps)
    for path, date in dates.items():
        if (mislead or date > latest) and not path.is_symlink():
            _set_date(path, latest)


def _set_date(path: Path, date: float) -> None:
    """Only its owner may date a file, so a colleague's is replaced with a copy."""
    if path.stat().st_mtime == date:
        return
    try:
        os.utime(path, (date, date))
    except PermissionError:
        if path.is_file():
            with atomic_path(path) as partial:
                shutil.copy(path, partial)
                os.utime(partial, (date, date))
