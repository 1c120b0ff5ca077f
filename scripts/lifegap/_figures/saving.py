"""Writing a plot in each format, with a small copy for the report."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._figures.style import Plot
from lifegap._files import atomic_path
from lifegap._tables.build import Tables

_PREVIEW_WIDTH = 1350
_SCREEN_DPI = 110
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def add_title(plot: Plot, tables: Tables) -> tuple[str, str, str]:
    """Head a figure with what its tables are about. Gives the title, population and sex."""
    used = [tables[name] for name in plot.tables if name in tables]
    populations, sexes = (
        sorted({str(label) for table in used for label in table[column].unique()})
        for column in ("population", "sex")
    )
    population, sex = (labels[0] if len(labels) == 1 else "" for labels in (populations, sexes))
    subject = ", ".join(filter(None, [population, sex]))
    title = f"{plot.title}: {subject}" if subject else plot.title
    if any(map(is_simulated, populations)) and not is_simulated(title):
        title += " (simulated data)"
    plot.figure.suptitle(title, x=0.01, ha="left", fontsize=10.5, fontweight="bold", wrap=True)
    return title, population, sex


def for_notebook(plot: Plot, tables: Tables) -> Figure:
    """Finish a figure so that it keeps its look, and shows in a notebook without pyplot."""
    add_title(plot, tables)
    plot.figure.draw_without_rendering()  # ticks take the style that holds when they are made

    def as_png() -> bytes:
        image = io.BytesIO()
        plot.figure.savefig(image, format="png", dpi=_SCREEN_DPI)
        return image.getvalue()

    vars(plot.figure)["_repr_png_"] = as_png
    return plot.figure


def save_plot(
    plot: Plot, tables: Tables, part: str, folder: Path, formats: Sequence[str]
) -> SavedFigure:
    """Write a figure of one part of an analysis, such as one population and sex."""
    title, population, sex = add_title(plot, tables)
    canvas = FigureCanvasAgg(plot.figure)
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
    image = image.convert("RGB")
    plot.figure.set_layout_engine(None)  # the layout is done, and it is half of the cost
    stem = "-".join(filter(None, [plot.name, part]))
    for kind in formats:
        with atomic_path(folder / f"{stem}.{kind}") as partial:
            if kind == "png":
                image.save(partial, "PNG", compress_level=3, dpi=(plot.figure.dpi,) * 2)
            else:
                plot.figure.savefig(partial, format=kind, metadata=_UNDATED[kind])
    image.thumbnail((_PREVIEW_WIDTH, 8 * _PREVIEW_WIDTH), Image.Resampling.BICUBIC)
    preview = io.BytesIO()
    image.save(preview, "WEBP", quality=65, method=2)
    return SavedFigure(
        name=plot.name,
        title=title,
        caption=plot.caption,
        population=population,
        sex=sex,
        tables=tuple(plot.tables),
        files=tuple(f"{stem}.{kind}" for kind in formats),
        preview=preview.getvalue(),
        size=image.size,
    )
