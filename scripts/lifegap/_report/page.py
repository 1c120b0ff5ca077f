"""The report as one HTML file that needs no network."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._notes import Alert
from lifegap._report.blocks import Block, Fold, Section, Table
from lifegap._report.data import ReportData
from lifegap._report.explorer import explorer_data

_IMAGE_BUDGET = 5_500_000  # bytes; with base64 and the tables, the page stays under 10 MB
_MOST_ROWS = 400
_FINDINGS_IN_VIEW = 4


def render(
    results: ReportData, sections: Mapping[str, Section], provenance: Mapping[str, Any]
) -> str:
    """The page: alerts and findings first, and then each section."""
    blocks = [block for section in sections.values() for block in section.blocks]
    populations = results.table("notes")["population"].dropna().unique()
    alerts = dict(enumerate(results.alerts(), start=1))
    return template("page.html").render(
        title=results.settings["title"] or results.settings["name"],
        name=quote(results.settings["name"]),
        folder=f"../results/{quote(results.settings['name'])}",
        explorer=explorer_data(results),
        sections=sections,
        alerts=alerts,
        alerts_by_section=_alerts_by_section(alerts, sections),
        simulated=[population for population in populations if is_simulated(population)],
        confidential=any("register" in entry for entry in results.settings["data"]),
        embedded=_within_budget(blocks),
        findings_in_view=_FINDINGS_IN_VIEW,
        provenance=provenance,
    )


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
    templates.globals.update(most_rows=_MOST_ROWS)
    return templates.get_template(name)


def _alerts_by_section(
    alerts: Mapping[int, Alert], sections: Mapping[str, Section]
) -> dict[str, list[int]]:
    """The numbers of the alerts that concern each section."""
    return {
        name: [n for n, alert in alerts.items() if {name, *section.topics} & set(alert.topics)]
        for name, section in sections.items()
    }


def _within_budget(blocks: Sequence[Block]) -> set[tuple[str, ...]]:
    """The figures to embed, those in plain view first. The page links to the others."""
    embedded, spent = set(), 0
    for _, figure in sorted(_figures_by_depth(blocks, 0), key=lambda found: found[0]):
        spent += len(figure.preview)
        if spent <= _IMAGE_BUDGET:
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


def _cells(table: Table) -> list[list[str]]:
    decimals = [
        table.decimals if isinstance(table.decimals, int) else table.decimals.get(heading, 2)
        for heading in table.frame.columns
    ]
    rows = table.frame.head(_MOST_ROWS).itertuples(index=False, name=None)
    return [[_cell(*cell) for cell in zip(row, decimals, strict=True)] for row in rows]


def _cell(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:z,.{decimals}f}".replace("-", "−") if isinstance(value, float) else str(value)
