"""What to read, and the names that the columns of spells are found under."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from lifegap._readers.request import AgeRange

if TYPE_CHECKING:
    import pandas as pd

# Each column, with its other names. The first name that a file has counts.
USUAL_NAMES = {
    "person": ("person_id", "member_id", "member", "member_no", "id", "pid", "pnr"),
    "birth": ("date_of_birth", "birth_date", "dob", "born", "birth_year", "year_of_birth"),
    "entry": (
        *("entry_date", "date_of_entry", "entry_age", "age_at_entry", "enter"),
        *("start_date", "start"),
    ),
    "exit": ("exit_date", "date_of_exit", "exit_age", "age_at_exit", "end_date", "end", "stop"),
    "death": ("death_date", "date_of_death", "dod", "age_at_death", "died", "dead", "event"),
    "sex": ("gender",),
    "group": ("band",),
    "amount": ("pension", "annual_pension"),
    "population": (),
}


@dataclass(frozen=True)
class SpellsSource:
    """A file or frame, with the study keys that say how to read it. The schema describes them."""

    path: Path
    frame: pd.DataFrame | None  # read in place of the file, whose path only names it
    columns: Mapping[str, list[str]]
    labels: Mapping[str, Mapping[str, str | bool]]
    end: date | None
    dates: str | None
    by: str
    population: str | None
    sex: str | None
    year: int | None
    years: tuple[int, int] | None
    ages: AgeRange | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
