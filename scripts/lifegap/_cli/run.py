"""`lifegap run`: bring a study's results up to date, and say what a reader must know."""

import csv
import sys
from pathlib import Path
from typing import Any

from lifegap._cli.terminal import show
from lifegap._notes import Alert, NoteRow, alerts_among
from lifegap._workflow.launch import launch


def run(study: Path | None, **options: Any) -> None:
    if not (finished := launch(study, **options)):
        return
    show([finished.summary], sys.stdout)
    if finished.report.is_file():  # it is not, if Snakemake was given other targets
        tables = finished.results / "tables"
        places = [f"Report: {finished.report}", f"Tables: {tables}"]
        show([*_alerts(tables / "notes.csv"), *places], sys.stdout)


def _alerts(notes: Path) -> list[Alert]:
    """Read the alerts without pandas, which would take a fifth of a run with nothing to do."""
    if not notes.is_file():
        return []
    with notes.open(encoding="utf-8", newline="") as file:
        rows = [NoteRow(**{"level": "note"} | row) for row in csv.DictReader(file)]
    return alerts_among(rows)
