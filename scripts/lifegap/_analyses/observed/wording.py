"""Words for an observed life expectancy: what it covers, and how sure it is."""

from math import nan

import pandas as pd

from lifegap._tables.declare import DEATH
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, people

SIGNIFICANCE = 0.02  # of a headline's test: below half of 5%, since two sexes get a chance
MANY_GROUPS = 10  # from here on, groups without an order are summed up by their spread
_ROLES = {
    "extremes": ("shortest-lived", "longest-lived"),
    "rising": ("first", "last"),
    "falling": ("last", "first"),
}
_NARROW = 0.2  # bounds closer than these years get a second decimal
_NEWBORN = {"female": "newborn girls", "male": "newborn boys", "total": "newborns"}


def end_age_of(row: pd.Series) -> int | None:
    """The age before which a row counts the years lived, or None for whole lives."""
    end = row.get("end_age", row.get("until", DEATH))
    return None if end == DEATH else int(end)


def measure_name(row: pd.Series) -> str:
    """`life expectancy at 65`, or `years lived from 40 to 64` where the data end early."""
    if end_age := end_age_of(row):
        return f"years lived from {row['age']} to {end_age}"
    return "life expectancy at birth" if row["age"] == 0 else f"life expectancy at {row['age']}"


def years_of(row: pd.Series) -> range:
    """The calendar years that a row covers."""
    count = row.get("period_years", 1)
    first = row["year"] - (count - 1) // 2
    return range(first, first + count)


def period_of(row: pd.Series) -> str:
    """`2019`, or `2017 to 2019` for pooled years."""
    years = years_of(row)
    return f"{years[0]} to {years[-1]}" if years[1:] else str(years[0])


def earlier_period_of(change: pd.Series) -> str:
    """The period that a row of `inequality_change` is held against."""
    return period_of(pd.Series({**change, "year": change["earlier_year"]}))


def digits_of(row: pd.Series, column: str) -> int:
    is_narrow = row.get("upper95", nan) - row.get("lower95", nan) < _NARROW
    return 2 if is_narrow or round(abs(row[column]), 2) < 1 else 1


def years_with_bounds(row: pd.Series, column: str, unit: str = "years", sign: int = 1) -> str:
    """`7.4 years (95% bounds 7.2 to 7.6)`. A `sign` of −1 turns all three numbers round."""
    return Estimate.of(row, column).scaled(sign).words(unit, digits_of(row, column))


def is_noise(row: pd.Series) -> bool:
    """Whether a row of a gap table is marked as within its noise."""
    return bool(row.get("within_noise"))


def subject_of(row: pd.Series) -> str:
    """`men aged 50` or `newborn girls`."""
    if row["age"] == 0:
        return _NEWBORN[row["sex"]]
    return f"{people(row['sex'])} aged {row['age']}"


def limit_of(row: pd.Series) -> str:
    """` before age 64` where only those years are counted, and else nothing."""
    return f" before age {end_age}" if (end_age := end_age_of(row)) else ""


def roles_of(gap: pd.Series) -> tuple[str, str]:
    """What the bottom and the top group are; “shortest-lived” only if the gap is not negative."""
    is_reversed = gap["ends"] == "extremes" and gap["gap"] < 0
    return ("", "") if is_reversed else _ROLES.get(gap["ends"], ("", ""))


def ends_sentence(gap: pd.Series) -> str:
    """Say between which groups a gap is."""
    if gap["ends"] == "fixed":
        return f"The gap is between {group_words(gap['top'])} and {group_words(gap['bottom'])}."
    if gap["ends"] == "extremes":
        return "The gap is between the groups that live longest and shortest on average."
    return "The gap is between the first and the last group."


def gap_clause(row: pd.Series) -> str:
    """Say how large one year's gap was, or that chance could give it. No full stop ends it."""
    roles = ("", "") if row["ends"] == "extremes" else roles_of(row)
    bottom, top = map(group_words, row[["bottom", "top"]], roles)
    if is_noise(row):
        return (
            f"In {period_of(row)}, the difference in {people(row['sex'])}'s {measure_name(row)} "
            f"between {top} and {bottom} was no more than chance could give"
        )
    sign = 1 if row["gap"] >= 0 else -1
    size = years_with_bounds(row, "gap", "years longer" if sign > 0 else "years less", sign)
    return (
        f"In {period_of(row)}, {subject_of(row)} in {top} could expect to live {size}"
        f"{limit_of(row)} than those in {bottom}"
    )
