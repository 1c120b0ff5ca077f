"""The report as one HTML file that needs no network."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable
from lifegap._report.data import ReportData
from lifegap._report.explorer import explorer_data
from lifegap._report.opening import opening_of
from lifegap._report.terms import terms_of_findings, terms_of_sections
from lifegap._words import number

_MOST_BYTES = 9_500_000  # mail servers often refuse 10 MB
_IMAGE_BUDGET = 5_500_000  # bytes, before base64 adds a third
_MOST_ROWS = 400


def render(
    results: ReportData, sections: Mapping[str, ReportSection], provenance: Mapping[str, Any]
) -> str:
    """The page: the first screen, the further findings, and then each section."""
    blocks = [block for section in sections.values() for block in section.blocks]
    populations = list(results.table("notes")["population"].dropna().unique())
    opening = opening_of(sections)
    pressing = opening.pressing(results.alerts)
    alerts = dict(enumerate(sorted(results.alerts, key=lambda one: one not in pressing), start=1))
    page = partial(
        template("page.html").render,
        title=results.settings["title"] or results.settings["name"],
        name=quote(results.settings["name"]),
        folder=f"../results/{quote(results.settings['name'])}",
        opening=opening,
        for_me=next((one.for_me for one in sections.values() if one.for_me), None),
        explorer=explorer_data(results),
        sections=sections,
        terms=terms_of_sections(sections),
        card_terms=terms_of_findings(card.finding for card in opening.further),
        alerts=alerts,
        pressing=len(pressing),
        alert_lines=opening.alert_lines(results.alerts, "the report"),
        simulated=list(filter(is_simulated, populations)),
        names_populations=len(populations) > 1 or any(map(is_simulated, populations)),
        confidential=any("register" in entry for entry in results.settings["data"]),
        provenance=provenance,
    )
    # A very large study gives up images first, and then rows of its tables. All stay linked.
    for share in (1, 0.5, 0.25, 0.05, 0):
        rows = _MOST_ROWS if share > 0.05 else int(share * _MOST_ROWS)
        embedded = _within_budget(blocks, share * _IMAGE_BUDGET)
        text = page(embedded=embedded, most_rows=rows, has_room=share > 0)
        if len(text.encode()) <= _MOST_BYTES:
            break
    return text


def template(name: str) -> Template:
    """A page's template, with what blocks.html needs."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(kind=lambda block: type(block).__name__, base64=_base64, cells=_cells)
    templates.filters["keys_as_code"] = _keys_as_code
    templates.globals.update(most_rows=_MOST_ROWS, has_room=True)
    return templates.get_template(name)


def _keys_as_code(text: str) -> Markup:
    """Escape a message, and set the study keys that it has between backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _within_budget(blocks: Sequence[Block], budget: float) -> set[tuple[str, ...]]:
    """The figures to embed, those in plain view first. The page links to the others."""
    embedded, spent = set(), 0
    for _, figure in sorted(_figures_by_depth(blocks, 0), key=lambda found: found[0]):
        spent += len(figure.preview)
        if spent <= budget:
            embedded.add(figure.files)
    return embedded


def _figures_by_depth(blocks: Sequence[Block], depth: int) -> Iterator[tuple[int, SavedFigure]]:
    for block in blocks:
        if isinstance(block, SavedFigure):
            yield depth, block
        elif isinstance(block, Fold):
            yield from _figures_by_depth(block.blocks, depth + 1)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _cells(table: ShownTable, most_rows: int) -> list[list[str]]:
    decimals = [
        table.decimals if isinstance(table.decimals, int) else table.decimals.get(heading, 2)
        for heading in table.frame.columns
    ]
    rows = table.frame.head(most_rows).itertuples(index=False, name=None)
    return [[_cell(*cell) for cell in zip(row, decimals, strict=True)] for row in rows]


def _cell(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return number(value, decimals) if isinstance(value, float) else str(value)
