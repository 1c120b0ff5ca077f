"""PC-Axis and JSON-stat: a value for each combination of some dimensions' labels."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lifegap._errors import InputError
from lifegap._readers.cells.decode import decode_data, wide_encoding
from lifegap._readers.cells.grid import Grid, check_size
from lifegap._readers.cells.numbers import NIL
from lifegap._readers.cells.typed import as_text, frame_grid
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.labels.columns import tidy

_PX_TOKEN = re.compile(r'"([^"\n]*)"|([^\s",;=()]+)|([,;=])')
_PX_CELL = re.compile(r'"[^"\n]*"|[^\s,;"]+')
_PX_START = 200_000  # bytes, which notes may fill before any of the usual keywords
_PX_LANGUAGES = ("en", "da", "nl", "de", "fr", "es", "sv", "no")  # those of the vocabulary


class _Dimension(NamedTuple):
    title: str
    labels: list[str]
    parts: Mapping[str, Sequence[str]]  # of each label that is declared as a sum
    units: Mapping[str, str]


def _check_cube(dimensions: list[_Dimension], name: str) -> int:
    """The number of values, which must be within the limits."""
    size = math.prod(len(one.labels) for one in dimensions)
    check_size(size, len(dimensions) + 1, name)
    return size


def _cube_grid(dimensions: list[_Dimension], values: list[Any], name: str, **origin: Any) -> Grid:
    """A long table: a column for each dimension, the last varying fastest, and one of values."""
    size = _check_cube(dimensions, name)
    if len(values) != size or not size:
        raise InputError(
            f"{name}: the file has {len(values):,} values for {size:,} cells, so it is damaged or "
            "cut off. Fetch it again."
        )
    columns, run = [], size
    for title, labels, *_ in dimensions:
        run //= len(labels)
        codes, distinct = pd.factorize(np.array(labels, object))
        cells = codes[np.arange(size) // run % len(labels)]
        columns.append(pd.Series(pd.Categorical.from_codes(cells, distinct), name=title))
    frame = pd.concat([*columns, pd.Series(values, name="value", dtype=object)], axis=1)
    parts = {
        tidy(one.title): {tidy(whole): list(map(tidy, own)) for whole, own in one.parts.items()}
        for one in dimensions
    }
    units = {tidy(one.title): {tidy(k): v for k, v in one.units.items()} for one in dimensions}
    return frame_grid(frame, name, parts=parts, units=units, **origin)


def is_pc_axis(content: bytes) -> bool:
    """Whether a file begins with keywords, in whichever order."""
    start = (
        content[:_PX_START].decode(wide_encoding(content) or "utf-8", "replace").lstrip("\ufeff")
    )
    first = re.match(r'\s*[A-Z][A-Z\d_-]*(\[[\w-]+\])?(\(".*?"\))?\s*=', start)
    return bool(first and re.search(r"(^|;)\s*(MATRIX|STUB|HEADING|DECIMALS|CHARSET)\s*=", start))


def open_pc_axis(content: bytes, name: str, encoding: str | None, findings: ReadLog) -> list[Grid]:
    if not encoding and (page := re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', content)):
        encoding = None if _is_unicode(content) else page[1].decode()
    # The format takes a file that does not call itself ANSI to be in the code page of DOS.
    usual = "cp1252" if re.search(rb'CHARSET\s*=\s*"?ANSI', content) else "cp850"
    text = decode_data(content, name, encoding, findings, usual)
    head, *data = re.split(r"(?m)(?:^|(?<=;))[ \t]*DATA *=", text, maxsplit=1)
    said = _PxKeywords(head)
    dimensions = [_px_dimension(title, said) for title in [*said("STUB"), *said("HEADING")]]
    if not data or not dimensions:
        raise InputError(f"{name}: this PC-Axis file is damaged or cut off. Fetch it again.")
    size = _check_cube(dimensions, name)
    words = _PX_CELL.findall(data[0])
    if any(said.first_language("KEYS", title) for title in said.first_language("STUB")):
        words = _with_rows_of_zeros(words, said, size, name)
    # A number has a decimal point, whatever the language; a sign for no value stands in quotes.
    values = [
        f"{word}0" if word[-4:-3] == "." and word[-1] != '"' else word.strip('"') for word in words
    ]
    notes = [line for text in said.anywhere("NOTE", "NOTEX") for line in text.split("#")]
    # Where the contents have units of their own, the general one is that of the first.
    unit = [] if any(one.units for one in dimensions) else said("UNITS")
    titles = [*said("TITLE"), *said("CONTENTS"), *unit]
    footnotes = [*(f"Reference period: {text}" for text in said.anywhere("REFPERIOD")), *notes]
    return [_cube_grid(dimensions, values, name, titles=titles, footnotes=footnotes)]


def _is_unicode(content: bytes) -> bool:
    """Whether a file is UTF-8, as one that was saved again may be, whatever it says of itself."""
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


class _PxKeywords:
    """`VALUES("age")="0","1";` as `("VALUES", "age"): ["0", "1"]`. A text may run over lines."""

    def __init__(self, head: str) -> None:
        self.texts: dict[tuple[str, ...], list[str]] = {}
        key: list[str] = []
        texts: list[str] | None = None  # until the equals sign
        for in_quotes, word, sign in _PX_TOKEN.findall(head):
            if sign == ";":
                self.texts[tuple(key) or ("",)] = [text.strip() for text in texts or []]
                key, texts = [], None
            elif sign == "=":
                texts = [""]
            elif texts is None:
                key += [] if sign else [(in_quotes or word).strip()]
            elif sign == ",":
                texts.append("")
            else:
                texts[-1] += in_quotes or word
        is_known = (self.first_language("LANGUAGE") or ["en"])[0] in _PX_LANGUAGES
        self.language = "[en]" if not is_known and "en" in self.first_language("LANGUAGES") else ""

    def first_language(self, *key: str) -> list[str]:
        return self.texts.get(key, [])

    def __call__(self, keyword: str, *subject: str) -> list[str]:
        own = self.texts.get((keyword + self.language, *subject))
        return own or self.first_language(keyword, *subject)

    def anywhere(self, *keywords: str) -> list[str]:
        names = [keyword + self.language for keyword in keywords]
        return [text for key, texts in self.texts.items() if key[0] in names for text in texts]


def _px_dimension(title: str, said: _PxKeywords) -> _Dimension:
    labels = said("VALUES", title)
    label_of = dict(zip(said("CODES", title), labels, strict=False)) | {one: one for one in labels}
    parts: dict[str, list[str]] = {}
    for pair in said("HIERARCHIES", title):
        for colon in re.finditer(":", pair):
            whole, part = pair[: colon.start()], pair[colon.end() :]
            if whole in label_of and part in label_of:
                parts.setdefault(label_of[whole], []).append(label_of[part])
    parts |= {label_of[one]: labels for one in said("ELIMINATION", title) if one in label_of}
    units = {label: unit for label in labels for unit in said("UNITS", label)}
    return _Dimension(title, labels, parts, units)


def _with_rows_of_zeros(words: list[str], said: _PxKeywords, size: int, name: str) -> list[str]:
    """The cells of a file whose rows begin with their keys, and are left out if all are zero."""
    keys = [
        said.first_language((said.first_language("KEYS", title) or ["VALUES"])[0], title)
        for title in said.first_language("STUB")
    ]
    numbers = [{label: number for number, label in enumerate(labels)} for labels in keys]
    try:
        cells = np.full(size, "0", object).reshape(*map(len, keys), -1)
        for row in np.array(words, object).reshape(-1, len(keys) + cells.shape[-1]):
            place = (of[word.strip('" ')] for of, word in zip(numbers, row, strict=False))
            cells[tuple(place)] = row[len(keys) :]
    except (KeyError, ValueError):
        raise InputError(
            f"{name}: the rows of this PC-Axis file do not fit its KEYS. Fetch it again."
        ) from None
    return cells.ravel().tolist()


def open_json_stat(text: str, name: str, findings: ReadLog) -> list[Grid]:
    """One grid for each dataset: the file is one, a bundle of them, or a collection."""
    try:
        whole = json.loads(text)
        bundle = {"": whole} if "dimension" in whole else whole
        if whole.get("class") == "collection":
            items = enumerate(whole["link"]["item"], start=1)
            bundle = {as_text(item.get("label") or number): item for number, item in items}
        datasets = {
            title: one
            for title, one in bundle.items()
            if isinstance(one, dict) and "dimension" in one
        }
        cubes = {title: _json_dimensions(one) for title, one in datasets.items()}
        check_size(
            sum(_check_cube(cube, name) * (len(cube) + 1) for cube in cubes.values()), 1, name
        )
        grids = [
            _json_grid(one, cubes[title], name, title, findings) for title, one in datasets.items()
        ]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        grids = []
    if not grids:
        raise InputError(
            f"{name}: the file is JSON, but no JSON-stat, or it is damaged. Export the table as "
            "JSON-stat, CSV or xlsx."
        )
    return grids


def _json_dimensions(dataset: dict[str, Any]) -> list[_Dimension]:
    described = dataset["dimension"]
    return [_json_dimension(key, described[key]) for key in dataset.get("id") or described["id"]]


def _json_dimension(key: str, described: dict[str, Any]) -> _Dimension:
    category = described["category"]
    given = category.get("label", {})
    index = category.get("index") or list(given)
    codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index

    def label(code: str) -> str:
        return as_text(given.get(code, code))

    parts = dict(category.get("child") or {})
    if total := (described.get("extension") or {}).get("eliminationValueCode"):  # from PxWeb
        parts[total] = codes
    units = {
        label(code): f"times {10.0 ** int(unit['multiplier']):.0e}"
        if unit.get("multiplier")
        else as_text(unit.get("label") or unit.get("base") or "")
        for code, unit in (category.get("unit") or {}).items()
    }
    return _Dimension(
        as_text(described.get("label") or key),
        list(map(label, codes)),
        {label(whole): list(map(label, own)) for whole, own in parts.items()},
        units,
    )


def _json_grid(
    dataset: dict[str, Any], dimensions: list[_Dimension], name: str, title: str, findings: ReadLog
) -> Grid:
    size = _check_cube(dimensions, name)
    values = _by_position(dataset["value"], size)
    status = dataset.get("status") or []
    status = [status] if isinstance(status, str) else status
    status = status * size if isinstance(status, list) and len(status) == 1 else status
    flags = set()
    for position, flag in enumerate(_by_position(status, size) if status else ()):
        # Some offices write 0 where the status says that there is no number.
        if flag and (values[position] is None or not (values[position] or flag.strip("."))):
            values[position] = flag if flag in NIL else ".."
        elif flag:
            flags.add(flag)
    if flags:
        findings.note(f"Values with the status {quoted(sorted(flags))} are used as they stand.")
    about = [one for one in dataset["dimension"].values() if isinstance(one, dict)]
    references = [
        f"Reference period: {period}"
        for one in about
        for period in (one.get("extension") or {}).get("refperiod", {}).values()
    ]
    return _cube_grid(
        dimensions,
        values,
        name,
        sheet=title,
        titles=[as_text(dataset.get("label") or "")],
        footnotes=[*references, *map(as_text, dataset.get("note") or [])],
    )


def _by_position(given: list[Any] | dict[str, Any], size: int) -> list[Any]:
    """A list as it is, or the list that a mapping stands for, which leaves out what is missing."""
    if isinstance(given, list):
        return given
    values = [None] * size
    for position, value in given.items():
        values[int(position)] = value
    return values
