"""The speed of the Poisson models beside pystmomo's, on England's ten deciles.

    pip install --no-deps pystmomo==0.1.1
    python benchmarks/poisson.py [--repeats N]

Men aged 55 to 89, 2001 to 2019. Both fit the same cells, and the deviances show whether they reach
the same peak. pystmomo's Renshaw-Haberman is a larger model, whose cohort effect varies with age.
Without pystmomo, its columns are left out.
"""

import argparse
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))

import numpy as np
import pandas as pd

import lifegap
from lifegap._core.history import History, prepare_history
from lifegap._core.panel import panels_of
from lifegap._core.poisson.counts import inner_cohorts
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class

SHARED = Path(os.environ.get("LIFEGAP_SHARED", Path(__file__).resolve().parents[2] / "shared"))
# pystmomo's name, and the CPU seconds that StMoMo 0.4.1 took in R for one surface of this size.
PEERS = {
    "poisson_lee_carter": ("lc", 0.10),
    "apc": ("apc", 0.035),
    "cbd": ("cbd", 0.024),
    "m6": ("m6", 0.035),
    "m7": ("m7", 0.047),
    "plat": (None, 0.047),
    "renshaw_haberman": ("rh", 0.60),
}
_LONG_ENOUGH = 5  # seconds, after which a task is not repeated


def timed(task: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median CPU milliseconds of a task, and its result."""
    seconds: list[float] = []
    while len(seconds) < repeats and sum(seconds) < _LONG_ENOUGH:
        start, result = time.process_time(), task()
        seconds.append(time.process_time() - start)
    return 1000 * float(np.median(seconds)), result


def by_pystmomo(name: str, history: History, clipped: int) -> list[Any]:
    import pystmomo

    panel, model = history.panel, getattr(pystmomo, name)(link="log")
    ages, years = panel.ages[:-1], panel.years
    weights = inner_cohorts(years, ages, clipped).T.astype(float)
    with warnings.catch_warnings(action="ignore"):
        return [
            model.fit(deaths.T[:-1], exposure.T[:-1], ages, years, wxt=weights)
            for deaths, exposure in zip(panel.deaths, panel.exposure, strict=True)
        ]


def compare(name: str, history: History, repeats: int) -> dict[str, float]:
    model, (peer, stmomo) = model_class(name), PEERS[name]
    ours, fit = timed(partial(model.maximum_likelihood, history), repeats)
    row = {
        "fit_ms": ours,
        "with_series_ms": timed(partial(model, history, ModelOptions()), repeats)[0],
        "stmomo_ms": 1000 * stmomo * len(history.groups),
        "deviance": fit.deviance.sum(),
    }
    if peer and find_spec("pystmomo"):
        theirs, fits = timed(partial(by_pystmomo, peer, history, model.clipped_cohorts), repeats)
        deviance = sum(one.deviance for one in fits)
        row |= {"pystmomo_ms": theirs, "speedup": theirs / ours, "pystmomo_deviance": deviance}
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    (panel,) = panels_of(lifegap.read(SHARED / "data/groups/england_imd10.csv", sexes=["male"]))
    history = prepare_history(panel, (55, 90))
    rows = {name: compare(name, history, repeats) for name in PEERS}
    print(pd.DataFrame(rows).T.to_string(float_format="{:.6g}".format, na_rep=""))


if __name__ == "__main__":
    main()
