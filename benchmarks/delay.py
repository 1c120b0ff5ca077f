"""Time the CoDe calibration on the paper's six populations, in CPU seconds.

    python benchmarks/delay.py [--evolution [SECONDS]]

`--evolution` also runs the paper's year-by-year differential evolution on Japanese women, for at
most that many CPU seconds. The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
from pathlib import Path
from time import process_time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import differential_evolution

from lifegap._core.code_curve.calibration import align, calibrate
from lifegap._core.code_curve.curve import BOUNDS, CONSTANT, YEARLY, Curves
from lifegap._core.code_curve.loss import Loss
from lifegap._core.code_curve.modal_age import smooth_modal_ages
from lifegap._core.lifetable import exponential_probabilities
from lifegap._core.panel import panels_of
from lifegap._study.data import read_file

SHARED = Path(os.environ.get("LIFEGAP_SHARED", Path(__file__).resolve().parents[2] / "shared"))
AGES = np.arange(101)
MOST_SECONDS = 3
LEAST_SPEED_UP = 50


def read_populations():
    for code in ("FRATNP", "JPN", "USA"):
        folder = SHARED / "data" / "hmd" / code
        files = {"path": folder / "Deaths_1x1.txt", "exposures": folder / "Exposures_1x1.txt"}
        yield from panels_of(read_file(**files, population=code, years=(1960, 2014)).table)


def time_calibration(panel):
    """The observed q, the fit, and the seconds without and with the P-spline alignment."""
    rates, exposure = panel.rates[0][:, AGES], panel.exposure[0][:, AGES]
    q = exponential_probabilities(rates)
    start = process_time()
    fit = calibrate(q, AGES)
    unaligned = process_time() - start
    fit = align(fit, q, AGES, smooth_modal_ages(rates, exposure, AGES)[0])
    return q, fit, unaligned, process_time() - start


def evolve_year(q, seed):
    """All ten parameters of one year. A generation is evaluated at once: SciPy's fastest way."""
    loss = Loss(q[None])

    def losses(members):
        curves = Curves(members[: len(YEARLY)].T, members[len(YEARLY) :].T)
        return (loss.residuals(curves.probabilities(AGES)) ** 2).sum(axis=1)

    bounds = [BOUNDS[name] for name in YEARLY + CONSTANT]
    return differential_evolution(
        losses, bounds, rng=seed, vectorized=True, updating="deferred", polish=False
    ).x


def compare_with_evolution(q, fit, seconds, budget):
    start, found = process_time(), []
    while len(found) < len(q) and process_time() - start < budget:
        found.append(evolve_year(q[len(found)], seed=len(found)))
    years = len(found)
    spent = (process_time() - start) * len(q) / years
    yearly, constants = np.split(np.array(found), [len(YEARLY)], axis=1)
    loss = Loss(q[:years])
    ours = loss(fit.curves.probabilities(AGES)[:years])
    shared = loss(Curves(yearly, constants.mean(axis=0)).probabilities(AGES))
    separate = loss(Curves(yearly, constants).probabilities(AGES))
    print(f"\nDifferential evolution on {years} of {len(q)} years: {spent:.1f} s for all years")
    print(f"{spent / seconds:.0f} times our {seconds:.2f} s (target: {LEAST_SPEED_UP})")
    print(f"loss, ours                                               {ours:.6f}")
    print(f"loss, evolution with its constants averaged over years   {shared:.6f}")
    print(f"loss, evolution with all ten parameters free every year  {separate:.6f}")
    return spent / seconds >= LEAST_SPEED_UP and ours <= shared


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--evolution", type=float, nargs="?", const=240, metavar="SECONDS")
    budget = parser.parse_args().evolution
    print(f"{'population':16} {'loss':>9} {'converged':>9} {'fit, s':>7} {'with h1, s':>10}")
    results, met = {}, True
    for panel in read_populations():
        q, fit, unaligned, seconds = time_calibration(panel)
        print(
            f"{panel.name:16} {fit.loss:9.6f} {fit.converged!s:>9} {unaligned:7.2f} {seconds:10.2f}"
        )
        results[panel.name] = q, fit, unaligned
        met &= fit.converged and seconds <= MOST_SECONDS
    if budget:
        # The evolution has h1 = 0, so it is set against our fit before the alignment.
        met &= compare_with_evolution(*results["JPN, female"], budget)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
