"""Write an export: its tables, figures and report, and the manifest of them all."""

import csv
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lifegap._api.results import Results
from lifegap._core.panel import panels_of
from lifegap._errors import InputError
from lifegap._export import figures, report
from lifegap._export.bands import Cells, banded
from lifegap._export.counted import Safe
from lifegap._export.outputs import OUTPUTS, safe_tables
from lifegap._figures.saving import save_plot
from lifegap._figures.style import styled
from lifegap._files import sha256, write_text
from lifegap._report.blocks import Block, Text
from lifegap._study.schema import Study
from lifegap._tables.build import of_series, with_group_labels
from lifegap._tables.files import write_table
from lifegap._workflow.keys import population_keys, series_key

MANIFEST = "manifest.csv"
_FROM_TABLES = "Made from the exported tables alone."


class Listed(NamedTuple):
    """A row of the manifest."""

    file: str
    smallest_count: int
    holds: str
    control: str


class Exported(NamedTuple):
    entries: list[Listed]
    left_out: list[str]  # sentences on the series and listed tables that did not pass


def write_export(study: Study, results: Results, output: Path) -> Exported:
    """Export a study's registers. An earlier export is replaced, and the manifest comes last."""
    _refuse_other_content(output)
    series, left_out = _series(study, results["mortality"])
    # The register's own tables keep its first groups, which the counts then no longer vouch for.
    is_regrouped = study.regroup or study.leave_out
    sources = [name for one in OUTPUTS if (name := one.source or one.name) in results]
    offered = [name for name in sources if not (is_regrouped and name.startswith("affluence_"))]
    tables = safe_tables({name: results[name] for name in offered}, series)
    left_out += [
        f"{one.name}: nothing in it is known to pass."
        for one in OUTPUTS
        if one.name not in tables and len(results.get(one.source or one.name, ()))
    ]
    with tempfile.TemporaryDirectory(prefix="lifegap-export-") as scratch:
        folder = Path(scratch, "new")
        facts = {"left_out": left_out, "alerts": len(results.alerts)}
        entries = [
            *_write_tables(tables, folder),
            *_write_report(study, series, tables, folder, facts),
        ]
        manifest = pd.DataFrame(entries)
        manifest.insert(2, "threshold", study.affluence.min_cell)
        manifest["sha256"] = [sha256(folder / entry.file) for entry in entries]
        write_table(manifest, folder / MANIFEST)
        output.mkdir(parents=True, exist_ok=True)
        for old in list(output.iterdir()):
            shutil.move(old, Path(scratch, f"old-{old.name}"))
        for new in sorted(folder.iterdir(), key=lambda path: path.name == MANIFEST):
            shutil.move(new, output)
    return Exported(entries, left_out)


def _refuse_other_content(output: Path) -> None:
    """Refuse a folder with other files than an earlier export's.

    They would leave the secure environment unchecked, or be deleted when it is replaced.
    """
    if not output.exists():
        return
    known = {MANIFEST}
    if (output / MANIFEST).is_file():
        lines = (output / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
        is_ours = lines[:1] and lines[0].startswith("file,smallest_count,")
        known = known | {row[0] for row in csv.reader(lines) if row} if is_ours else set()
    found = (path.relative_to(output).as_posix() for path in output.rglob("*") if not path.is_dir())
    if not output.is_dir() or any(name not in known for name in found):
        raise InputError(f"{output} holds something else than an export. Name a new folder.")


def _series(study: Study, mortality: pd.DataFrame) -> tuple[list[Cells], list[str]]:
    """The series of the registers that can be exported, and why each other one cannot."""
    threshold, series, left_out = study.affluence.min_cell, [], []
    panels = panels_of(mortality)
    for panel in panels:
        sexes = [other.sex for other in panels if other.population == panel.population]
        if panel.population not in study.register_populations():
            left_out.append(f"{panel.name}: it comes from no register of the study file.")
        elif panel.sex == "total" and len(sexes) > 1:
            left_out.append(f"{panel.name}: less one sex, it could give away a count of the other.")
        elif cells := banded(panel, threshold):
            series.append(cells)
        else:
            left_out.append(f"{panel.name}: some group has too few deaths or survivors in all.")
    if not series:
        raise InputError(
            f"Nothing can be exported with `min_cell: {threshold}`. {' '.join(left_out)} Run the "
            "study again, with fewer `affluence.groups` if they are too small."
        )
    return series, left_out


def _write_tables(tables: Mapping[str, Safe], folder: Path) -> list[Listed]:
    entries = []
    for output in OUTPUTS:
        if safe := tables.get(output.name):
            file = f"tables/{output.name}.csv"
            write_table(safe.rows, folder / file)
            entries.append(Listed(file, safe.smallest, output.holds, output.control))
    return entries


def _write_report(
    study: Study,
    series: Sequence[Cells],
    tables: Mapping[str, Safe],
    folder: Path,
    facts: Mapping[str, Any],
) -> list[Listed]:
    """Write the figures and the page, from the exported `tables` alone."""
    frames = with_group_labels({n: safe.rows for n, safe in tables.items()}, study.group_labels)
    keys = population_keys(cells.panel.population for cells in series)
    entries: list[Listed] = []
    blocks: dict[str, list[Block]] = {}
    for panel in (cells.panel for cells in series):
        own = of_series(frames, panel.population, panel.sex)
        own = {name: rows for name, rows in own.items() if len(rows)}
        part = series_key(keys[panel.population], panel.sex)
        with styled():
            saved = [
                save_plot(plot, own, part, folder / "figures", study.figure_formats)
                for plot in figures.draw(own)
            ]
        for figure in saved:
            smallest = min(tables[name].smallest for name in figure.tables)
            files = (f"figures/{file}" for file in figure.files)
            entries += [Listed(file, smallest, figure.title, _FROM_TABLES) for file in files]
        blocks[panel.name] = [
            *map(Text, report.findings(own)),
            *saved,
            report.details(own),
        ]
    title, threshold = study.title or study.name, study.affluence.min_cell
    page = report.page(blocks, tables, frames, title=title, threshold=threshold, **facts)
    write_text(folder / "report.html", page)
    smallest = min(safe.smallest for safe in tables.values())
    return [*entries, Listed("report.html", smallest, "The report.", _FROM_TABLES)]
