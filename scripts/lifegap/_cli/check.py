"""`lifegap check`: say what a data file or a study file holds."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from lifegap._cli.terminal import show
from lifegap._core.panel import Panel, panels_of
from lifegap._errors import InputError
from lifegap._notes import Note, NoteRow, alerts_among
from lifegap._readers.findings import DataError, amount, listing, spans
from lifegap._readers.request import Reading
from lifegap._study.data import read_file
from lifegap._study.inputs import read_study_data
from lifegap._study.load import load_study
from lifegap._study.schema import Study
from lifegap._workflow.plan import make_plan


def check(path: Path, *, as_csv: bool) -> None:
    """Say what a file holds. With `as_csv`, only the table goes to standard output."""
    stream = sys.stderr if as_csv else sys.stdout
    study = load_study(path) if path.suffix.lower() in (".yaml", ".yml") else None
    if study and (reason := _why_not_yet(study)):
        if as_csv:
            raise InputError(f"{path}: there is no table to print yet. {reason}")
        show([f"{path} is a valid study file. {reason}"], stream)
        return
    try:
        reading = read_study_data(study) if study else read_file(path)
    except DataError as error:
        show(note_lines(error.notes), stream)
        raise
    panels = panels_of(reading.table)
    show([*([] if as_csv else summary(panels)), *note_lines(reading.notes)], stream)
    if as_csv:
        _print_table(reading)
    elif study:
        show(_plan_lines(study, panels, path), stream)


def _why_not_yet(study: Study) -> str | None:
    parts = [part for entry in study.table_entries() for part in entry.parts()]
    if awaited := [
        part.path for part in parts if part.url and part.path and not part.path.exists()
    ]:
        return f"The data are checked when the study runs, and has downloaded {listing(awaited)}."
    return None if parts else "The register is checked when the study runs."


def _plan_lines(study: Study, panels: list[Panel], path: Path) -> list[str]:
    if study.registers():
        return ["The register is checked when the study runs."]
    try:
        plan = make_plan(study, panels)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lines = [f"{path} can run."]
    for series in plan.series.values():
        analyses = listing(["observed life expectancy", *series.analyses], 10)
        lines.append(f"  {series.population}, {series.sex}: {analyses}")
        lines += [f"    {row.note}" for row in series.notes if row.level != "alert"]
    return [*lines, *map(str, alerts_among(plan.notes()))]


def summary(panels: list[Panel]) -> Iterator[str]:
    for panel in panels:
        ages = panel.age_labels()
        shown = ages if len(ages) < 8 else [*ages[:3], "...", *ages[-2:]]
        yield panel.name
        yield f"  groups    {len(panel.groups)}: {listing(panel.groups, 12)}"
        yield f"  years     {len(panel.years)}: {spans(panel.years)}"
        yield f"  ages      {len(ages)}: {', '.join(shown)}"
        for name, counts in (("deaths", panel.deaths), ("exposure", panel.exposure)):
            yield (
                f"  {name:<10}{amount(counts.sum())} in all, {amount(counts[:, -1].sum())} in "
                f"{panel.years[-1]}; zero in {(counts == 0).sum():,} of {counts.size:,} cells"
            )
        if above := (panel.deaths > panel.exposure).sum():
            yield f"  cells with more deaths than exposure: {above:,}"


def note_lines(notes: list[Note]) -> list[str]:
    """The reader's routine notes, and then its alerts."""
    routine = [f"  - {note}" for note in notes if note.level != "alert"]
    alerts = alerts_among(NoteRow.of("", "", "reading", notes))
    return [*(["How the data were read", *routine] if routine else []), *map(str, alerts)]


def _print_table(reading: Reading) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    reading.table.to_csv(sys.stdout, index=False, lineterminator="\n")
