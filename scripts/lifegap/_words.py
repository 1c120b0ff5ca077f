"""Pieces of generated sentences."""

from collections.abc import Iterable
from decimal import Decimal

_PEOPLE = {"female": "women", "male": "men", "total": "people"}
_LONGEST_LABEL = 60


def people(sex: str) -> str:
    return _PEOPLE[sex]


def sexes_to_name(sexes: Iterable[str]) -> list[str]:
    """Each sex once, without the total where both of its parts are there."""
    named = list(dict.fromkeys(sexes))
    return [sex for sex in named if sex != "total"] if {"female", "male"} <= set(named) else named


def is_code(group: str) -> bool:
    """Whether a group's label, such as `7` or `Q1`, tells a reader nothing by itself."""
    return " " not in group and (len(group) < 3 or any(map(str.isdigit, group)))


def group_words(group: str, role: str = "") -> str:
    """`the most deprived group`, `group 7`, or with a role, `the shortest-lived group (7)`."""
    group = shortened(group, _LONGEST_LABEL)
    if is_code(group):
        return f"the {role} group ({group})" if role else f"group {group}"
    if "group" in group.casefold():
        return f"“{group}”"
    return f"group “{group}”" if any(map(str.isdigit, group)) else f"the {group} group"


def group_title(group: str) -> str:
    """The heading of a group's panel or column."""
    return shortened(f"Group {group}" if is_code(group) else group, _LONGEST_LABEL)


def shortened(text: str, most: int) -> str:
    """At most so many letters. The middle goes, since labels often differ at either end."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def number(value: float, digits: int = 1) -> str:
    return f"{value:z,.{digits}f}".replace("-", "−")


def signed(value: float, digits: int = 1) -> str:
    """A change: `+0.8`, `−0.8`, or `0.0`."""
    return ("+" if round(value, digits) > 0 else "") + number(value, digits)


def significant(value: float, digits: int = 2) -> str:
    """Rounded to so many leading digits: `5,800`, or `0.0058`."""
    return format(Decimal(f"{value:.{digits}g}"), ",f")


def listing(items: Iterable[object], most: int | None = None) -> str:
    """Name each item once: `a, b and c`, or with more than `most` of them, `a, b and 7 more`."""
    texts = list(dict.fromkeys(map(str, items)))
    if most is not None and len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} and {texts[-1]}"


def year_spans(years: Iterable[int]) -> str:
    """Name years by their runs: `1918, 1940 to 1945, 2020 and 2021`."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    spans = ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else run for run in runs)
    return listing(name for span in spans for name in span)
