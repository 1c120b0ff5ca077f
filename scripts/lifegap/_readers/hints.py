"""The keys that a refusal suggests. They are data, so that `advice` can try them first."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from lifegap._errors import InputError

Basis = Literal["evidence", "search", "user"]

ANY: Any = ...  # in `columns`, each column in turn; in `select`, the column's labels
_MOST_GROUPS = 12


class Hint(NamedTuple):
    """Keys as a study file has them, and the words that follow them in a sentence.

    A hint from `evidence` is offered if the refusal then goes. One from a `search` is offered only
    if the data are then read, with plausible rates. One that invents or drops counts is for the
    `user` to choose: `init` never does.
    """

    keys: Mapping[str, Any]
    purpose: str = ""
    basis: Basis = "evidence"


RATE_UNITS = [Hint({"rate_unit": unit}, basis="search") for unit in (1000, 100_000, 10_000, 100)]


class RefusalError(InputError):
    """A fault at a place. It has `hints`, if only an empty list, where a key might be the cure."""

    def __init__(self, place: str, fault: str, hints: Iterable[Hint] | None = None):
        super().__init__(f"{place}: {fault}")
        self.place, self.fault = place, fault
        self.hints = None if hints is None else list(hints)


def naming(*roles: str) -> Hint:
    """The hint to name a column for each of these roles."""
    return Hint({"columns": dict.fromkeys(roles, ANY)}, basis="search")


def naming_counts(holds: str | None) -> list[Hint]:
    """The hints to name the columns of a file that holds this measure, or both."""
    if holds == "exposure":
        return [naming(holds)]
    rates = [naming("rate"), naming("probability")]
    return [naming(holds), *rates] if holds else [naming("deaths", "exposure"), *rates]


def choosing(column: str, labels: Iterable[str] = ()) -> list[Hint]:
    """The hints to keep one label of a column: one of these, or else any."""
    chosen = [[label] for label in labels] or [ANY]
    return [Hint({"select": {column: one}}, "to keep that alone") for one in chosen]


def summing(column: str) -> Hint:
    return Hint({"sum_over": [column]}, "to add up parts that do not overlap")


def grouping(column: str) -> Hint:
    return Hint({"columns": {"group": column}}, "to compare these groups")


def leaving_out(totals: Iterable[str]) -> Hint:
    return Hint({"totals": list(totals)}, "to leave out what is the sum of others")


def without_groups(groups: Iterable[str], faulty: Iterable[str]) -> list[Hint]:
    """The hint to keep the other groups, if there are some, and few enough to list."""
    lost = set(faulty)
    kept = [group for group in groups if group not in lost]
    hint = Hint({"groups": kept}, "to keep the groups in which no cell is missing", "user")
    return [hint] if 0 < len(kept) <= _MOST_GROUPS else []
