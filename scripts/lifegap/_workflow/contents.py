"""The list of a results folder's tables and figures.

Which figures there are depends on the results, so Snakemake knows only each figure job's index.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from lifegap._figures.saved import SavedFigure
from lifegap._files import write_text

_LIST = Path("work", "contents.json")


def keep_only(
    results: Path, tables: Iterable[Path], drawn: Mapping[Path, list[SavedFigure]]
) -> None:
    """Record what the study now makes, and remove what it made before but no longer does."""
    contents = {name: [name] for name in (path.relative_to(results).as_posix() for path in tables)}
    for index, figures in drawn.items():
        files = [f"figures/{file}" for figure in figures for file in figure.files]
        contents[index.relative_to(results).as_posix()] = files
    current = {*contents, *(file for files in contents.values() for file in files)}
    for earlier, files in _listed(results).items():
        for name in {earlier, *files} - current:
            (results / name).unlink(missing_ok=True)
    write_text(results / _LIST, json.dumps(contents, indent=1))


def forget_deleted_figures(results: Path) -> None:
    """Remove the index of a job whose figure is gone, so that Snakemake runs it again."""
    for index, files in _listed(results).items():
        if not all((results / file).exists() for file in files):
            (results / index).unlink(missing_ok=True)


def _listed(results: Path) -> dict[str, list[str]]:
    path = results / _LIST
    listed: dict[str, list[str]] = json.loads(path.read_bytes()) if path.is_file() else {}
    # A results folder may come from somebody else; nothing outside it is ever removed.
    return {
        index: files
        for index, files in listed.items()
        if all(
            (results / name).resolve().is_relative_to(results.resolve()) for name in [index, *files]
        )
    }
