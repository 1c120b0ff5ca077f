"""Making users' labels fit a figure: their length, and their letters."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter

from lifegap._words import shortened

_LETTER = 0.55 / 72  # inches that an average letter takes for each point of its size
_TICK_LETTER = 9 * _LETTER
_TWO_LINES = 0.36  # inches
_LEGEND_LINE = 24
_TICK_LINE = 19
_ONLY_LINE = 36  # where there is no room for a second


def fit_labels(figure: Figure) -> str:
    """Wrap or shorten long labels, and choose fonts. Gives the characters that no font has."""
    texts, names, width = [*figure.texts], [], figure.get_figwidth() - 0.4
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    for entries in (legend.get_texts() for legend in legends):
        room = (figure.get_figheight() - 0.6) / max(len(entries), 1)
        for text in entries:
            shape = (_LEGEND_LINE, 2) if room > _TWO_LINES else (_ONLY_LINE, 1)
            text.set_text(_wrapped(text.get_text(), *shape))
        texts += entries
    for ax in figure.axes:
        names += _fit_ticks(ax.yaxis, _share(ax)[1] * (figure.get_figheight() - 0.9))
    width -= _TICK_LETTER * _longest(names)
    if figure.legends:
        width -= 0.5 + _TICK_LETTER * _longest(t.get_text() for t in figure.legends[0].get_texts())
    for ax in figure.axes:
        inches, heading = _share(ax)[0] * width, ax.get_title("left")
        names += _fit_ticks(ax.xaxis, inches)
        own = [one for one in ax.get_children() if isinstance(one, Text) and one.get_text()]
        for title in (one for one in own if one.get_text() == heading):
            letters = int(inches / (_LETTER * float(title.get_fontsize())))
            title.set_text(_wrapped(heading, max(letters, 12), 3))
        texts += [*own, ax.xaxis.label, ax.yaxis.label]
    return choose_fonts(figure, [*names, *(text.get_text() for text in texts)])


def choose_fonts(figure: Figure, texts: Iterable[str]) -> str:
    """Add fonts until the figure's texts have their letters. Gives those that no font has."""
    families, missing = _fonts_for("".join(sorted({*"".join(texts)} - {"\n"})))
    if len(families) > 1:
        for text in figure.findobj(Text):
            text.set_fontfamily(families)
    return missing


def _share(ax: Axes) -> tuple[float, float]:
    """The shares of the width and the height that a panel's cells make up."""
    if (place := ax.get_subplotspec()) is None:
        return 1, 1
    grid = place.get_gridspec()
    return len(place.colspan) / grid.ncols, len(place.rowspan) / grid.nrows


def _fit_ticks(axis: Axis, inches: float) -> list[str]:
    """Wrap the tick labels to fit an axis of about this length, and return them."""
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, FixedFormatter) or not formatter.seq:
        return []
    room = inches / len(formatter.seq)
    if isinstance(axis, XAxis) and not axis.get_tick_params().get("rotation"):
        letters, lines = max(int(room / _TICK_LETTER), 9), 4
    elif room >= _TWO_LINES:
        letters, lines = _TICK_LINE, 2
    else:
        letters, lines = _LEGEND_LINE if isinstance(axis, XAxis) else _ONLY_LINE, 1
    # A name of several lines was made to fit by its figure.
    names = [n if "\n" in n else _wrapped(n, letters, lines) for n in map(str, formatter.seq)]
    axis.set_major_formatter(FixedFormatter(names))
    return names


def _longest(texts: Iterable[str]) -> int:
    return max((len(line) for text in texts for line in text.split("\n")), default=0)


def _wrapped(text: str, width: int, most_lines: int) -> str:
    def lines(line: str) -> list[str]:
        every = textwrap.wrap(line, width)
        rest = " ".join(every[most_lines - 1 :])
        last = shortened(rest, width - 2)  # the ellipsis is wide, and a full line has no slack
        return [*every[: most_lines - 1], last] if every[most_lines:] else every

    if _longest([text]) <= width:
        return text
    return "\n".join(part for line in text.split("\n") for part in lines(line))


def _fonts_for(letters: str) -> tuple[Sequence[str], str]:
    """The usual font, then installed ones that add letters; and the letters that remain."""
    families = ["sans-serif"]
    usual = font_manager.findfont(font_manager.FontProperties(family=families))
    missing = _lacking(usual, letters)
    installed = sorted(font_manager.fontManager.ttflist, key=lambda font: font.fname)
    for font in installed if missing else ():
        # Matplotlib's Last Resort font has every letter, as a box.
        is_plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if missing and is_plain and (still := _lacking(font.fname, missing)) != missing:
            families, missing = [*families, font.name], still
    return families, missing


def _lacking(font: str, letters: str) -> str:
    return "".join(letter for letter in letters if ord(letter) not in _letters_of(font))


@cache
def _letters_of(font: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(font).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
        return frozenset()
