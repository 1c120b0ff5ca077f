"""The report as one HTML file that needs no network."""

import base64
import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from jinja2.utils import htmlsafe_json_dumps

from lifegap._figures import palette
from lifegap._figures.saved import SavedFigure
from lifegap._report.attachments import attachments
from lifegap._report.blocks import Block, ReportSection, ShownTable, by_depth, cell_text
from lifegap._report.data import ReportData
from lifegap._report.explorer import explorer_data
from lifegap._report.opening import opening_of
from lifegap._report.pictures import Picture, colours_of
from lifegap._report.scope import scope_of
from lifegap._report.terms import Glossary

_MOST_BYTES = 9_500_000  # mail servers often refuse 10 MB
_IMAGE_BUDGET = 4_500_000  # bytes, before base64 adds a third
_MOST_ROWS = 400
_ATTACHMENTS = '<script type="application/json" id="files">'  # page.html leaves it empty


def render(
    results: ReportData,
    sections: Mapping[str, ReportSection],
    provenance: Mapping[str, Any],
    figure_folder: Path = Path(),
    slides: Sequence[Path] = (),
) -> str:
    """The page: the first screen, the further findings, and then each section."""
    blocks = list(by_depth(block for section in sections.values() for block in section.blocks))
    opening = opening_of(sections)
    pressing = opening.pressing(results.alerts)
    alerts = dict(enumerate(sorted(results.alerts, key=lambda one: one not in pressing), start=1))
    page = partial(
        template("page.html").render,
        results=results,
        scope=scope_of(results, opening.lead.finding.population if opening.lead else ""),
        slides=slides,
        opening=opening,
        for_me=next((one.for_me for one in sections.values() if one.for_me), None),
        explorer=explorer_data(results),
        sections=sections,
        alerts=alerts,
        pressing=len(pressing),
        alert_lines=opening.alert_lines(results.alerts, "the report"),
        names_populations=len(results.all_populations) > 1 or bool(results.simulated),
        group_colours=results.colours,
        provenance=provenance,
    )
    # A very large study gives up images first, and then rows of its tables.
    for share in (1, 0.5, 0.25, 0.05, 0):
        rows = _MOST_ROWS if share > 0.05 else int(share * _MOST_ROWS)
        shown = _within_budget(blocks, share * _IMAGE_BUDGET)
        embedded = {block.files for _, block in shown if isinstance(block, SavedFigure)}
        text = page(embedded=embedded, most_rows=rows, has_room=share > 0, explain=Glossary())
        if (room := _MOST_BYTES - len(text.encode())) >= 0:
            break
    files = attachments(shown, results.tables, figure_folder, room)
    return text.replace(_ATTACHMENTS, _ATTACHMENTS + str(htmlsafe_json_dumps(files)))


def template(name: str) -> Template:
    """A page's template, with what blocks.html and opening.html need."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(kind=lambda block: type(block).__name__, base64=_base64, cells=_cells)
    templates.filters.update(csv=_csv, colours=colours_of)
    templates.filters["readable"] = partial(
        json.dumps, indent=2, sort_keys=True, ensure_ascii=False
    )
    templates.globals.update(most_rows=_MOST_ROWS, has_room=True, is_folder=False, palette=palette)
    return templates.get_template(name)


def _within_budget(blocks: Sequence[tuple[int, Block]], budget: float) -> list[tuple[int, Block]]:
    """The blocks without the figures that do not fit. Those in plain view go first."""
    kept = []
    for depth, block in sorted(blocks, key=lambda found: found[0]):
        if isinstance(block, SavedFigure) and (budget := budget - len(block.preview)) < 0:
            continue
        kept.append((depth, block))
    return kept


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _csv(chart: Picture) -> bytes:
    return chart.numbers().to_csv(index=False, lineterminator="\n", float_format="%.7g").encode()


def _cells(table: ShownTable, most_rows: int) -> list[list[str]]:
    rows, digits = table.frame.head(most_rows).itertuples(index=False, name=None), table.digits
    return [list(map(cell_text, row, digits)) for row in rows]
