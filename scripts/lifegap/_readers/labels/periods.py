"""Years, their parts and days, and the day on which a population was counted."""

import datetime
import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from lifegap._readers.labels.vocabulary import (
    fold,
    is_total,
    measure_of,
    mentions,
    month_of,
    phrases,
    plain,
)

ALL_YEARS = 0
START, MIDDLE, END = "1 January", "mid-year", "31 December"
POSITIONS = {START: 0, MIDDLE: 6, END: 12}  # in months
# The Human Mortality Database gives a year twice when the territory changed.
OLD_BORDERS = "before a change of territory"
INCOMPLETE = "part of a year"
POOLED = re.compile(
    r"(?<!\d)((?:1[6-9]|2[01])\d\d) ?(?:[-–/_:]|to|till?|bis|[aà]) ?(\d{4}|\d\d)(?![-/.]?\d)"
)
PER_YEAR = {"half": 2, "quarter": 4, "month": 12, "week": 52, "day": 366}
_LETTERS = {
    "half": ("h", "s"),
    "quarter": ("q", "k", "kw", "t"),
    "month": ("m", "mm"),
    "week": ("w", "u", "v", "kw", "s"),
}
_YEAR = r"(?:1[6-9]|2[01])[0-9]{2}"
_YEAR_AND_MONTH = re.compile(rf"({_YEAR})[-./]?(0[1-9]|1[0-2])")
_LONGEST_POOL = 15  # years
_LONGEST_REMARK = 4  # words beside a year; more make a title
_LEAP_YEAR = 2000
_ORDINALS = ("first", "second", "third", "fourth")
_FILLERS = {"de", "er", "e", "st", "nd", "rd", "th", "of", "o", "op"}
_FLAGS = {"x", "y", "p", "r", "b", "provisional", "final", "revised", *_FILLERS}


class YearPart(NamedTuple):
    """A half, quarter, month, week or day. Number 0 holds what could not be dated."""

    unit: str
    number: int

    def __str__(self) -> str:
        if self.unit in ("month", "day") and self.number:
            day = self.first_day()
            month = _MONTH_NAMES[day.month - 1]
            return month if self.unit == "month" else f"{day.day} {month}"
        return f"{self.unit} {self.number}"

    def first_day(self) -> datetime.date:
        """Of a month or a day, in a leap year."""
        if self.unit == "month":
            return datetime.date(_LEAP_YEAR, self.number, 1)
        return datetime.date(_LEAP_YEAR, 1, 1) + datetime.timedelta(self.number - 1)

    def position(self, at_end: bool | None = None) -> float:
        """The months from New Year to its start or end. Unless told, only December is its end."""
        if at_end is None or self.unit == "day":
            at_end = self in (("month", 12), ("day", PER_YEAR["day"]))
        return 12 * (self.number - (not at_end)) / PER_YEAR[self.unit]

    def moment(self, at_end: bool | None = None) -> str:
        """`START`, `MIDDLE` or `END`, or else its own name."""
        position = self.position(at_end)
        # Spreadsheets write a month as its first day, so that June's figure is dated 1 June.
        if 4.95 < position < 6.05:
            return MIDDLE
        return {0.0: START, 12.0: END}.get(position, str(self))


_MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)


class Period(NamedTuple):
    year: int
    moment: str = ""  # empty for a whole year
    part: YearPart | None = None
    span: int = 1  # the number of years that are pooled; `year` is their middle, rounded down


@lru_cache(maxsize=10_000)
def parse_period(label: str) -> Period | None:
    """The year, and the day or part of it, that a label names."""
    text = re.sub(
        r"(jj00|[.,]0+|[ t]00:00(:00)?|\s*\[note \d+\]|\s*\(\d\)| \d\))$", "", plain(label)
    )
    bare = text.rstrip("* ")
    if (pooled := POOLED.fullmatch(bare)) and (period := _pooled_period(*pooled.groups())):
        # `2018/19` may be two years, or one that runs from summer to summer.
        return None if period.span == 2 and "/" in text else period
    if monthly := _YEAR_AND_MONTH.fullmatch(bare):
        return _in_year(int(monthly[1]), YearPart("month", int(monthly[2])))
    words = fold(re.sub(r"^([12]),(?=\d{3}$)|[¹²³]", r"\1", text)).split()
    years = [word for word in words if re.fullmatch(_YEAR, word)]
    if len(years) != 1 or text.startswith("-"):
        return None
    year = int(years[0])
    rest = [w for w in words if w != years[0] and w not in _FLAGS and w not in phrases("year")]
    if not rest or _run_of_months(rest) == (1, 12):
        return Period(year, OLD_BORDERS if text.endswith("-") else "")
    if part := parse_part(" ".join(rest)) or _day(rest, year_first=words[0] == years[0]):
        return _in_year(year, part)
    remark = " ".join(rest)
    is_remark = len(rest) <= _LONGEST_REMARK and not measure_of(remark)
    if is_remark and (_run_of_months(rest) or mentions("part_year", remark)):
        return Period(year, INCOMPLETE)
    return Period(year, MIDDLE, _day(["7", "1"], year_first=True)) if rest == ["mid"] else None


def _in_year(year: int, part: YearPart) -> Period:
    return Period(year, part.moment(), part)


def _pooled_period(first: str, last: str) -> Period | None:
    span = int(last) - int(first) + 1 if len(last) == 4 else (int(last) - int(first)) % 100 + 1
    return Period(int(first) + (span - 1) // 2, span=span) if 1 < span <= _LONGEST_POOL else None


def parse_part(label: str, unit: str = "") -> YearPart | None:
    """`March`, `Q1`, `2nd half`, `Jan-Mar` or `week 7`. A number alone is one of `unit`."""
    words = [word for word in fold(label).split() if word not in _FILLERS]
    if run := _run_of_months(words):
        first, length = run
        named = {3: "quarter", 6: "half"}.get(length) if (first - 1) % length == 0 else None
        return YearPart(named, first // length + 1) if named else None
    units = [u for u in _LETTERS if any(w in (*_LETTERS[u], *phrases(u)) for w in words)]
    words = [w for w in words if not any(w in (*_LETTERS[u], *phrases(u)) for u in units)]
    if len(words) != 1:
        return None
    if month := month_of(words[0]):
        return YearPart("month", month)
    ranks = (rank for rank, kind in enumerate(_ORDINALS, 1) if words[0] in phrases(kind))
    number = int(words[0]) if re.fullmatch("[0-9]{1,2}", words[0]) else next(ranks, -1)
    number %= 99 if number > 0 else 1000  # 99 is the usual code for unknown
    fitting = (u for u in units or filter(None, [unit]) if number <= PER_YEAR[u] + (u == "week"))
    return next((YearPart(u, number) for u in fitting), None)


def _run_of_months(words: list[str]) -> tuple[int, int] | None:
    """The first month and the length of a run, such as `January to June`."""
    months = [month_of(word) for word in words if word not in phrases("age_to")]
    if len(months) == 2 and months[0] and months[1]:
        return months[0], (months[1] - months[0]) % 12 + 1
    return None


def _day(words: list[str], year_first: bool) -> YearPart | None:
    numbers = [int(word) for word in words if word.isdecimal() and len(word) < 3]
    months = [month_of(word) or 0 for word in words if not word.isdecimal()]
    if len(words) != 2 or len(numbers + months) != 2 or not numbers:
        return None
    month, day = months + numbers if months or year_first or numbers[1] > 12 else numbers[::-1]
    try:
        return YearPart("day", datetime.date(_LEAP_YEAR, month, day).timetuple().tm_yday)
    except ValueError:
        return None


def read_period(label: str) -> Period | None:
    """Like `parse_period`, in a column that may also hold totals."""
    return parse_period(label) or (Period(ALL_YEARS) if is_total(label) else None)


def read_periods(labels: list[str]) -> list[Period | None]:
    """Parse a table's periods together. `2010-12` is a month beside `2010-01`, as is `KW2` a week
    beside `KW20`."""
    periods = [read_period(label) for label in labels]
    units = {
        label: period.part.unit
        for label, period in zip(labels, periods, strict=True)
        if period and period.part
    }
    if any(_YEAR_AND_MONTH.fullmatch(label) for label in units):
        # As a number, October has lost its last digit.
        labels = [re.sub(rf"^({_YEAR})\.1$", r"\1.10", label) for label in labels]
        return [read_period(_YEAR_AND_MONTH.sub(r"\1M\2", label)) for label in labels]
    if "week" in units.values():
        return [read_period(re.sub(r"(?i)(?<![a-z])(kw|s)(?![a-z])", "W", one)) for one in labels]
    return periods


def names_part_of_year(text: str) -> bool:
    """Whether a title confines its figures to some months, as `first half of 2020` does."""
    words = [w for w in fold(text).split() if not w.isdecimal() and w not in _FILLERS]
    words = [word for word in words if word not in phrases("age_to")]
    runs = (_run_of_months(list(pair)) for pair in pairwise(words))
    return any(run and 1 < run[1] < 12 for run in runs) or mentions("some_months", text)


def _days_in(text: str) -> list[YearPart]:
    """The days that a text names with their months."""
    words = [word for word in fold(text).split() if word not in _FILLERS]
    days = [
        _day(words[max(index - 1, 0) : index + 1], True) or _day(words[index : index + 2], True)
        for index, word in enumerate(words)
        if month_of(word)
    ]
    return list(filter(None, days))


def moment_of(text: str) -> str | None:
    """When a population was counted, if the text names one day or an average."""
    named = {END if day.moment() == END else str(day) for day in _days_in(text)}
    if mentions("person_years", text) or mentions("mid_year", text):
        return MIDDLE
    if named & {"30 June", "1 July"}:
        return MIDDLE
    kinds = (("year_start", START), ("year_end", END))
    ends = [end for kind, end in kinds if end in named or mentions(kind, text)]
    return ends[0] if len(ends) == 1 else None


def stated_moment(texts: list[str]) -> tuple[str, str] | None:
    """The first of the texts that says when people were counted, as (moment, text)."""
    return next(((moment, text) for text in texts if (moment := moment_of(text))), None)


def stated_edge(texts: list[str]) -> tuple[bool, str] | None:
    """Whether people were counted at each month's or quarter's end, and the text that says so."""
    for text in texts:
        days = {day.first_day().day for day in _days_in(text)}
        at_start = days == {1} or mentions("part_start", text) or mentions("year_start", text)
        at_end = min(days, default=0) >= 30 or any(
            mentions(kind, text) for kind in ("part_end", "year_end")
        )
        if at_start != at_end:
            return at_end, text
    return None
