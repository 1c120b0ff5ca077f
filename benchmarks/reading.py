"""How long reading takes, and how that grows with the size of the file.

Run `python benchmarks/reading.py`. Times are CPU seconds, each in a process of its own, without
the imports. The exit status is 1 if a million rows take more than five seconds.
"""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import lifegap._readers.read  # noqa: F401  (imported before the clock starts)
from lifegap._core.panel import Panel
from lifegap._report.workbook import write_workbook
from lifegap._study.data import TableEntry, read_file, read_tables

SECONDS_PER_MILLION_ROWS = 5


def simulated_table(rows: int) -> pd.DataFrame:
    """Fifty years by a hundred ages for each group. Nearly every exposure is a new number."""
    random = np.random.default_rng(1)
    groups, years, ages = rows // 5000, np.arange(1970, 2020), np.arange(100)
    exposure = random.uniform(1e4, 9e4, (groups, len(years), len(ages))).round(2)
    deaths = random.poisson(exposure * 1e-4 * np.exp(0.08 * ages)).astype(float)
    labels = tuple(f"district {number}" for number in range(groups))
    return Panel("Simulated", "female", labels, years, ages, deaths, exposure).to_frame()


def write_table(path: Path, rows: int, style: dict[str, str]) -> None:
    if path.suffix == ".dta":
        simulated_table(rows).to_stata(path, write_index=False, version=118)
    else:
        simulated_table(rows).to_csv(path, index=False, **style)


def read_countries(folders: list[Path]) -> None:
    pairs = [(folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt") for folder in folders]
    read_tables([TableEntry(deaths=deaths, exposures=exposures) for deaths, exposures in pairs])


def write_results(path: Path) -> None:
    write_workbook({"table": simulated_table(300_000)}, path)


def measure(task: Callable[..., object], *arguments: object) -> tuple[float, float]:
    start = time.process_time()
    task(*arguments)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> int:
    countries = sorted(Path(os.environ.get("LIFEGAP_SHARED", "../shared")).glob("data/hmd/*/"))
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)

    def report(name: str, task: Callable[..., object], *arguments: object) -> float:
        seconds, memory = pool.submit(measure, task, *arguments).result()
        print(f"{name:<40}{seconds:6.1f} s{memory:7.0f} MiB", flush=True)
        return seconds

    slowest = 0.0
    with pool, tempfile.TemporaryDirectory() as folder:
        for name, file, rows, style in (
            ("CSV", "table.csv", 250_000, {}),
            ("CSV", "table.csv", 1_000_000, {}),
            ("CSV with decimal commas", "table.csv", 1_000_000, {"sep": ";", "decimal": ","}),
            ("Stata", "table.dta", 1_000_000, {}),
        ):
            path = Path(folder, file)
            pool.submit(write_table, path, rows, style).result()
            slowest = max(slowest, report(f"{rows:,} rows, {name}", read_file, path))
        if countries:
            report(f"{len(countries)} HMD countries", read_countries, countries)
        report("writing a workbook of 300,000 rows", write_results, Path(folder, "results.xlsx"))
    return int(slowest > SECONDS_PER_MILLION_ROWS)


if __name__ == "__main__":
    sys.exit(main())
