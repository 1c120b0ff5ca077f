"""`lifegap export`: write the results of a register study that may go to an output checker."""

import sys
from pathlib import Path

from lifegap._api.results import stored_results
from lifegap._cli import show
from lifegap._cli.verify import hold_against_study
from lifegap._errors import InputError
from lifegap._export.folder import MANIFEST, write_export
from lifegap._study.load import find_study, load_study
from lifegap._workflow.folder import read_provenance


def export(study: Path | None, *, directory: Path, output: Path) -> None:
    """Export the results of a finished run, by the `min_cell` that the study file has."""
    source = find_study(study)
    loaded = load_study(source)
    if not loaded.registers():
        raise InputError(f"{source}: an export is of a study with a `register` under `data`.")
    if (threshold := loaded.affluence.min_cell) < 2:
        raise InputError(
            f"{source}: `min_cell: {threshold}` protects nobody. Set `affluence.min_cell` to your "
            "office's threshold; the study need not be run again."
        )
    folder = directory / "results" / loaded.name
    results, record = stored_results(folder), read_provenance(folder)
    record["settings"].setdefault("affluence", {})["min_cell"] = threshold  # which may differ
    hold_against_study(folder, record, loaded, source)
    entries, left_out = write_export(loaded, results, output)
    smallest = min(entry.smallest_count for entry in entries)
    lines = [
        *(f"Alert: {text}" for text in results.alerts),
        *(f"Left out: {sentence}" for sentence in left_out),
        f"Wrote {len(entries)} files to {output}, listed in {MANIFEST}. The smallest count behind "
        f"them is {smallest:,}, against a threshold of {threshold:,}.",
    ]
    show(lines, sys.stdout)
