"""A million simulated spells, from CSV to the canonical table: `python benchmarks/spells.py`.

Each form is read in a process of its own, whose time includes the imports. The limits are 15 CPU
seconds and 1 GiB.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

SPELLS = 1_000_000
MOST_SECONDS, MOST_MIB = 15, 1024
START, END = np.datetime64("2000-01-01"), np.datetime64("2020-01-01")
READ = """
import json, re, sys, time
import lifegap
table = lifegap.read(spells=sys.argv[1])
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
print(json.dumps([time.process_time(), peak, table["deaths"].sum(), table["exposure"].sum()]))
"""


def members() -> pd.DataFrame:
    """Pensioners over twenty years, of whom half are there from the start."""
    rng = np.random.default_rng(1)
    entry = START + np.maximum(rng.integers(-7305, 7305, SPELLS), 0)
    age = rng.uniform(55, 80, SPELLS)
    lived = np.log1p(rng.exponential(size=SPELLS) * np.exp(8.7 - 0.1 * age)) / 0.1
    death = entry + (365.25 * lived).astype(int)
    death[death >= END] = np.datetime64("NaT", "D")
    return pd.DataFrame(
        {
            "member_id": np.char.add("A", np.arange(SPELLS).astype(str)),
            "sex": rng.choice(["F", "M"], SPELLS),
            "birth": entry - (365.25 * age).astype(int),
            "entry": entry,
            "exit": death,
            "death": death,
            "pension": rng.lognormal(8, 1, SPELLS).round(2),
            "band": rng.integers(1, 11, SPELLS),
        }
    )


def as_ages(dated: pd.DataFrame) -> pd.DataFrame:
    def years(dates: pd.Series) -> pd.Series:
        return 2000 + (dates - START).dt.days / 365.25

    birth = years(dated["birth"])
    entry, left = years(dated["entry"]) - birth, years(dated["exit"]).fillna(2020) - birth
    return dated.assign(birth=birth, entry=entry, exit=left, death=dated["death"].notna()).round(4)


def day_first(dated: pd.DataFrame) -> pd.DataFrame:
    def written(dates: pd.Series) -> pd.Series:
        days = dates.dropna().drop_duplicates()
        return dates.map(dict(zip(days, days.dt.strftime("%d/%m/%Y"), strict=True)))

    return dated.assign(**{key: written(dated[key]) for key in ("birth", "entry", "exit", "death")})


def main() -> None:
    dated, missed = members(), False
    lived = (dated["exit"].fillna(END) - dated["entry"]).dt.days.sum() / 365.25
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        for name, form in {
            "ISO dates": pd.DataFrame,
            "31/12/2019": day_first,
            "ages": as_ages,
        }.items():
            form(dated).to_csv(path, index=False)
            said = subprocess.check_output([sys.executable, "-c", READ, path])
            seconds, mib, deaths, exposure = json.loads(said)
            assert deaths == dated["death"].count() and abs(exposure / lived - 1) < 1e-3
            print(f"{name}: {exposure:,.0f} years lived, in {seconds:.1f} CPU s and {mib:.0f} MiB")
            missed |= seconds > MOST_SECONDS or mib > MOST_MIB
    sys.exit(missed)


if __name__ == "__main__":
    main()
