"""The data frames in R's .rds and .rda files. Nothing in them is ever run."""

import re
import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lifegap._errors import InputError
from lifegap._readers.cells.grid import Grid, check_size
from lifegap._readers.cells.packages import require, unless_damaged
from lifegap._readers.cells.typed import frame_grid, holds_lists, with_labels

_DEEPEST_LIST = 3  # how far into an object to look for frames

# The serialization format of “R Internals”, section 1.8: types, and the flags beside them.
_TEXT, _TEXTS, _LIST, _PAIRS, _COMPACT = 9, 16, 19, 2, 238
_BYTES_PER_VALUE = {10: 4, 13: 4, 14: 8, 15: 16, 24: 1}
_ITEMS_WITHIN = {1: 1, 22: 2, _COMPACT: 3} | dict.fromkeys((241, 242, 251, 253, 254, 255), 0)
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG = 0x100, 0x200, 0x400
_FRAME = re.compile(rb"(?s)\0\0\x03\x13\0\0..\0\0[\0-\3][\x0a\x0d\x0e\x10\xee]")


def open_r(content: bytes, name: str) -> list[Grid]:
    """One grid for each data frame."""
    rdata = require("rdata", name, "an R data file")
    convert = partial(rdata.conversion.convert, constructor_dict={}, default_encoding="utf-8")
    with unless_damaged(name, "R"):
        _check_extent(content, name)
        sequences = _bounded(rdata.parser.DEFAULT_ALTREP_MAP, name)
        whole = rdata.parser.parse_data(content, altrep_constructor_dict=sequences).object
        grids = [
            _grid(frame, convert, name, title) for title, frame in _frames_in(whole, convert, "")
        ]
    if not grids:
        raise InputError(
            f"{name}: this R file holds no data frame. Save one, made with `as.data.frame`."
        )
    return grids


def _check_extent(content: bytes, name: str) -> None:
    """Count the cells before the library makes an object of each, which takes minutes."""
    start = re.match(rb"(?:RD...?\r?\n)?([XBA])\r?\n", content)
    if not start or start[1] == b"A":  # a line for each number, and three for each text
        texts = sum(content.count(b"\n%d%b" % (0x40009, end)) for end in (b"\n", b"\r"))
        check_size(content.count(b"\n") - 2 * texts, 1, name)
        return
    extent = _Extent(content, start.end(), ">i" if start[1] == b"X" else "<i", name)
    version, _, _ = (extent.number() for _ in range(3))
    extent.skip(extent.number() if version == 3 else 0)
    while extent.position < len(content):
        with suppress(KeyError, struct.error):
            extent.item()
        # A function, say, cannot be measured. Go on with the next thing that begins like a frame.
        frame = _FRAME.search(content, extent.position)
        extent.position = frame.start() if frame else len(content)


class _Extent:
    """Walks through a binary file without keeping anything, and holds it against the limits."""

    def __init__(self, content: bytes, position: int, order: str, name: str) -> None:
        self.content, self.position, self.name = content, position, name
        self.unpack = struct.Struct(order).unpack_from
        self.cells = 0

    def skip(self, size: int) -> None:
        self.position += max(size, 0)

    def number(self) -> int:
        self.position += 4
        return int(self.unpack(self.content, self.position - 4)[0])

    def item(self, columns: int = 1) -> None:
        """Pass over one object, which may be one of so many columns of equal length."""
        flags = self.number()
        while flags & 0xFF == _PAIRS:
            for _ in range(1 + bool(flags & _HAS_ATTRIBUTES) + bool(flags & _HAS_TAG)):
                self.item()
            flags = self.number()
        kind = flags & 0xFF
        if kind == _TEXT:
            self.skip(self.number())
        elif kind in (_TEXTS, _LIST, *_BYTES_PER_VALUE):
            self._vector(kind, bool(flags & _HAS_CLASS), columns)
        else:
            for _ in range(_ITEMS_WITHIN[kind]):
                self.item()
        if flags & _HAS_ATTRIBUTES and kind < _COMPACT:
            self.item()

    def _vector(self, kind: int, has_class: bool, columns: int) -> None:
        length = self.number()
        self.cells += length
        check_size(length, columns, self.name)
        check_size(self.cells, 1, self.name)
        if kind == _LIST:
            for _ in range(length):
                self.item(length if has_class else 1)
        elif kind == _TEXTS:
            position, unpack, content = self.position, self.unpack, self.content
            for _ in range(length):
                size = unpack(content, position + 4)[0]
                position += 8 + size if size > 0 else 8
            self.position = position
        else:
            self.skip(length * _BYTES_PER_VALUE[kind])


def _bounded(constructors: Mapping[bytes, Callable], name: str) -> dict[bytes, Callable]:
    """R stores 1:n as three numbers. Count such cells against the limit before they are made."""
    cells = 0

    def counting(construct: Callable) -> Callable:
        def counted(state: Any) -> Any:
            nonlocal cells
            cells += abs(int(state.value[0]))
            check_size(cells, 1, name)
            return construct(state)

        return counted

    return {
        kind: counting(construct) if kind.startswith(b"compact") else construct
        for kind, construct in constructors.items()
    }


def _pairs(item: Any, convert: Callable) -> dict[str, Any]:
    """A list of named pairs, such as an object's attributes, with its values as they are stored."""
    pairs = {}
    while item is not None and item.info.type.value == _PAIRS:
        pairs[convert(item.tag) if item.tag else ""] = item.value[0]
        item = item.value[1]
    return pairs


def _attribute(item: Any, convert: Callable, name: str) -> list[Any]:
    stored = _pairs(item.attributes, convert).get(name)
    return [] if stored is None else _values(stored, convert).tolist()


def _values(item: Any, convert: Callable) -> pd.Series:
    """A vector without its attributes."""
    if item.info.type.value == _TEXTS:
        distinct = {text.value: text for text in item.value}
        texts = {stored: convert(text) for stored, text in distinct.items()}
        return pd.Series([texts[text.value] for text in item.value], dtype=object)
    if np.ma.isMaskedArray(item.value):
        return pd.Series(np.ma.filled(item.value.astype(float), np.nan))
    return pd.Series(item.value if isinstance(item.value, np.ndarray) else [])


def _frames_in(item: Any, convert: Callable, title: str, depth: int = 0) -> Iterator[tuple]:
    members = _pairs(item, convert)
    if item.info.type.value == _LIST:
        if "data.frame" in _attribute(item, convert, "class"):
            yield title, item
            return
        members = dict(zip(_attribute(item, convert, "names"), item.value, strict=False))
    for key, member in members.items() if depth < _DEEPEST_LIST else ():
        yield from _frames_in(member, convert, f"{title} {key}".strip(), depth + 1)


def _grid(frame: Any, convert: Callable, name: str, title: str) -> Grid:
    columns = [_column(item, convert) for item in frame.value]
    if len(set(map(len, columns))) > 1:
        raise holds_lists(name)
    table = pd.DataFrame(dict(enumerate(columns)))
    table.columns = pd.Index(_attribute(frame, convert, "names"))
    descriptions = [" ".join(map(str, _attribute(one, convert, "label"))) for one in frame.value]
    return frame_grid(table, name, sheet=title, descriptions=descriptions)


def _column(item: Any, convert: Callable) -> pd.Series:
    """A column as its class and attributes define it: those of base R, haven, foreign and bit64."""
    values, attribute = _values(item, convert), partial(_attribute, item, convert)
    kinds = attribute("class")
    if "factor" in kinds:
        return values.map(dict(enumerate(attribute("levels"), start=1))).astype(object)
    if "Date" in kinds:
        return pd.to_datetime(values, unit="D")
    if "POSIXct" in kinds:
        zone = next(filter(None, attribute("tzone")), "UTC")
        return pd.to_datetime(values, unit="s", utc=True).dt.tz_convert(zone)
    if "integer64" in kinds:
        whole = pd.Series(values.to_numpy().view(np.int64))
        return whole.where(whole > np.iinfo(np.int64).min)
    stored = _pairs(item.attributes, convert)
    labels = {
        code: label
        for codes in (stored[key] for key in ("labels", "value.labels") if key in stored)
        for code, label in zip(
            _values(codes, convert), _attribute(codes, convert, "names"), strict=False
        )
    }
    missing = [(code, code) for code in attribute("na_values")]
    return with_labels(values, labels, [*missing, *filter(None, [attribute("na_range")])])
