"""Real populations for the tests of the five indicators."""

from functools import cache

import pytest

from lifegap._core.panel import panels_of
from lifegap._study.data import read_file


@pytest.fixture(scope="session")
def hmd(shared):
    """Read one country of the Human Mortality Database, from 1900 to 2014, as panels by sex."""

    @cache
    def read(code):
        folder = shared / "data" / "hmd" / code
        reading = read_file(
            folder / "Deaths_1x1.txt",
            exposures=folder / "Exposures_1x1.txt",
            population=code,
            years=(1900, 2014),
        )
        return {panel.sex: panel for panel in panels_of(reading.table)}

    return read
