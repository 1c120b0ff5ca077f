"""Run config/indicators.yaml on two cores, and hold it against the published tables.

    python benchmarks/indicators.py [DIRECTORY]

The results stay in DIRECTORY, if one is given. The exit status is 1 if a target is missed.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from lifegap._report.results import read_table

from lifegap._analyses.indicators.published import agreement, differences, printed

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared"))


def run_study(directory):
    """The seconds that it took, on the clock and on the CPU."""
    command = [sys.executable, "-m", "lifegap", "run", ROOT / "config" / "indicators.yaml"]
    environment = {"LIFEGAP_HMD": str(SHARED / "data" / "hmd"), **os.environ}
    start = perf_counter()
    options = ["--cores", "2", "--directory", directory, "--", "--forceall"]
    subprocess.run([*command, *options], env=environment, check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return perf_counter() - start, usage.ru_utime + usage.ru_stime


def main(directory):
    seconds, cpu_seconds = run_study(directory)
    compared = read_table(Path(directory, "results/indicators/tables/indicator_published.csv"))
    gaps, agreed = differences(compared), agreement(compared)
    table3 = compared.query("table == 'Table 3' and measure == 'rmse'")
    print(gaps.round(3), agreed, "Table 3, largest difference:", sep="\n\n")
    print(table3["difference"].abs().groupby(table3["indicator"]).max().round(3).to_string())
    print(f"\n{seconds:.0f} s on the clock, {cpu_seconds:.0f} CPU seconds")
    targets = {
        "every published figure is compared": len(compared) == len(printed()),
        "median differences of at most 0.01 years": gaps["median"].max() <= 0.01,
        "largest differences of at most 0.08 years": gaps["largest"].max() <= 0.08,
        "the published best model in 34 of 36": agreed.loc["Table 2", "same_best"] >= 34,
        "at most 120 s on the clock": seconds <= 120,
    }
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return not all(targets.values())


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        sys.exit(main(sys.argv[1] if sys.argv[1:] else temporary))
