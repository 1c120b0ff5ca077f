"""The columns of a register: the names to find them by in a header, and their coded values."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from lifegap._errors import InputError

# Names that no table of counts has.
PERSONAL_IDS = ("person_id", "pnr", "lopnr", "lopenr", "cpr", "personnummer", "rinpersoon")
# Each column, with the other names that it is found under. The first name that a file has counts.
OTHER_NAMES = {
    "person": (*PERSONAL_IDS, "id", "pid"),
    "year": (),
    "sex": ("gender",),
    "birth_year": ("birth_date", "date_of_birth", "year_of_birth", "dob", "born"),
    "income": (),
    "wealth": (),
    "resident_all_year": (),
    "died": ("death_date", "date_of_death", "death_year", "year_of_death", "dod"),
    "household": (),
    "education": (),
    "emigration_date": ("date_of_emigration", "emigrated"),
    "immigration_date": ("date_of_immigration", "immigrated"),
    "migration_date": ("date_of_migration",),
    "direction": ("migration", "migration_type", "type", "event"),
    "date": (),  # of a death or a migration, as the kind of file has it
}
# A date is read wherever a year or a flag is, so these keys of `columns` name the same column.
_SAME_COLUMN = {"birth_date": "birth_year", "death_date": "died"}

# How registers write a missing value, and the two sides of a choice, all in lower case.
MISSING = ("", ".", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n")
YES_NO = (
    ("1", "1.0", "true", "t", "yes", "y", "dead"),
    ("0", "0.0", "false", "f", "no", "n", "alive"),
)
MALE_FEMALE = (
    ("male", "m", "man", "men", "males", "1", "1.0"),
    ("female", "f", "woman", "women", "females", "2", "2.0"),
)
DIRECTION = (
    ("in", "i", "immigration", "immigrated", "arrival", "entry", "inv"),
    ("out", "o", "e", "u", "emigration", "emigrated", "departure", "exit", "utv"),
)


OwnNames = Mapping[str, str | Sequence[str]]  # the key `columns`
Names = dict[str, list[str]]  # for each column, the names to look for


def own_names(columns: OwnNames) -> Names:
    """The key `columns`, with a list of names for each column."""
    names: Names = {}
    for key, own in columns.items():
        listed = [own] if isinstance(own, str) else own
        names.setdefault(_SAME_COLUMN.get(key, key), []).extend(listed)
    return names


def names_to_find(own: Names, usual: Mapping[str, Sequence[str]] = OTHER_NAMES) -> Names:
    """The names to look for: the user's in place of the usual ones; for person and year, both."""
    taken = {_key(name) for listed in own.values() for name in listed}
    names = {
        column: [column, *(name for name in others if _key(name) not in taken)]
        for column, others in usual.items()
    }
    for column, listed in own.items():
        names[column] = [*listed, *names[column]] if column in ("person", "year") else listed
    return names


def count_known(header: Sequence[str], names: Names) -> int:
    """How many of a register's columns a line would name, if it were the header."""
    keys = set(map(_key, header))
    return sum(any(_key(name) in keys for name in listed) for listed in names.values())


def locate(header: Sequence[str], names: Names, path: Path) -> dict[str, int]:
    """The position of each column that a header has."""
    keys = [_key(name) for name in header]
    positions = {}
    for column, listed in names.items():
        if name := next((name for name in listed if _key(name) in keys), None):
            if keys.count(_key(name)) > 1:
                raise InputError(f"{path}: two columns are named {name}. Remove or rename one.")
            positions[column] = keys.index(_key(name))
    return positions


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
