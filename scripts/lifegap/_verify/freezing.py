"""Reading and freezing the tables of a results folder."""

import json
import lzma
from pathlib import Path

import pandas as pd

from lifegap._errors import InputError
from lifegap._files import atomic_path
from lifegap._verify.comparison import shortened
from lifegap._workflow.provenance import FORMAT_VERSION

VERIFICATION = "verification"
_PROVENANCE = "provenance.json"


def table_paths(folder: Path) -> dict[str, Path]:
    """The tables of a results folder or of a frozen one, by name."""
    _check_format(folder / _PROVENANCE)
    patterns = [f"{part}/*.{kind}" for part in ("data", "tables") for kind in ("csv", "csv.xz")]
    paths = {
        p.name.partition(".")[0]: p for pattern in patterns for p in sorted(folder.glob(pattern))
    }
    return {name: path for name, path in paths.items() if name not in ("", VERIFICATION)}


def read_as_text(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, dtype=str, keep_default_na=False).fillna("")
    except (ValueError, EOFError, lzma.LZMAError) as error:
        raise InputError(f"{path} is no table ({error}). Delete it and make it again.") from None


def freeze(results: Path, frozen: Path) -> int:
    """Copy the tables, shortened and compressed, in place of those frozen before."""
    before = set(table_paths(frozen).values())
    if any(path.suffix == ".csv" for path in before):
        raise InputError(f"{frozen} holds a run's own results. Freeze into another folder.")
    contents = {frozen / _PROVENANCE: (results / _PROVENANCE).read_bytes()}
    for name, path in table_paths(results).items():
        text = shortened(name, read_as_text(path)).to_csv(index=False, lineterminator="\n")
        contents[frozen / path.parent.name / f"{name}.csv.xz"] = lzma.compress(
            text.encode(), preset=6 | lzma.PRESET_EXTREME
        )
    for path, content in contents.items():
        with atomic_path(path) as partial:
            partial.write_bytes(content)
    for stale in before - set(contents):
        stale.unlink()
    return len(contents) - 1


def _check_format(provenance: Path) -> None:
    try:
        version = (
            json.loads(provenance.read_bytes())["format_version"] if provenance.is_file() else 1
        )
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{provenance} is damaged. Delete it and run the study again.") from None
    if version != FORMAT_VERSION:
        raise InputError(f"{provenance.parent} has result format {version}. Upgrade lifegap.")
