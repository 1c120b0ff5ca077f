"""`lifegap.read`."""

from pathlib import Path
from typing import Any

import pandas as pd

from lifegap._api.alerts import warn_of
from lifegap._notes import NoteRow, alert
from lifegap._readers.frames import as_frame
from lifegap._study.data import read_file

_NO_COUNTS = (
    "The frame has no rows, since the data are life tables without counts. They travel with it: "
    'pass it to `lifegap.analyse(frame, "inequality")`.'
)


def read(path: str | Path | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """A file or frame as the canonical table: population, sex, group, year, age, deaths, exposure.

    The options are the keys of a `data` entry, such as `exposures` for a second file or frame, and
    `sexes`, `groups` and `years`. The reader's decisions are in the frame's `attrs["notes"]`.
    Causes of death and life tables without counts travel in `attrs` too, for `analyse`.
    """
    reading = read_file(path, **options)
    notes = reading.notes
    if reading.table.empty:
        notes = [*notes, alert(_NO_COUNTS)]
    warn_of(NoteRow.of("", "", "reading", notes))
    return as_frame(reading)
