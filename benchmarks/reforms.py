"""What ten options, half of them balanced, add to the pension analysis of one rule.

    python benchmarks/reforms.py

It fails if they take longer than that analysis. Times are CPU seconds on one core, on England's
deciles with the default models and paths.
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

DATA = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared")).resolve() / "data"
EARLY = {group: {"shift": -3, "take_up": 0.5} for group in (1, 2)}
STEPS = {group: {"shift": group / 2} for group in range(1, 11)}
SHARE = {"formula": "share_of_life", "retired_share": 0.31, "basis": "cohort"}
OPTIONS = [
    "freeze",
    "year_later",
    {"name": "sooner", "based_on": "uk", "births": {"1970-04-06": 68}},
    {"name": "early", "groups": EARLY, "from_birth_year": 1970},
    "early_access",
    "graded",
    {"name": "steps", "groups": STEPS, "balance": "age"},
    {"name": "supplement", "groups": {1: {"benefit": 1.2}}, "balance": "benefit"},
    {"fixed": 66, "balance": "benefit"},
]
TENTH = {"without a link": {"fixed": 67}, "with a cohort link": {"name": "linked", "link": SHARE}}


def main() -> None:
    panel = lifegap.read(DATA / "groups" / "england_imd10.csv")
    lifegap.analyse(panel, "pension", horizon=1, groups=["1"], models=["naive"])  # loads the code

    def seconds(analysis: str, **keys: object) -> float:
        start = time.process_time()
        lifegap.analyse(panel, analysis, **keys)
        return time.process_time() - start

    pension, one_model = (seconds("pension", rules=["uk"], models=m) for m in (None, ["lifegap"]))
    print(f"pension, one rule: {pension:.1f} s; with the model lifegap alone: {one_model:.1f} s")
    for kind, tenth in TENTH.items():
        reforms = seconds("reforms", options=[*OPTIONS, tenth], pension={"rules": ["uk"]})
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        ratios = f"{reforms / pension:.2f} and {reforms / one_model:.2f} of those"
        print(f"ten options, {kind}: {reforms:.1f} s, {ratios}; peak memory {peak:.0f} MiB")
        if reforms > pension:
            sys.exit("the options take longer than one rule's pension analysis")


if __name__ == "__main__":
    main()
