"""Pieces of generated sentences."""

from collections.abc import Iterable

_PEOPLE = {"female": "women", "male": "men", "total": "people"}


def people(sex: str) -> str:
    return _PEOPLE[sex]


def listing(items: Iterable[object]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last
