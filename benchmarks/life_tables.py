"""Life tables and inequality: errors from awkward ages, the bounds' coverage, and the cost.

    python benchmarks/life_tables.py [open] [bands] [coverage] [speed] [wales]

Times are CPU seconds on one core.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
sys.path[0] = str(ROOT / "scripts")

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

import lifegap  # noqa: E402
from lifegap._analyses.forecast.settings import ForecastSettings  # noqa: E402
from lifegap._analyses.inequality.run import run  # noqa: E402
from lifegap._analyses.inequality.settings import InequalitySettings  # noqa: E402
from lifegap._core.closure import select_ages  # noqa: E402
from lifegap._core.lifetable import life_expectancy  # noqa: E402
from lifegap._core.panel import Panel, panels_of  # noqa: E402
from lifegap._settings.common import Common  # noqa: E402

DATA = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared")).resolve() / "data"
REPLICATES = 2000


def read(name: str) -> list[Panel]:
    return panels_of(lifegap.read(DATA / "groups" / name))


def expectancy(panel: Panel, first: int) -> np.ndarray:
    selected = select_ages(panel, (first, int(panel.ages[-1])))[0]
    return life_expectancy(selected.rates, selected.ages, selected.sex)[..., 0]


def rmse(errors: list[np.ndarray]) -> float:
    return float(np.sqrt(np.mean(np.concatenate([error.ravel() for error in errors]) ** 2)))


def open_interval() -> None:
    """Pool the oldest ages, and compare with the data as they are."""
    england, sweden = read("england_imd10.csv"), read("sweden_income10.csv.gz")
    cases = {f"England's gap at 50, {panel.sex}": [panel] for panel in england}
    cases |= {"Sweden's gap at 66": sweden, "e50 of 15 countries": read("hmd_1970_2024.csv.gz")}
    print("RMSE in years at 85+, 80+ and 75+: corrected (stationary)")
    for name, panels in cases.items():
        cells = []
        for open_age in (85, 80, 75):
            for rule, form in (("auto", "{:.2f}"), ("stationary", "({:.2f})")):
                errors = []
                for panel in panels:
                    first = max(50, int(panel.ages[0]))
                    pooled = replace(panel.between_ages(first, open_age), open_interval=rule)
                    error = expectancy(pooled, first) - expectancy(panel, first)
                    errors.append(error[-1] - error[0] if len(error) > 1 else error)
                cells.append(form.format(rmse(errors)))
        print(f"  {name}: {' '.join(cells)}")


def in_bands(panel: Panel, starts: np.ndarray) -> Panel:
    positions = np.searchsorted(panel.ages, starts)
    banded = panel.map_counts(lambda counts: np.add.reduceat(counts, positions, axis=-1))
    return replace(banded, ages=starts)


def bands() -> None:
    """Put England's deciles into bands, and compare e50 with that from single ages."""
    england = read("england_imd10.csv")
    for width in (5, 10, 20):
        ours, halves = [], []
        for panel in england:
            truth, banded = expectancy(panel, 50), in_bands(panel, np.arange(50, 91, width))
            ours.append(expectancy(banded, 50) - truth)
            halves.append(life_expectancy(banded.rates, banded.ages, panel.sex)[..., 0] - truth)
        print(f"bands of {width}: RMSE {rmse(ours):.2f}; with half the band {rmse(halves):.2f}")


def coverage() -> None:
    """Draw Poisson deaths for ten small groups with the rates and ages of English men in 2019."""
    men = read("england_imd10.csv")[1].between_years(2019, 2019)
    men, rng = in_bands(men, np.array([0, 1, *range(5, 91, 5)])), np.random.default_rng(1)
    measures = {
        "e0": ("life_tables", "e", "age == 0"),
        "e65": ("life_tables", "e", "age == 65"),
        "lived 0-90": ("partial_life_expectancy", "e", "age == 0"),
        "gap": ("inequality_gap", "gap", "age == 0"),
        "sii": ("inequality_index", "value", "age == 0 and measure == 'sii'"),
        "rii": ("inequality_index", "value", "age == 0 and measure == 'rii'"),
        "excess": ("excess_deaths", "excess", "group == 'all'"),
    }
    shares = {}
    for people in (2000, 5000, 10_000, 50_000):
        scale = people / men.exposure.sum(axis=-1, keepdims=True)
        truth = replace(men, deaths=men.deaths * scale, exposure=men.exposure * scale)
        copies = truth.map_counts(lambda counts: np.repeat(counts, REPLICATES, axis=1))
        noisy = replace(
            copies, years=np.arange(REPLICATES), deaths=1.0 * rng.poisson(copies.deaths)
        )
        true, drawn = (
            run([panel], Common(), InequalitySettings(), ForecastSettings())
            for panel in (truth, noisy)
        )
        shares[people] = {}
        for name, (table, column, chosen) in measures.items():
            rows = drawn[table].query(chosen)
            value = np.repeat(true[table].query(chosen)[column].to_numpy(), REPLICATES)
            shares[people][name] = np.mean((rows["lower95"] <= value) & (value <= rows["upper95"]))
    print("% of true values within the 95% bounds, by the people in a group")
    print((100 * pd.DataFrame(shares).T).round(1))


def speed() -> None:
    """Time `lifegap.analyse` on simulated copies of England's deciles: 20 years, 91 ages."""
    rng = np.random.default_rng(1)
    england = read("england_imd10.csv")
    for groups in (10, 10, 100):  # the first run also imports the analysis
        frames = []
        for panel in england:
            cells = np.ix_(np.arange(groups) % 10, np.minimum(np.arange(20), 18))
            labels = tuple(str(number + 1) for number in range(groups))
            exposure = np.repeat(panel.exposure[cells][:, -1:], 20, axis=1)
            deaths = 1.0 * rng.poisson(panel.rates[cells] * exposure)
            years = 2001 + np.arange(20)
            copy = Panel("Simulated", panel.sex, labels, years, panel.ages, deaths, exposure)
            frames.append(copy.to_frame())
        table, start = pd.concat(frames, ignore_index=True), time.process_time()
        lifegap.analyse(table, "inequality")
        print(f"{groups} groups, both sexes: {time.process_time() - start:.2f} s")


def wales() -> None:
    """From `init` to the report, for the Welsh workbook of one year."""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "scripts")}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        for words in (["init", str(DATA / "offices/ons_wales_wimd_2017.xls")], ["run"]):
            command = [sys.executable, "-m", "lifegap", *words]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        wall = time.perf_counter() - start
        print(f"Wales: {wall:.1f} s on the clock, {used.ru_utime + used.ru_stime:.1f} CPU s")


if __name__ == "__main__":
    parts = {"open": open_interval, "bands": bands, "coverage": coverage, "speed": speed}
    parts["wales"] = wales
    for part in sys.argv[1:] or parts:
        parts[part]()
