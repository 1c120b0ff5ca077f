"""Counts as they are written: decimal and thousands marks, flags, and signs for no value."""

import re
import unicodedata
from enum import IntEnum

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import Hint
from lifegap._readers.labels.vocabulary import says


class Kind(IntEnum):
    EMPTY = 0
    NUMBER = 1
    MARK = 2  # stands in place of a number: `.`, `-`, `<5`, `Suppressed`
    TEXT = 3


# Without a thousands mark or anything that could be one: nearly all cells, and quick to read.
_PLAIN = r"\d++(?:[.,](?:\d{4,}+|\d\d?))?|(?:0|\d{4,}+)[.,]\d{3}"
_NOT_PLAIN = re.compile(rf"\0(?!(?:{_PLAIN})\0)[^\0]*+", re.ASCII)
# Eurostat's flags in any combination, stars and daggers, and a letter or a note in brackets.
_FLAG = re.compile(
    r"(?<=\d)( [bcdefimnprsuz]{1,6}| ?[*†‡]{1,3}| ?[(\[]([a-z]|note \d\d?)[)\]]| [a-z]\))$"
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    decimal: re.compile(
        # A number has one kind of thousands mark, so `2 626,631` has decimals.
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(?P<mark>[{thousands} '’])\d{{3}}((?P=mark)\d{{3}})*)"
        rf"([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for decimal, thousands in (".,", ",.")
}
_OTHER_MARK = {".": ",", ",": "."}
_TO_PLAIN = {mark: str.maketrans(mark, ".", f"{other} '’") for mark, other in _OTHER_MARK.items()}
NIL = {"-", "–", "—", "−"}


def _bare(text: str) -> str:
    """A number's text without its flag, and with ordinary digits and blanks."""
    if text.isascii() and text[-1:].isdigit():
        return text[:100]
    return _FLAG.sub("", unicodedata.normalize("NFKC", text[:100]).replace("−", "-"))


def plain_values(texts: list[str]) -> Floats:
    """The value of each text that is a number and can be read in one way only; else NaN."""
    # One pass over all texts takes half the time of one over each.
    joined = "\0".join(["", *texts, ""])
    if joined.count("\0") > len(texts) + 1:
        return plain_values([text.replace("\0", "?") for text in texts])
    numbers = _NOT_PLAIN.sub("\0nan", joined).replace(",", ".").split("\0")[1:-1]
    return np.fromiter(map(float, numbers), float, len(texts))


def kinds_of(texts: list[str], plain: Floats | None = None) -> np.ndarray:
    """The `Kind` of each text."""
    kinds = np.full(len(texts), Kind.NUMBER, np.int8)
    unusual = np.flatnonzero(np.isnan(plain_values(texts) if plain is None else plain))
    kinds[unusual] = [_kind(texts[index]) for index in unusual.tolist()]
    return kinds


def _kind(text: str) -> Kind:
    if not text:
        return Kind.EMPTY
    bare = _bare(text)
    if _STYLES["."].fullmatch(bare) or _STYLES[","].fullmatch(bare):
        return Kind.NUMBER
    is_mark = text in NIL or re.fullmatch(r"[.…*/·]{1,6}|:( ?[a-zA-Z@]{1,6})?|(<=?|≤) ?\d\d?", text)
    return Kind.MARK if is_mark or (len(text) < 20 and says("missing", text)) else Kind.TEXT


def read_numbers(
    texts: list[str],
    plain: Floats,
    cells: Ints,
    rows: Ints,
    separator: str | None,
    decimal: str | None,
    findings: ReadLog,
) -> Floats:
    """The values of `cells` (row, column), which point into `texts`; NaN where there is none."""
    bare = {index: _bare(texts[index]) for index in np.flatnonzero(np.isnan(plain)).tolist()}
    values = plain.copy()

    unclear = [index for index, text in bare.items() if _AMBIGUOUS.fullmatch(text)]
    if unclear and not decimal:
        neighbours = np.unique(cells[:, np.isin(cells, unclear).any(axis=0)])
        spelled = [bare.get(index, text) for index, text in enumerate(texts)]
        example = texts[unclear[0]]
        decimal, reason = _decimal_mark(spelled, [spelled[i] for i in neighbours], separator)
        if not decimal:
            raise findings.refusal(
                f"'{example}' may have a decimal mark or a thousands mark, and the other numbers "
                "do not settle it.",
                rows[(cells == unclear[0]).any(axis=1)][:1],
                [Hint({"decimal": mark}) for mark in _STYLES],
            )
        value = _value(bare[unclear[0]], decimal)
        findings.note(f"'{example}' is read as {value:g}, and so on, since {reason}.")
    for index, text in bare.items():
        values[index] = 0 if texts[index] in NIL else _value(text, decimal or ".")
    shortened = (texts[index] for index, text in bare.items() if len(text) < len(texts[index]))
    if flagged := next((text for text in shortened if _FLAG.search(text[:100])), None):
        findings.note(f"Flags after numbers, as in '{flagged}', are ignored.")
    return values[cells]


def _value(text: str, decimal: str) -> float:
    for mark in (decimal, _OTHER_MARK[decimal]):
        if _STYLES[mark].fullmatch(text):
            return float(text.translate(_TO_PLAIN[mark]))
    return np.nan


def _decimal_mark(
    texts: list[str], neighbours: list[str], separator: str | None
) -> tuple[str | None, str]:
    """The decimal mark and the evidence for it. `neighbours` share a column with unclear cells."""
    for numbers in (neighbours, texts):
        witnesses = {mark: _witness(numbers, mark) for mark in _STYLES}
        if all(witnesses.values()):
            return None, ""
        for mark, witness in witnesses.items():
            if witness:
                return mark, f"the file also has '{witness}'"
    unclear = list(filter(_AMBIGUOUS.fullmatch, neighbours))
    marks = {text[-4] for text in unclear}
    whole = [text for text in neighbours if text.isdigit() and text != "0"]
    # A program that writes 12 for 12.000 would not write 1.230 for 1.23.
    padded = any(text.endswith("0") for text in unclear)
    if len(marks) == 1 and padded and whole and max(map(len, whole)) <= 3:
        return _OTHER_MARK[marks.pop()], "the numbers below 1000 have no mark"
    if separator == ",":
        return ".", "that is assumed of a file separated by commas; or set `decimal`"
    return None, ""


def _witness(texts: list[str], decimal: str) -> str | None:
    """A number that can only be read with this decimal mark."""
    this, other = _STYLES[decimal], _STYLES[_OTHER_MARK[decimal]]
    marked = (text for text in texts if "." in text or "," in text)
    return next(
        (text for text in marked if this.fullmatch(text) and not other.fullmatch(text)), None
    )
