"""`lifegap.read`."""

from pathlib import Path
from typing import Any

import pandas as pd

from lifegap._api.alerts import warn_of
from lifegap._notes import NoteRow
from lifegap._study.data import read_file


def read(path: str | Path, **options: Any) -> pd.DataFrame:
    """A data file as the canonical table: population, sex, group, year, age, deaths, exposure.

    The options are the keys of a `data` entry, such as `exposures` for a second file, and `sexes`,
    `groups` and `years`. The reader's decisions are in the frame's `attrs["notes"]`.
    """
    reading = read_file(path, **options)
    reading.table.attrs["notes"] = list(map(str, reading.notes))
    warn_of(NoteRow.of("", "", "reading", reading.notes))
    return reading.table
