"""The first rows of a table as the reader understood them, for a user whose file was refused."""

import numpy as np

from lifegap._readers.cells.evidence import (
    DISGUISED,
    disguised,
    first_row_with_values,
    is_table_of_counts,
)
from lifegap._readers.cells.grid import Grid
from lifegap._readers.cells.layout import Layout
from lifegap._readers.labels.columns import tidy

_ROWS_ABOVE, _DATA_ROWS, _UNKNOWN_ROWS = 12, 4, 12
_COLUMNS, _CELL_WIDTH = 10, 14


def preview(name: str, grid: Grid, layout: Layout | None, roles: dict[int, str]) -> str:
    """Numbered rows, each with what it was taken for, and the role of each column.

    Rows that may be somebody's record show only their form.
    """
    filled = np.flatnonzero(grid.kinds[grid.cells[:1000]].any(axis=1)) + 1
    if layout is None:
        parts = dict.fromkeys(filled[:_UNKNOWN_ROWS].tolist(), "")
        advice = "Say where the table is, with `header_rows: [FIRST, LAST]` and `data_rows`."
    else:
        first, last = int(layout.rows[0]), int(layout.rows[-1])
        parts = dict.fromkeys(filled[filled < first][-_ROWS_ABOVE:].tolist(), "text")
        parts |= dict.fromkeys(layout.header, "header")
        parts |= dict.fromkeys([*layout.rows[:_DATA_ROWS].tolist(), last], "data")
        header = [min(layout.header, default=0), max(layout.header, default=0)]
        advice = (
            f"That is `header_rows: {header}` and `data_rows: {[first, last]}`. Set these keys if "
            "the table lies elsewhere, and `columns` if a role is wrong."
        )
    shown = len(grid.cells) if is_table_of_counts(grid) else first_row_with_values(grid)
    rows = [
        [str(row), part, *(_cell(text, row <= shown) for text in grid.row(row - 1)[:_COLUMNS])]
        for row, part in sorted(parts.items())
    ]
    numbers = range(1, min(grid.cells.shape[1], _COLUMNS) + 1)
    rows.insert(0, ["row", "", *map(str, numbers)])
    if roles:
        rows.append(["", "role", *(roles.get(number, "-") for number in numbers)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if max(parts, default=0) > shown:
        advice += f"\n{DISGUISED}"
    return "\n".join([f"The first rows of {name}, as understood", *lines, advice])


def _cell(text: str, is_shown: bool) -> str:
    text = tidy(text[:200]) if is_shown else disguised(tidy(text[:200]))
    return text if len(text) <= _CELL_WIDTH else f"{text[: _CELL_WIDTH - 3]}..."
