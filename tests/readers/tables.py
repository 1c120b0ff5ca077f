"""A small made-up data set, and ways to write it down."""

import itertools

import numpy as np
import pandas as pd

from lifegap._core.panel import CANONICAL_COLUMNS

AGES = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 90, 5)), "90+"]
SINGLE_AGES = [*map(str, range(90)), "90+"]


def made_up(groups=("North", "South"), years=(2018, 2019), ages=AGES, seed=0):
    """A canonical table with Gompertz mortality and whole counts."""
    random = np.random.default_rng(seed)
    rows = []
    for sex, group, year, age in itertools.product(["female", "male"], groups, years, ages):
        start = int(age.strip("+").split("-")[0])
        exposure = float(random.integers(40_000, 44_000) * (100 - start) // 100)
        deaths = float(random.poisson(exposure * 2e-4 * np.exp(0.08 * start)))
        rows.append(("Testland", sex, group, year, age, deaths, exposure))
    return pd.DataFrame(rows, columns=CANONICAL_COLUMNS)


def lines_of(table):
    return table.to_csv(index=False, float_format="%.12g").splitlines()


def save(path, lines, encoding="utf-8"):
    path.write_text("\n".join(lines) + "\n", encoding)
    return path


def assert_same(found, expected, ignore=("population",)):
    found, expected = (
        t.drop(columns=list(ignore)).reset_index(drop=True) for t in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-12)


def says(reading, words):
    return any(words in note for note in reading.notes)


def alerts(reading):
    return [note for note in reading.notes if note.level == "alert"]
