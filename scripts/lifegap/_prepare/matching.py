"""Finding the data's groups among labels that a user wrote elsewhere."""

import re
from collections.abc import Sequence

from lifegap._readers.labels.vocabulary import identity

_CODED = re.compile(r"([a-z]*\d[a-z\d]*)(?:\.0)?(?:(?:\s*:|\s+[-–]\s|\s)\s*(.+))?")


def matches(groups: Sequence[str], labels: Sequence[str]) -> dict[str, list[int]]:
    """For each group, the places of the labels that stand for it.

    `101 København` is found by that label, by the code `0101`, or by `København`.
    Two different codes never match, and a label that is one group's own stands for no other.
    """
    own = set(map(identity, groups))
    places: dict[tuple[str, str], list[int]] = {}
    for place, label in enumerate(labels):
        code, name = _code_and_name(label)
        spellings = [("label", identity(label))]
        if identity(label) not in own:
            alone = "" if code and name else " alone"
            spellings += [(f"code{alone}", code), (f"name{alone}", name)]
        for spelling in spellings:
            places.setdefault(spelling, []).append(place)

    def at(kind: str, text: str) -> list[int]:
        return places.get((kind, text), []) if text else []

    def found(group: str) -> list[int]:
        code, name = _code_and_name(group)
        sure = [*at("label", identity(group)), *at("code alone", code), *at("name alone", name)]
        return sorted(sure) or (at("code", code) if code else at("name", name))

    return {group: found(group) for group in groups}


def sharing_a_label(found: dict[str, list[int]]) -> list[str]:
    """The groups for which one and the same label stands, if there are any."""
    by_place: dict[int, list[str]] = {}
    for group, places in found.items():
        for place in places:
            by_place.setdefault(place, []).append(group)
    return next((groups for groups in by_place.values() if groups[1:]), [])


def _code_and_name(label: str) -> tuple[str, str]:
    """A label's leading code, without the zeros that a spreadsheet drops, and the rest of it."""
    if coded := _CODED.fullmatch(identity(label)):
        return coded[1].lstrip("0") or "0", coded[2] or ""
    return "", identity(label)
