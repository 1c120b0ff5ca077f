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
