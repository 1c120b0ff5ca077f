"""The first screen's chart as a 16:9 image, with its sentence and its source."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from lifegap._figures.labels import choose_fonts
from lifegap._figures.palette import INK, SOFT
from lifegap._figures.saved import is_simulated
from lifegap._figures.saving import write_files
from lifegap._figures.scales import lighten
from lifegap._figures.style import name_ticks, styled
from lifegap._report.data import ReportData
from lifegap._report.opening import Opening
from lifegap._report.pictures import Bars, Lines, colours_of
from lifegap._report.scope import scope_of
from lifegap._words import shortened

_FORMATS = ("png", "svg")
_INCHES = (12.8, 7.2)  # 1920 by 1080 pixels
_MARGIN, _RIGHT = 0.04, 0.96  # as shares of the image
_LONGEST_LABEL = 40
_SIZE = 13  # points
_FOOTNOTE_LINE = 175  # letters

Frame = dict[str, float]  # the edges of the chart


def write_slide(results: ReportData, opening: Opening, folder: Path) -> list[Path]:
    """Write `headline.png` and `headline.svg`, if there is an answer."""
    if not (opening.lead and (headline := opening.headline)):
        return []
    population, chart = opening.lead.finding.population, headline.chart
    with styled({"font.size": _SIZE, "axes.titlesize": _SIZE}):
        figure = Figure(figsize=_INCHES)
        heading = results.title + ("" if population in results.title else f" · {population}")
        figure.text(_MARGIN, 0.95, _wrapped(heading, 130, 1), color=SOFT, va="top")
        sentence = _wrapped(headline.sentence, 72, 4)
        figure.text(_MARGIN, 0.9, sentence, size=21, weight="bold", va="top")
        top = 0.82 - 0.05 * sentence.count("\n")
        figure.text(_MARGIN, top, _wrapped(chart.title, 125, 1), weight="bold", va="top")
        footnote = _footnote(results, opening)
        figure.text(_MARGIN, 0.03, footnote, size=9, color=SOFT, va="bottom")
        frame = {"right": _RIGHT, "top": top - 0.09, "bottom": 0.12 + 0.021 * footnote.count("\n")}
        colours = colours_of(chart, results.colours(population))
        if isinstance(chart, Bars):
            _draw_bars(figure, chart, colours, frame)
        else:
            _draw_lines(figure, chart, colours, frame)
        words = [text.get_text() for text in figure.texts]
        choose_fonts(figure, [*words, *chart.labels, *chart.numbers().columns])
        lighten(figure)
        write_files(figure, folder, "headline", _FORMATS)
    return [folder / f"headline.{kind}" for kind in _FORMATS]


def _footnote(results: ReportData, opening: Opening) -> str:
    assert opening.lead and opening.headline
    chart, population = opening.headline.chart, opening.lead.finding.population
    has_bounds = len(chart.numbers().filter(like="95% bound").columns) > 0
    is_part = isinstance(chart, Bars) and chart.labels != chart.all_labels
    remarks = {
        "Not for release.": results.is_confidential,
        "Simulated data.": is_simulated(population) if population else results.simulated,
        f"{'Lines' if isinstance(chart, Bars) else 'Shades'} are 95% bounds.": has_bounds,
        "Only some are shown, with the lowest and the highest.": is_part,
        "The report has an alert on this result.": opening.pressing(results.alerts),
    }
    author = results.settings["author"]
    source = f"Source: {results.credit.rstrip('.')}. " if results.credit else ""
    source += f"Calculated by {author} with lifegap." if author else "Calculated with lifegap."
    lines = [
        " ".join(remark for remark, applies in remarks.items() if applies),
        _wrapped(scope_of(results, population), _FOOTNOTE_LINE, 4),
        _wrapped(source, _FOOTNOTE_LINE, 3),
    ]
    return "\n".join(filter(None, lines))


def _draw_bars(figure: Figure, chart: Bars, colours: Mapping[str, str], frame: Frame) -> None:
    labels = [shortened(label, _LONGEST_LABEL) for label in chart.labels]
    left = _MARGIN + 0.01 + 0.0072 * max(map(len, labels))
    frame = frame | {"left": left, "wspace": 0.08}
    (axes,) = figure.subplots(1, len(chart.panels), sharex=True, squeeze=False, gridspec_kw=frame)
    cells = dict(chart.rows())
    for column, (ax, (heading, panel)) in enumerate(zip(axes, chart.panels.items(), strict=True)):
        for place, label in enumerate(chart.labels):
            if bar := cells[label][column]:
                value, lower, upper = panel[label]
                if chart.as_dots:
                    ax.plot(value, place, "o", color=colours[label], markersize=11)
                else:
                    ax.barh(place, value, 0.72, color=colours[label])
                ax.plot([lower, upper], [place, place], color=INK, linewidth=1)
                end = np.nanmax([value, upper, value if chart.as_dots else 0])
                ax.annotate(bar.text, (end, place), (9, 0), textcoords="offset points", va="center")
        name_ticks(ax.yaxis, range(len(labels)), labels)
        ax.tick_params(axis="y", length=0, labelleft=column == 0)
        ax.set(title=shortened(heading, _LONGEST_LABEL), ylim=(len(labels) - 0.4, -0.6))
        ax.grid(False, axis="y")
        ax.margins(x=0.15)


def _draw_lines(figure: Figure, chart: Lines, colours: Mapping[str, str], frame: Frame) -> None:
    ax = figure.subplots(gridspec_kw=frame | {"left": 2 * _MARGIN})
    for label, curve in chart.curves.items():
        year, value, *bounds = curve.reindex(columns=Lines.COLUMNS).to_numpy(float).T
        ax.fill_between(year, *bounds, color=colours[label], alpha=0.18, linewidth=0)
        ax.plot(year, value, color=colours[label], linewidth=2.5)
    ax.legend(ax.lines, [shortened(label, _LONGEST_LABEL) for label in chart.curves])
    if chart.divide:
        ax.axvline(chart.divide, color=SOFT, linestyle=":")
    ax.set_ylim(bottom=0 if chart.from_zero and ax.get_ylim()[0] > 0 else None)
    ax.locator_params(axis="x", integer=True)


def _wrapped(text: str, width: int, most_lines: int) -> str:
    return textwrap.fill(text, width, max_lines=most_lines, placeholder=" …")
