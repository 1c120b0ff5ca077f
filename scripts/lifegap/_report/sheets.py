"""The report's own tables, rounded and labelled, as the first sheets of the workbook."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lifegap._report.blocks import ReportSection, ShownTable, Text, by_depth
from lifegap._report.data import ReportData
from lifegap._report.findings import Finding
from lifegap._report.opening import Opening, opening_of
from lifegap._report.scope import scope_of

_TITLE_LENGTH = 28  # Excel allows 31, with the number


class Front(NamedTuple):
    """What a workbook opens with. The first text of each sheet is its heading."""

    title: str
    author: str
    sheets: Mapping[str, list[Text | ShownTable]]


def front_of(results: ReportData, sections: Mapping[str, ReportSection]) -> Front:
    """A sheet for the answer and the findings, and one for each section that shows tables."""
    author, simulated = results.settings["author"] or "", "; ".join(results.simulated)
    labels = [
        author,
        f"Source: {results.credit}" if results.credit else "",
        f"Results for {simulated} rest on simulated data." if simulated else "",
        "Not for release: this study reads a register." if results.is_confidential else "",
    ]
    below = list(map(Text, filter(None, labels)))
    sheets = {"Findings": [Text(results.title), *below, *_findings(results, opening_of(sections))]}
    for name, section in sections.items():
        tables = [one for _, one in by_depth(section.blocks) if isinstance(one, ShownTable)]
        if name != "notes" and (tables := [one for one in tables if len(one.frame)]):
            title = textwrap.shorten(section.title, _TITLE_LENGTH, placeholder="…")
            sheets[f"{len(sheets)} {title}"] = [Text(section.title), *below, *tables]
    return Front(results.title, author, sheets)


def _findings(results: ReportData, opening: Opening) -> Iterator[Text | ShownTable]:
    population = opening.lead.finding.population if opening.lead else ""
    alerts = opening.alert_lines(results.alerts, "the sheet “notes”")
    texts = [*opening.summary(), scope_of(results, population), *alerts]
    yield from (Text(str(text)) for text in texts if text)
    if headline := opening.headline:
        yield Text(headline.basis)
        yield from _picture(Finding(population, picture=headline.chart))
    for card in opening.further:
        yield Text(str(card.finding))
        yield from _picture(card.finding)


def _picture(finding: Finding) -> Iterator[ShownTable]:
    if chart := finding.picture:
        caption = ": ".join(filter(None, [finding.population, chart.title]))
        yield ShownTable(chart.numbers(), caption, "", chart.digits)
