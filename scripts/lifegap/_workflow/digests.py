"""Checksums for the rules' `params`.

Snakemake misses an edit to an imported module, and to a file whose time stamp is old.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from lifegap._files import PACKAGE, WORKFLOW_ROOT, sha256

STEPS = WORKFLOW_ROOT / "scripts" / "steps"
_LARGEST_HASHED = 256 * 2**20
_TYPE_HINTS_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?:(?: .*)?\n)*", re.MULTILINE)
_IMPORT = re.compile(r"^\s*from (lifegap[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def step_digest(step: str, *modules: str) -> str:
    """A checksum of a step, of all that it imports from lifegap, and of `modules` likewise."""
    found: set[Path] = set()
    waiting = [STEPS / f"{step}.py", *(path for name in modules for path in _files_of(name))]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _needs(path)
    return _combined(sorted(_source_checksum(path) for path in found))


def package_digest() -> str:
    """A checksum of all of lifegap's source."""
    folders = [PACKAGE, STEPS, WORKFLOW_ROOT / "rules"]
    files = {path for folder in folders for path in folder.rglob("*") if _is_source(path)}
    return _combined(sorted(_source_checksum(path) for path in files))


def data_digest(paths: Iterable[Path | str]) -> str:
    """A checksum of the users' files. Size and time stand in for the content of a huge one."""
    return _combined(_fingerprint(Path(path)) for path in paths)


def _fingerprint(path: Path) -> str:
    if not path.is_file():
        return "absent"
    status = path.stat()
    return (
        f"{status.st_size} {status.st_mtime_ns}"
        if status.st_size > _LARGEST_HASHED
        else sha256(path)
    )


def _combined(checksums: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(checksums).encode()).hexdigest()[:16]


@cache
def _source_checksum(path: Path) -> str:
    return sha256(path)


def _is_source(path: Path) -> bool:
    is_copy = path.is_relative_to(PACKAGE / "_bundled") and path.suffix not in (".py", ".smk")
    return path.is_file() and path.suffix != ".pyc" and not is_copy


@cache
def _needs(path: Path) -> list[Path]:
    """The modules that a file imports, and the data files beside it that it names."""
    if path.suffix != ".py":
        return []
    source = _TYPE_HINTS_ONLY.sub("", path.read_text(encoding="utf-8"))
    needs = []
    for module, names in _IMPORT.findall(source):
        for name in [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]:
            needs += _files_of(name)
    for beside in _data_files(path.parent):
        if beside.relative_to(path.parent).parts[0] in source:
            needs.append(beside)
    return needs


@cache
def _data_files(folder: Path) -> list[Path]:
    if folder in (PACKAGE, STEPS):
        return []
    return [path for path in folder.rglob("*") if _is_source(path) and path.suffix != ".py"]


def _files_of(module: str) -> list[Path]:
    place = PACKAGE.joinpath(*module.split(".")[1:])
    candidates = [place.with_suffix(".py"), place / "__init__.py"] if place != PACKAGE else []
    return [path for path in candidates if path.is_file()]
