"""Exports in the manner of many offices give their counts, with the keys listed and no alert."""

from itertools import product

import pandas as pd
import pytest

from lifegap._study.data import TableEntry, read_tables
from readers.offices import END, LAYOUTS, START, alive, died, label
from readers.tables import alerts

pytestmark = pytest.mark.slow
CELL = ["sex", "year", "age"]


def right_values(layout):
    """Over all groups. A count at the turn of the year needs that at the year's other end."""
    groups, step = tuple(range(layout.groups)), {START: 1, END: -1}.get(layout.holds, 0)
    rows = [
        (
            sex,
            year,
            label(band),
            died(sex, year, band, groups),
            (alive(sex, year, band, groups) + alive(sex, year + step, band, groups)) / 2,
        )
        for sex, year, band in product(("female", "male"), layout.years, layout.ages)
        if year + step in layout.years
    ]
    return pd.DataFrame(rows, columns=[*CELL, "deaths", "exposure"])


@pytest.mark.parametrize("name", LAYOUTS)
def test_an_export_gives_its_counts(tmp_path, name):
    layout, export, other = LAYOUTS[name], tmp_path / "export", tmp_path / "other"
    export.write_bytes(layout.content())
    expected = right_values(layout)
    entry = {"path": export, **layout.keys}
    if layout.holds != "both":
        entry |= {"sum_over": "group"} if layout.groups > 1 else {}
        sides = ["deaths", "exposures"][:: 1 if layout.holds == "deaths" else -1]
        expected.drop(columns=sides[0].replace("exposures", "exposure")).to_csv(other, index=False)
        entry = dict(zip(sides, [entry, other], strict=True))
    reading = read_tables([TableEntry(**entry)])
    found = reading.table.groupby(CELL, sort=False)[["deaths", "exposure"]].sum().reset_index()
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-9)
    assert reading.table["group"].nunique() == (layout.groups if layout.holds == "both" else 1)
    assert alerts(reading) == []
