"""Pieces of generated sentences."""

from collections.abc import Iterable

_PEOPLE = {"female": "women", "male": "men", "total": "people"}


def people(sex: str) -> str:
    return _PEOPLE[sex]


def listing(items: Iterable[object], most: int | None = None) -> str:
    """Name each item once: `a, b and c`, or with more than `most` of them, `a, b and 7 more`."""
    texts = list(dict.fromkeys(map(str, items)))
    if most is not None and len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} and {texts[-1]}"
