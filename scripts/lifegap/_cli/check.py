"""`lifegap check`: say what a data file or a study file holds."""

import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from lifegap._api.studies import read_study, results_of
from lifegap._cli import show
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._notes import Note, NoteRow, alerts_among
from lifegap._readers.findings import DataError, amount, quoted, spans
from lifegap._readers.reading import Reading
from lifegap._readers.register.recognition import key_for_file
from lifegap._settings.faults import validated
from lifegap._study.data import read_file
from lifegap._study.inputs import Inputs
from lifegap._study.load import SHIPPED, find_study, load_study
from lifegap._study.schema import Study
from lifegap._tables.build import Tables, rows_of_notes
from lifegap._words import listing
from lifegap._workflow.plan import make_plan

_WITHOUT_MODELS = ("observed", "inequality")  # they are quick, and their alerts are the data's
_SIMULATED = "The register is simulated and checked when the study runs."


def check(path: Path, *, as_csv: bool) -> None:
    """Say what a file holds. With `as_csv`, only the table goes to standard output."""
    stream = sys.stderr if as_csv else sys.stdout
    study = _study_at(path)
    if study and (reason := _why_not_yet(study)):
        if as_csv:
            raise InputError(f"{path}: there is no table to print yet. {reason}")
        show([f"{path} is a valid study file. {reason}"], stream)
        return
    if study and as_csv and study.spells_entries():
        raise InputError(
            f"{path}: the counts of `spells` may disclose people, and are not printed. A run saves "
            "them as data/mortality.csv, and `lifegap.read(spells=...)` gives them in Python."
        )
    if study and as_csv and not study.table_entries():
        raise InputError(
            f"{path}: the counts of a register may disclose people, and are not printed. Run the "
            "study, and use `lifegap export`."
        )
    try:
        if study and not as_csv:
            reading, registers = read_study(study, simulate=False)
        else:
            reading, registers = Inputs.of(study).read() if study else read_file(path), []
    except DataError as error:
        show(failure_lines(error), stream)
        raise
    panels = reading.panels()
    show([*([] if as_csv else summary(panels)), *note_lines(reading.notes, registers)], stream)
    if as_csv and reading.table.empty:
        raise InputError(f"{path}: there are rates or life tables, but no counts to print.")
    if as_csv:
        _print_table(reading)
        show(_reading_alerts(reading.notes), stream)
    elif study:
        show(_verdict(study, reading, registers, path), stream)
    else:
        show(_alerts_on_table(reading), stream)


def _study_at(path: Path) -> Study | None:
    """The study that is meant, or one of the records that are. None for a table."""
    if not path.exists() and (SHIPPED / f"{path}.yaml").is_file():
        return load_study(find_study(path))
    if path.suffix.lower() in (".yaml", ".yml"):
        return load_study(path)
    if path.exists() and (key := key_for_file(path)):
        return validated(Study, {"name": key, "data": {key: path}}, str(path))
    return None


def _why_not_yet(study: Study) -> str | None:
    parts = [part for entry in study.table_entries() for part in entry.parts()]
    if awaited := [
        part.path for part in parts if part.url and part.path and not part.path.exists()
    ]:
        return f"The data are checked when the study runs, and has downloaded {listing(awaited)}."
    is_real = study.spells_entries() or any(one.sources for one in study.registers().values())
    return None if parts or is_real else _SIMULATED


def _verdict(study: Study, reading: Reading, registers: list[Tables], path: Path) -> list[str]:
    if not all(entry.sources for entry in study.registers().values()):
        return [*_reading_alerts(reading.notes), _SIMULATED]
    try:
        return [f"{path} can run.", *plan_lines(study, reading, registers)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _alerts_on_table(reading: Reading) -> list[str]:
    """The alerts of a study that names only this table; the reader's, if none could run."""
    study = Study.model_validate({"name": "table", "data": "table"})
    try:
        return [line for line in plan_lines(study, reading, []) if not line.startswith(" ")]
    except InputError as error:
        return [*_reading_alerts(reading.notes), f"A study of it would be refused: {error}"]


def plan_lines(study: Study, reading: Reading, registers: list[Tables]) -> list[str]:
    """The analyses of each series, with why others are left out, and the alerts on the data."""
    prepared, lines = study.prepared(reading), []
    plan = make_plan(study, prepared.panels)
    for series in plan.series.values():
        analyses = listing(["observed life expectancy", *series.analyses], 10)
        lines.append(f"  {series.population}, {series.sex}: {analyses}")
        lines += [f"    {row.note}" for row in series.notes if row.level != "alert"]
    unfitted = [name for name in study.active_analyses() if name in _WITHOUT_MODELS]
    alerts = results_of(study, prepared, plan, unfitted, registers).alerts
    return [*lines, *(f"Alert: {alert}" for alert in alerts)]


def summary(panels: list[Panel]) -> Iterator[str]:
    for panel in panels:
        ages = panel.age_labels()
        shown = ages if len(ages) < 8 else [*ages[:3], "...", *ages[-2:]]
        yield panel.name
        yield f"  groups    {len(panel.groups)}: {listing(panel.groups, 12)}"
        yield f"  years     {len(panel.years)}: {spans(panel.years)}"
        yield f"  ages      {len(ages)}: {', '.join(shown)}"
        if panel.period_years > 1:
            yield f"  periods   of {panel.period_years} years, dated at their middle"
        if panel.causes:
            yield f"  causes    {len(panel.causes)}: {quoted(panel.causes, 3)}"
        if not panel.has_counts:
            yield "  life tables, without counts"
            continue
        for name, counts in (("deaths", panel.deaths), ("exposure", panel.exposure)):
            yield (
                f"  {name:<10}{amount(counts.sum())} in all, {amount(counts[:, -1].sum())} in "
                f"{panel.years[-1]}; zero in {(counts == 0).sum():,} of {counts.size:,} cells"
            )
        if above := (panel.deaths > panel.exposure).sum():
            yield f"  cells with more deaths than exposure: {above:,}"


def note_lines(notes: list[Note], registers: Sequence[Tables] = ()) -> list[str]:
    """The routine notes of the reader, and of the registers."""
    rows = NoteRow.of("", "", "reading", notes)
    rows += [row for tables in registers for row in rows_of_notes(tables["notes"])]
    routine = dict.fromkeys(f"  - {row.note}" for row in rows if row.level != "alert")
    return ["How the data were read", *routine] if routine else []


def _reading_alerts(notes: list[Note]) -> list[str]:
    return [f"Alert: {alert}" for alert in alerts_among(NoteRow.of("", "", "reading", notes))]


def failure_lines(error: DataError) -> list[str]:
    """What was understood of data that are refused."""
    previews = (f"\n{preview}\n" for preview in error.previews)
    return [*note_lines(error.notes), *_reading_alerts(error.notes), *previews]


def _print_table(reading: Reading) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    reading.table.to_csv(sys.stdout, index=False, lineterminator="\n")
