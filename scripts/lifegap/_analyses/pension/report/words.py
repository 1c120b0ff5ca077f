"""Phrases that the pension section's sentences and tables share."""

from typing import Any

import pandas as pd

from lifegap._analyses.pension.selection import Selection
from lifegap._words import group_words, is_code, listing, people

_MOST_NAMED = 4


def bounds(row: Any, spec: str = ".1f") -> str:
    """`12.1 to 13.4`, from a row's 95% bounds."""
    return f"{row.lower95:z{spec}} to {row.upper95:z{spec}}".replace("-", "−")


def name_groups(chosen: Selection, rows: pd.DataFrame) -> str:
    """`women and men in groups 1 and 2`, for the sexes and groups in `rows`."""
    by_place: dict[str, list[str]] = {}
    for sex, own in rows.groupby("sex", sort=False):
        by_place.setdefault(_place(chosen, list(own["group"].unique())), []).append(people(sex))
    return listing(f"{listing(who)}{place}" for place, who in by_place.items())


def _place(chosen: Selection, groups: list[str]) -> str:
    others = [group for group in chosen.groups if group not in groups]
    if not others:
        return " in all groups" if len(groups) > 1 else ""
    if len(others) == 1 < len(groups):
        return f" in all groups but {group_words(others[0])}"
    if len(groups) > _MOST_NAMED:
        return f" in {len(groups)} of the {len(chosen.groups)} groups"
    if len(groups) > 1 and all(map(is_code, groups)):
        return f" in groups {listing(groups)}"
    return f" in {listing(map(group_words, groups))}"
