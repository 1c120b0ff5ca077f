"""Writing a plot in each format, with a small copy for the report."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, WebPImagePlugin

from lifegap._figures.labels import fit_labels
from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._figures.scales import lighten
from lifegap._figures.style import DPI, Plot
from lifegap._files import atomic_path
from lifegap._tables.build import Tables
from lifegap._words import shortened

_SCREEN_DPI = 110
_TITLE_LINE = 100  # letters
_NO_FONT = (
    " No installed font has the letters “{}”, so the PNG and PDF files show boxes for them. Use "
    "the SVG file, or install a font such as Noto Sans CJK, delete the figures and run again."
)
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def add_title(plot: Plot, tables: Tables) -> tuple[str, str, str]:
    """Title a figure with its tables' population and sex. Gives the title, population and sex."""
    used = [tables[name] for name in plot.tables if name in tables]
    populations, sexes = (
        sorted({str(label) for table in used for label in table[column].unique()})
        for column in ("population", "sex")
    )
    population, sex = (labels[0] if len(labels) == 1 else "" for labels in (populations, sexes))
    subject = ", ".join(filter(None, [shortened(population, _TITLE_LINE // 2), sex]))
    title = f"{plot.title}: {subject}" if subject else plot.title
    if any(map(is_simulated, populations)) and not is_simulated(title):
        title += " (simulated data)"
    lines = textwrap.fill(shortened(title, 2 * _TITLE_LINE), _TITLE_LINE)
    plot.figure.suptitle(lines, x=0.01, ha="left", fontsize=10.5, fontweight="bold")
    return title, population, sex


def for_notebook(plot: Plot, tables: Tables) -> Figure:
    """Finish a figure so that it keeps its look, and shows in a notebook without pyplot."""
    add_title(plot, tables)
    fit_labels(plot.figure)
    plot.figure.draw_without_rendering()  # ticks take the style that holds when they are made

    def as_png() -> bytes:
        image = io.BytesIO()
        plot.figure.savefig(image, format="png", dpi=_SCREEN_DPI)
        return image.getvalue()

    vars(plot.figure)["_repr_png_"] = as_png
    return plot.figure


def finish(plot: Plot, tables: Tables) -> tuple[str, str, str, str]:
    """Ready a figure for a file. Gives what `add_title` does, and the letters that no font has."""
    named = add_title(plot, tables)
    missing = fit_labels(plot.figure)
    lighten(plot.figure)
    return *named, missing


def save_plot(
    plot: Plot, tables: Tables, part: str, folder: Path, formats: Sequence[str]
) -> SavedFigure:
    """Write a figure of one part of an analysis, such as one population and sex."""
    title, population, sex, missing = finish(plot, tables)
    stem = "-".join(filter(None, [plot.name, part]))
    image, preview = write_files(plot.figure, folder, stem, formats), io.BytesIO()
    if missing:  # a browser draws an SVG's text with the reader's own fonts
        _write(plot.figure, preview, "svg")
    else:
        image.save(preview, WebPImagePlugin.WebPImageFile.format, quality=65, method=2)
    return SavedFigure(
        name=plot.name,
        title=title,
        caption=plot.caption + (_NO_FONT.format(missing[:5]) if missing else ""),
        population=population,
        sex=sex,
        tables=tuple(plot.tables),
        files=tuple(f"{stem}.{kind}" for kind in formats),
        preview=preview.getvalue(),
        size=image.size,
        preview_type="svg+xml" if missing else "webp",
    )


def write_files(figure: Figure, folder: Path, stem: str, formats: Sequence[str]) -> Image.Image:
    """Write a figure in each format, and give its pixels."""
    with _without_glyph_warnings():
        image = as_image(figure)
    for kind in formats:
        if kind == "png":
            write_png(image, folder / f"{stem}.png")
        else:
            with atomic_path(folder / f"{stem}.{kind}") as partial:
                _write(figure, partial, kind)
    return image


def write_png(image: Image.Image, path: Path) -> None:
    with atomic_path(path) as partial:
        image.save(partial, "PNG", compress_level=2, dpi=(DPI, DPI))


def as_image(figure: Figure) -> Image.Image:
    """Lay a figure out, once for all formats, and draw it as pixels."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine(None)
    return Image.frombytes("RGB", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBX")


def _write(figure: Figure, file: Path | io.BytesIO, kind: str) -> None:
    with _without_glyph_warnings():
        figure.savefig(file, format=kind, metadata=_UNDATED[kind])


@contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the caption says so
        yield
