"""Look up headings and labels in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_ENTRIES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe"} | dict.fromkeys("‐‑‒–—−", "-"))
_LONGEST = 300  # characters that are looked at, so that a huge cell costs no time
_UNIT_WORDS = {
    "cent": 100,
    "mil": 1000,
    "mille": 1000,
    "thousand": 1000,
    "million": 10**6,
    "100 k": 10**5,
}
_PER_HEAD = re.compile(
    rf"\b(?:per|pr|par|pour|por|je|pro|na) (1 ?0[0 ]*(?! ?k\b)|{'|'.join(_UNIT_WORDS)})\b"
    r"|\b(100 k)\b"
)

COUNTS = ("deaths", "exposure")
RATES = ("rate", "probability")
MORTALITY = ("deaths", *RATES, "survivors", "expectancy")  # from the best to the last resort


def plain(text: str) -> str:
    """Lower case, without accents or typographic dashes."""
    signs = unicodedata.normalize("NFKD", text[:_LONGEST]).casefold().translate(_LETTERS)
    return "".join(sign for sign in signs if not unicodedata.combining(sign))


@lru_cache(maxsize=100_000)
def fold(text: str) -> str:
    """The words and numbers of a text, in plain letters: `AgeGroup_1` is `age group 1`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:_LONGEST])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain(spaced)))


def identity(label: str) -> str:
    """A label without case, surplus blanks and a final full stop, for comparing spellings."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".")


def without_code(label: str) -> str:
    """`101 Copenhagen` and `DK01:Copenhagen` without the code."""
    return re.sub(r"^([A-Z]{0,3}\d+ |[A-Z\d_-]+: ?)(?=\S)", "", label)


@cache
def phrases(kind: str) -> frozenset[str]:
    """The folded phrases of a kind, in all languages."""
    return frozenset(
        fold(phrase) for listed in _ENTRIES[kind].values() for phrase in listed.split(",")
    )


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    alone = {fold(phrase) for phrase in _ENTRIES[kind].get("alone", "").split(",")}
    longest_first = sorted(phrases(kind) - alone, key=lambda phrase: (-len(phrase), phrase))
    inner = [
        # East Asian words are short, and are written without blanks between them.
        phrase if phrase >= "\u1100" else rf"\b{phrase}\b"
        for phrase in longest_first
        if len(unicodedata.normalize("NFC", phrase)) > (1 if phrase >= "\u1100" else 2)
    ]
    return re.compile("|".join(inner) or "(?!)")


def says(kind: str, text: str) -> bool:
    """Whether the whole text is a phrase of this kind."""
    return fold(text) in phrases(kind)


def mentions(kind: str, text: str) -> bool:
    """Whether the text is, or contains, a phrase of this kind."""
    return says(kind, text) or bool(_pattern(kind).search(fold(text)))


def is_total(label: str) -> bool:
    """Whether a label stands for the sum of the others."""
    if mentions("other", label):
        return False
    return mentions("total", label) or says("every", fold(without_code(label)).partition(" ")[0])


def measure_of(text: str) -> str | None:
    """What a heading measures: one of `COUNTS` and `RATES`, `expectancy`, or else `derived`."""
    if mentions("expectancy", text):
        return "derived" if mentions("bounds", text) else "expectancy"
    if mentions("survivors", text):
        return "derived"
    counted = [measure for measure in COUNTS if mentions(measure, text)]
    if rate := _rate_named(text, counted):
        return "derived" if mentions("not_the_rate", text) or mentions("bounds", text) else rate
    # An income of `100k` is no unit.
    is_share = "%" in text and not re.search(r"\d", text)
    if is_share or mentions("derived", text) or (stated_unit(text) and "100 k" not in fold(text)):
        return "derived"
    return counted[0] if len(counted) == 1 else None


def _rate_named(text: str, counted: list[str]) -> str | None:
    bare = _PER_HEAD.sub("", fold(text)).strip()
    for measure in ("probability", "rate"):
        if mentions(measure, bare):
            return measure
    is_share = text.strip().endswith("(%)") or "per cent" in fold(text)  # of all deaths, say
    return "rate" if "deaths" in counted and stated_unit(text) and not is_share else None


def stated_unit(text: str) -> int | None:
    """The number of people per whom a rate is given, if the text says so."""
    if per_head := _PER_HEAD.search(fold(text)):
        unit = (per_head[1] or per_head[2]).strip()
        return _UNIT_WORDS.get(unit) or 10 ** min(unit.count("0"), 9)
    if "‰" in text:
        return 1000
    return 100 if text.strip().endswith("(%)") else None


def mortality_measure(present: set[str | None], *, is_life_table: bool) -> str | None:
    """The best of these measures of mortality. A life table's rates go before its deaths."""
    if "exposure" in present or None in present:
        present = present - {"expectancy"}
    is_bare = is_life_table and "exposure" not in present
    return next((m for m in (*(RATES if is_bare else ()), *MORTALITY) if m in present), None)


def stated_factor(text: str) -> float:
    """How many persons a count of 1 stands for, if the text says so; else 0."""
    if stated_unit(text):
        return 0
    if declared := re.search(r"\(times (1e[-+]\d\d?)\)$", text):
        return float(declared[1])
    if re.search(r"\b(in |^)millions?\b|\(millions?\b", text[:300].lower()):
        return 1e6
    is_said = mentions("thousands", text) or re.search(
        r"(?<!\d)['’]000\b|\((1[ ,.]?)?000\)", text[:300]
    )
    return 1000 if is_said else 0


def month_of(word: str) -> int | None:
    """The number of the month that a folded word names."""
    return _months().get(word)


@cache
def _months() -> dict[str, int]:
    return {
        name[:length]: int(month)
        for month, listed in reversed(_ENTRIES["months"].items())
        for name in map(fold, listed.split(","))
        for length in range(3, len(name) + 1)
    }
