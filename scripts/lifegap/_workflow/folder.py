"""Finding the tables and the provenance of a results folder, of any release."""

import json
from pathlib import Path
from typing import Any

from lifegap._errors import InputError

FORMAT_VERSION = 1
PROVENANCE = "provenance.json"


def table_paths(folder: Path) -> dict[str, Path]:
    """The tables of a results folder or of a frozen one, by name."""
    read_provenance(folder)
    patterns = [f"{part}/*.{kind}" for part in ("data", "tables") for kind in ("csv", "csv.xz")]
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return {path.name.partition(".")[0]: path for path in paths if not path.name.startswith(".")}


def read_provenance(folder: Path) -> dict[str, Any]:
    """What a folder was made from; empty if it does not say. A later format is refused."""
    path = folder / PROVENANCE
    if not path.is_file():
        return {}
    try:
        record: dict[str, Any] = json.loads(path.read_bytes())
        version = record["format_version"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the study again.") from None
    if version != FORMAT_VERSION:
        raise InputError(f"{folder} has result format {version}. Upgrade lifegap.")
    return record
