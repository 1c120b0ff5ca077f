"""The dates, decimal years and ages of spells, as whole ticks of one clock.

Every year has 365 days, and 29 February counts as 1 March. So a birthday falls at the same share
of each year, and whole numbers put a spell's ends on the right side of it.
"""

from dataclasses import dataclass
from datetime import date, timedelta

from lifegap._errors import InputError
from lifegap._readers.findings import row_list
from lifegap._readers.register import fields
from lifegap._readers.register.columns import YES_NO
from lifegap._readers.register.workspace import Workspace
from lifegap._readers.spells.source import SpellsSource

DAY = 2_000_000
YEAR = 365 * DAY
NEVER = 9999 * YEAR
TIMES = ("birth", "entry", "exit", "death")
_PLAIN_YEAR = 2001  # without a leap day
_HIGHEST_AGE = 200  # a number up to here is an age, if a wrong one
_TWO_PARTS = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})"


@dataclass(frozen=True)
class TimeColumn:
    """What kinds of value a column has."""

    has_ages: bool
    has_years: bool
    has_dates: bool
    is_whole: bool  # whether no number has decimals


def read_times(space: Workspace, source: SpellsSource, roles: list[str]) -> dict[str, TimeColumn]:
    """Survey these columns of `raw`, and make `days`, which has the ticks of each date's text."""
    # There are few different dates, so reading each of them once saves most of the time.
    texts = " UNION ".join(
        f"SELECT {role} AS text FROM raw WHERE NOT coalesce({_is_number(role)}, {role} IS NULL)"
        for role in roles
    )
    space.db.execute(f"CREATE TABLE texts AS SELECT DISTINCT text FROM ({texts})")
    habits = fields.Habits({"even": "text"}, ".", _is_month_first(space, source, roles), True)
    in_plain_year = f"make_date({_PLAIN_YEAR}, month(day), 1)"
    space.db.execute(
        rf"""CREATE TABLE days AS
             SELECT text, year(day) * {YEAR}::BIGINT
                          + (dayofyear({in_plain_year}) + day(day) - 2) * {DAY} AS ticks,
                    day IS NULL AND regexp_matches(text, '^9999|9999$') AS is_never
             FROM (SELECT text, {fields.as_date("even", habits)} AS day
                   FROM (SELECT text, regexp_replace(text, '{_TWO_PARTS}', '\1/\2/\3') AS even
                         FROM texts))"""
    )
    return {role: _survey(space, role) for role in roles}


def is_flag(space: Workspace) -> bool:
    """Whether the column `death` says only yes or no."""
    other = f"NOT {fields.is_among('death', (*YES_NO[0], *YES_NO[1]))}"
    return not space.db.execute(f"SELECT 1 FROM raw WHERE {other} LIMIT 1").fetchall()


def moment(role: str, column: TimeColumn, birth: str) -> str:
    """SQL for a column's ticks, given the table `days` as `<role>_day`. NULL if it is unreadable.

    A whole calendar year stands for its middle.
    """
    number, middle = _number(role), 0.5 if column.is_whole else 0
    return f"""CASE WHEN {number} BETWEEN 0 AND {_HIGHEST_AGE}
                        THEN {birth} + ({number} * {YEAR})::BIGINT
                    WHEN {_is_number(role)} THEN (({number} + {middle}) * {YEAR})::BIGINT
                    ELSE {role}_day.ticks END"""


def end_of_day(day: date) -> int:
    """The ticks at the midnight after a day."""
    after = day + timedelta(days=day < date.max)
    return _start_of_month(after.year, after.month) + (after.day - 1) * DAY


def end_of_month(ticks: int) -> int:
    """The first turn of a month at or after a moment."""
    year = ticks // YEAR
    turns = [*(_start_of_month(year, month) for month in range(1, 13)), (year + 1) * YEAR]
    return min(turn for turn in turns if turn >= ticks)


def last_day(end: int) -> date:
    """The inverse of `end_of_day`."""
    year, rest = divmod(end - 1, YEAR)
    return (date(_PLAIN_YEAR, 1, 1) + timedelta(days=rest // DAY)).replace(year=year)


def _start_of_month(year: int, month: int) -> int:
    return year * YEAR + (date(_PLAIN_YEAR, month, 1) - date(_PLAIN_YEAR, 1, 1)).days * DAY


def _number(role: str) -> str:
    return f"try_cast(replace({role}, ',', '.') AS DOUBLE)"


def _is_number(role: str) -> str:
    """Whether a value is an age or a year, and so no date such as 20150403."""
    number = _number(role)
    return f"({number} BETWEEN 0 AND {_HIGHEST_AGE} OR {number} BETWEEN 1700 AND 2200)"


def _survey(space: Workspace, role: str) -> TimeColumn:
    [found] = space.db.execute(
        f"""SELECT bool_or(number <= {_HIGHEST_AGE}), bool_or(number > {_HIGHEST_AGE}),
                   bool_or(is_date), bool_and(number % 1 = 0)
            FROM (SELECT CASE WHEN {_is_number(role)} THEN {_number(role)} END AS number,
                         ticks IS NOT NULL AS is_date FROM raw LEFT JOIN days ON text = {role})"""
    ).fetchall()
    return TimeColumn(*map(bool, found))


def _is_month_first(space: Workspace, source: SpellsSource, roles: list[str]) -> bool:
    """Whether 03/04/2015 is in March. Some date must show it, and none the opposite."""
    if source.dates:
        return source.dates == "month first"
    first, second = (f"try_cast(regexp_extract(text, '{_TWO_PARTS}', {n}) AS INT)" for n in (1, 2))

    def rows(condition: str) -> list[int]:
        texts = f"(SELECT text FROM texts WHERE {condition})"
        if not space.db.execute(f"{texts} LIMIT 1").fetchall():
            return []
        met = " OR ".join(f"{role} IN {texts}" for role in roles)
        return space.db.execute(f"SELECT min(row, 3) FROM raw WHERE {met}").fetchall()[0][0]

    day_first = rows(f"{first} > 12 AND {second} <= 12")
    month_first = rows(f"{second} > 12 AND {first} <= 12")
    if day_first and month_first:
        raise InputError(
            f"{source.path}: some dates have the day first ({row_list(day_first)}), and others the "
            f"month ({row_list(month_first)}). Write them all as year-month-day."
        )
    if not day_first and not month_first and (doubtful := rows(f"{first} <> {second}")):
        raise InputError(
            f"{source.path}: the dates can be read in two ways, as in {row_list(doubtful)}. Set "
            "`dates: day first` or `dates: month first`."
        )
    return bool(month_first)
