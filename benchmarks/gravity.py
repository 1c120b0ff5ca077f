"""The gravity sampler: speed beside the paper's plain sampler, coverage, and England.

    python benchmarks/gravity.py [speed] [coverage] [england] [--replicates N]

Times are CPU seconds on one core.
"""

import argparse
import os
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
# In place of this folder, where the present file would hide the tests' package `gravity`.
sys.path[0:1] = [str(ROOT / "scripts"), str(ROOT / "tests")]

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

from gravity import simulated  # noqa: E402
from gravity.plain_sampler import PlainSampler  # noqa: E402
from lifegap._analyses.gravity.run import analyse  # noqa: E402
from lifegap._analyses.gravity.settings import GravitySettings  # noqa: E402
from lifegap._core.gravity.convergence import diagnose  # noqa: E402
from lifegap._core.gravity.fit import CHAINS, sample_posterior  # noqa: E402
from lifegap._core.gravity.likelihood import national_covariance  # noqa: E402
from support import read_panels  # noqa: E402

PROCESS, LATENT = ["mu", "psi", "rho", "nu"], ["beta", "kappa"]


def speed(_: argparse.Namespace) -> None:
    """10 groups, 28 years and 40 ages, with about as many deaths a cell as the paper's data."""
    panel = simulated.simulated_panel(10, 28, 40, deaths=60, psi=0.1, rho=0.5, nu=1.0)
    rng = np.random.default_rng(1)
    diagnose(rng.random((100, 1)), CHAINS)  # so that no import is timed

    start = time.process_time()
    ours = vars(sample_posterior(panel, rng))
    ours_row = efficiency(ours, time.process_time() - start)

    start = time.process_time()
    samplers = [PlainSampler(panel, national_covariance(panel), rng) for _ in range(CHAINS)]
    chains = [sampler.run(2500, warm_up=500) for sampler in samplers]
    seconds = time.process_time() - start
    plain = {name: np.concatenate([chain[name] for chain in chains]) for name in chains[0]}
    table = pd.DataFrame({"lifegap": ours_row, "plain": efficiency(plain, seconds)})
    print(table.assign(ratio=table["lifegap"] / table["plain"]).round(3).to_string())


def efficiency(draws: dict[str, np.ndarray], seconds: float) -> dict[str, float]:
    row = {"seconds": seconds, "draws": len(draws["rho"])}
    for kind, names in {"process": PROCESS, "all": PROCESS + LATENT}.items():
        values = np.column_stack([draws[name].reshape(len(draws[name]), -1) for name in names])
        rhat, ess = diagnose(values, CHAINS)
        row[f"worst R-hat, {kind}"] = rhat.max()
        row[f"worst ESS, {kind}"] = ess.min()
        row[f"worst ESS per second, {kind}"] = ess.min() / seconds
    return row


def coverage(arguments: argparse.Namespace) -> None:
    """The share of 90% intervals that hold the truth, with ψ, ρ and ν drawn from their priors."""
    cases = {
        "M1, exact model": ("M1", 1, False, simulated.COVARIANCE),
        "M2, exact model": ("M2", 2, False, simulated.COVARIANCE),
        "M1, Poisson deaths": ("M1", 1, True, simulated.COVARIANCE),
        "M1, Poisson, V̂ estimated": ("M1", 1, True, None),
    }
    rng, shares = np.random.default_rng(2), {}
    for case, (model, gravities, poisson, covariance) in cases.items():
        hits = []
        for _ in range(arguments.replicates):
            truth = simulated.draw_truth(rng, 5, 14, 30, gravities)
            panel = simulated.draw_panel(rng, truth, deaths=300, poisson=poisson)
            draws = sample_posterior(panel, rng, model, draws=50, covariance=covariance)
            # ν is relative to V̂, so the truth to cover is that of v11 = ν V̂11.
            truth["nu"] *= simulated.COVARIANCE[0, 0] / draws.covariance[0, 0]
            hits.append({name: hit.mean() for name, hit in simulated.covered(draws, truth).items()})
        shares[case] = pd.DataFrame(hits).mean().rename({"nu": "v11"})
    print(pd.DataFrame(shares).T.round(3).to_string())
    error = np.sqrt(0.09 / arguments.replicates)
    print(f"{arguments.replicates} replicates; standard error at most about {error:.3f}")


def england(_: argparse.Namespace) -> None:
    """The whole analysis, without figures, on the deprivation deciles at ages 55 to 89."""
    shared = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared"))
    for panel in read_panels(shared / "data" / "groups" / "england_imd10.csv").values():
        start = time.process_time()
        tables = analyse(panel, GravitySettings(ages=(55, 89)), seed=1)
        print(f"\n{panel.name}: {time.process_time() - start:.1f} seconds")
        for name in ("fits", "posterior", "residuals", "checks"):
            print(
                tables[f"gravity_{name}"]
                .iloc[:, 2:]
                .to_string(index=False, float_format="{:.4g}".format)
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, coverage, england)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--replicates", type=int, default=200)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        print(f"\n{name}: {parts[name].__doc__}")
        parts[name](arguments)
