"""What a results folder was made from."""

import platform
import re
import subprocess
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from lifegap import __version__
from lifegap._files import WORKFLOW_ROOT, sha256
from lifegap._workflow.digests import package_digest
from lifegap._workflow.folder import FORMAT_VERSION

_PACKAGES = [
    "arch",
    "arviz-stats",
    "charset-normalizer",
    "duckdb",
    "matplotlib",
    "numpy",
    "pandas",
    "pydantic",
    "python-calamine",
    "scipy",
    "snakemake",
    "statsmodels",
]


def provenance(settings: Mapping[str, Any], inputs: Iterable[str], folder: str) -> dict[str, Any]:
    """Record a run. Files are named from the study's `folder`, so that no private path shows."""
    return {
        "format_version": FORMAT_VERSION,
        "lifegap": __version__,
        "revision": _revision(),
        "source_checksum": package_digest(),
        "seed": settings["seed"],
        "inputs": {_portable(path, folder): sha256(Path(path)) for path in inputs},
        "settings": _portable(settings, folder),
        "packages": {"python": platform.python_version()} | dict(map(_installed, _PACKAGES)),
    }


def _installed(package: str) -> tuple[str, str]:
    return package, metadata.version(package)


def _portable(value: Any, folder: str) -> Any:
    if isinstance(value, Mapping):
        return {key: _portable(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_portable(item, folder) for item in value]
    if isinstance(value, str) and (path := Path(value)).is_absolute() and path.exists():
        inside = path.is_relative_to(folder)
        return path.relative_to(folder).as_posix() if inside else "/".join(["…", *path.parts[-2:]])
    return value


def _revision() -> str | None:
    """The commit of a checkout, or of an installation from git."""
    try:
        if (WORKFLOW_ROOT / ".git").exists():
            command = ["git", "-C", str(WORKFLOW_ROOT), "describe", "--always", "--dirty"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
        origin = metadata.distribution("lifegap").read_text("direct_url.json") or ""
    except (OSError, metadata.PackageNotFoundError):
        return None
    commit = re.search(r'"commit_id": "(\w+)"', origin)
    return commit and commit[1]
