"""Years with pension: our figures beside the paper's, and the cost of rules.

    python benchmarks/pension.py [paper] [rules]

`rules` fails if all sixteen countries take more than twice the time of one. Times are CPU seconds
on one core.
"""

import os
import resource
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
sys.path[0] = str(ROOT / "scripts")

import lifegap  # noqa: E402
from lifegap._analyses.pension.rule_settings import shipped_rules  # noqa: E402
from lifegap._settings.faults import validated  # noqa: E402
from lifegap._study.inputs import Inputs  # noqa: E402
from lifegap._study.schema import Study  # noqa: E402

DATA = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared")).resolve() / "data"
ENGLAND = DATA / "groups" / "england_imd10.csv"
MOST_TIMES_ONE = 2


def paper() -> None:
    """Five simulated groups on HMD Denmark, 1985 to 2016."""
    entry = {"hmd": "DNK", "simulate_groups": True}
    study = validated(Study, {"name": "x", "data": [entry], "hmd_folder": DATA / "hmd"}, "study")
    results = lifegap.analyse(Inputs.of(study).read().table, "pension", rules=["denmark"])
    table = results["pension"].query("year <= 2030")
    years = table.pivot(index=["sex", "model", "year"], columns="group")["years_with_pension"]
    years["gap"] = years["G5"] - years["G1"]
    print(years.query("year in [2016, 2030]").round(2).to_string())
    lowest = table.loc[table.groupby("model")["years_with_pension"].idxmin()]
    shown = ["model", "sex", "group", "year", "years_with_pension", "lower95", "upper95"]
    print(f"The lowest values:\n{lowest[shown].round(2).to_string(index=False)}")


def rules() -> None:
    """The whole analysis of England's deciles, with its default models and paths."""
    panel = lifegap.read(ENGLAND)
    lifegap.analyse(panel, "pension", horizon=1, groups=["1"], models=["naive"])  # loads the code
    seconds = []
    for names in (["uk"], [name for name in shipped_rules() if name != "fixed"]):
        start = time.process_time()
        lifegap.analyse(panel, "pension", rules=names)
        seconds.append(time.process_time() - start)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"rules: {len(names):2}, {seconds[-1]:.1f} s, peak memory {peak:.0f} MiB")
    print(f"ratio: {seconds[1] / seconds[0]:.2f}")
    if seconds[1] > MOST_TIMES_ONE * seconds[0]:
        sys.exit(f"all rules take more than {MOST_TIMES_ONE} times the time of one")


if __name__ == "__main__":
    parts = {"paper": paper, "rules": rules}
    for part in sys.argv[1:] or ["paper", "rules"]:
        parts[part]()
