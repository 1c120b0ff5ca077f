"""From a simulated register in Parquet to the canonical table: a nation, a tenth, and pandas.

    python benchmarks/register.py [tenth] [pandas] [nation] [--keep FOLDER]

Each run is a process of its own, on 2 threads and with 4 GB. Its time leaves out the imports. The
registers are made in a temporary folder, or kept in FOLDER for the next time (1.2 GB in all).
The pandas version reads with pyarrow if that is installed, which is to its advantage.
"""

import argparse
import importlib.util
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from lifegap._analyses.affluence.counts import count_groups
from lifegap._analyses.affluence.mortality import canonical_table
from lifegap._analyses.affluence.register.records import load_register
from lifegap._analyses.affluence.register.workspace import workspace
from lifegap._analyses.affluence.settings import AffluenceSettings
from lifegap._cli.simulate_register import simulate_register

NATION = 3_840_000  # people, who have 58 million person-years
KEYS = ["sex", "group", "year", "age"]


def with_lifegap(path: Path) -> pd.DataFrame:
    with workspace(threads=2, memory_mb=4000) as space:
        counts = count_groups(load_register(space, path, education=False), AffluenceSettings())
    table = canonical_table(counts, AffluenceSettings(), "Benchmark (simulated)")
    return table.assign(group=table["group"].astype(int), age=table["age"].str[:2].astype(int))


def with_pandas(path: Path) -> pd.DataFrame:
    """The same checks and rules, vectorised and in memory."""
    rows = read_frame(path).sort_values(["person", "year"], ignore_index=True)
    by_person = rows.groupby("person")
    assert not rows.duplicated(["person", "year"]).any()
    assert not by_person["died"].shift(fill_value=False).any()
    assert (by_person[["sex", "birth_year"]].nunique() == 1).all(axis=None)
    whole = rows["resident_all_year"] & ~rows["died"]
    for amount in ("income", "wealth"):
        mean = rows[amount].where(whole).groupby(rows["person"]).transform("mean")
        rows[amount] = (rows[amount].fillna(mean) * 1e4).round()
    rows["wealth"] = rows.groupby(["household", "year"])["wealth"].transform("mean")
    before = rows[["person"]].assign(year=rows["year"] + 1, a=rows["wealth"] + 15 * rows["income"])
    rows = rows.merge(before[rows["resident_all_year"]], on=["person", "year"])
    rows["age"] = rows["year"] - 1 - rows["birth_year"]
    rows = rows[rows["age"] >= 55]
    cell = rows.groupby(["sex", "year", "age"])["a"]
    rows["group"] = np.ceil(cell.rank(method="first") * 10 / (cell.transform("count") + 1))
    late = rows[rows["age"] >= 66].groupby("person")["group"]
    rows.loc[rows["age"] >= 66, "group"] = late.transform("first").where(late.ffill().notna())
    rows["age"] = rows["age"].clip(upper=95)
    table = rows.groupby(KEYS)["died"].agg(deaths="sum", persons="size").reset_index()
    return table.assign(exposure=table["persons"] - table["deaths"] / 2)


def read_frame(path: Path) -> pd.DataFrame:
    columns = [name for name in duckdb.read_parquet(str(path)).columns if name != "education"]
    if importlib.util.find_spec("pyarrow"):
        return pd.read_parquet(path, columns=columns)
    casts = {"sex": "ENUM('female', 'male')", "income": "DOUBLE", "wealth": "DOUBLE"}
    typed = [f"{name}::{casts[name]} AS {name}" if name in casts else name for name in columns]
    return duckdb.read_parquet(str(path)).select(", ".join(typed)).df()


def measured(method, path: Path) -> tuple[dict[str, float], pd.DataFrame]:
    wall, cpu = time.perf_counter(), time.process_time()
    table = method(path)
    figures = {
        "million rows": duckdb.read_parquet(str(path)).shape[0] / 1e6,
        "wall s": time.perf_counter() - wall,
        "CPU s": time.process_time() - cpu,
        "peak GiB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
    }
    table = table[table["exposure"] > 0].astype({"sex": str, "group": int, "deaths": float})
    return figures, table.set_index(KEYS)[["deaths", "exposure"]].sort_index()


def apart(function, *arguments, **options):
    """Call in a fresh process, so that the peak memory is this call's own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments, options)


def main() -> None:
    runs = {
        "tenth": (with_lifegap, NATION // 10),
        "pandas": (with_pandas, NATION // 10),
        "nation": (with_lifegap, NATION),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", help=f"among {', '.join(runs)}; default: all")
    parser.add_argument("--keep", type=Path, help="a folder to keep the registers in")
    arguments = parser.parse_args()
    figures, tables = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.runs or runs:
            method, people = runs[name]
            path = (arguments.keep or Path(scratch)) / f"simulated-{people}.parquet"
            if not path.exists():
                apart(simulate_register, path, people=people, seed=1)
            figures[name], tables[name] = apart(measured, method, path)
    print(pd.DataFrame(figures).T.round(2).to_string())
    for name in sorted(figures.keys() - {"tenth"}) if "tenth" in figures else ():
        wall, cpu = (figures[name][key] / figures["tenth"][key] for key in ("wall s", "CPU s"))
        print(f"{name} over tenth: {wall:.1f} times the wall time, {cpu:.1f} times the CPU time")
    if {"tenth", "pandas"} <= tables.keys():
        pd.testing.assert_frame_equal(tables["tenth"], tables["pandas"])
        print("Both versions give the same table.")


if __name__ == "__main__":
    main()
