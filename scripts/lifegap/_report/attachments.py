"""The files that save from the page itself, packed as save.js unpacks them."""

import base64
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifegap._figures.saved import SavedFigure
from lifegap._report.blocks import Block, ShownTable

_LEAST_ROOM = 20_000  # bytes; with less, no further table is even read
_BYTES_PER_NUMBER = 2  # at the least, to skip a table that cannot fit without packing it


def attachments(
    blocks: Iterable[tuple[int, Block]], tables: Mapping[str, pd.DataFrame], folder: Path, room: int
) -> dict[str, Any]:
    """As many of the blocks' tables and SVG files as fit in `room` bytes, by file name.

    `blocks` come with their depth. Those in plain view go first, and tables before drawings.
    """
    wanted = [(depth, name) for depth, block in blocks for name in _files_of(block)]
    wanted.sort(key=lambda one: (one[0], one[1].endswith(".svg")))
    packed: dict[str, Any] = {}
    for name in dict.fromkeys(name for _, name in wanted):
        if room < _LEAST_ROOM:
            break
        if name.endswith(".svg"):
            path = folder / name
            content = {"bytes": _deflated(path.read_bytes())} if path.is_file() else None
        else:
            content = _table(tables.get(name.removesuffix(".csv")), room)
        if content and (size := len(json.dumps({name: content}))) <= room:
            packed[name], room = content, room - size
    return packed


def _files_of(block: Block) -> Iterator[str]:
    if isinstance(block, ShownTable):
        yield f"{block.source}.csv"
    elif isinstance(block, SavedFigure):
        yield from (f"{name}.csv" for name in block.tables)
        yield from (name for name in block.files if name.endswith(".svg"))


def _table(frame: pd.DataFrame | None, room: int) -> dict[str, Any] | None:
    """Columns of 32-bit floats, which take a seventh of the CSV's room and keep seven digits.

    A column of anything but fractions is kept exactly, as places in a list of its values.
    """
    if frame is None or _BYTES_PER_NUMBER * frame.select_dtypes(float).size > room:
        return None
    columns, numbers = [], []
    for name, column in frame.items():
        values, labels = column.to_numpy(), None
        if column.dtype.kind != "f":
            values, distinct = column.factorize()
            labels = list(map(str, distinct))
        columns.append([name, labels])
        # The first bytes of all numbers come first, and so on, since those are alike.
        numbers.append(values.astype("<f4").view(np.uint8).reshape(-1, 4).T.tobytes())
    return {"columns": columns, "rows": len(frame), "bytes": _deflated(b"".join(numbers))}


def _deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 2)).decode()
