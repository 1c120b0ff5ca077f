"""`lifegap run`: bring a study's results up to date, and say what a reader must know."""

import csv
import html
import re
import shutil
import sys
import textwrap
from pathlib import Path
from typing import Any

from lifegap._cli.terminal import show
from lifegap._notes import Alert, NoteRow, alerts_among
from lifegap._workflow.launch import launch

_HEAD = 20_000  # characters
_WIDEST = 100


def run(study: Path | None, **options: Any) -> None:
    if not (finished := launch(study, **options)):
        return
    show([finished.summary], sys.stdout)
    if finished.report.is_file():  # it is not, if Snakemake was given other targets
        tables = finished.results / "tables"
        places = [f"Report: {finished.report}", f"Tables: {tables}"]
        alerts = [f"{_wrapped(str(alert))}\n" for alert in _alerts(tables / "notes.csv")]
        show(["", *alerts, *map(_wrapped, _main_finding(finished.report)), "", *places], sys.stdout)


def _main_finding(report: Path) -> list[str]:
    """The report's first screen as text, which its head holds as the page's description."""
    with report.open(encoding="utf-8", errors="replace") as page:
        found = re.search('<meta name="description" content="([^"]+)"', page.read(_HEAD))
    sentence, *figures = html.unescape(found[1]).splitlines() if found else [""]
    return [sentence, *(f"  {figure}" for figure in figures)] if sentence else []


def _wrapped(line: str) -> str:
    """Break a line between words for a terminal. A log keeps it whole, for searching."""
    if not sys.stdout.isatty():
        return line
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    return textwrap.fill(line, width, subsequent_indent="    " if line.startswith(" ") else "")


def _alerts(notes: Path) -> list[Alert]:
    """Read the alerts without pandas, which would take a fifth of a run with nothing to do."""
    if not notes.is_file():
        return []
    with notes.open(encoding="utf-8", newline="") as file:
        rows = [NoteRow(**{"level": "note"} | row) for row in csv.DictReader(file)]
    return alerts_among(rows)
