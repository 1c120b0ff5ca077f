"""How well the analysis `scheme` recovers simulated schemes, and what it costs.

    python benchmarks/scheme.py [time] [annuities] [positions] [amounts]

The schemes are men of 60 and over, from 2012 to 2019, with about 250 deaths a year. They are drawn
from England's deprivation deciles. It fails if a target is missed.
"""

import os
import resource
import sys
import time
import warnings
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
sys.path[0] = str(ROOT / "scripts")

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

import lifegap  # noqa: E402

DATA = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared")).resolve() / "data"
ENGLAND = DATA / "groups" / "england_imd10.csv"
SCHEMES, DEATHS_A_YEAR, BANDS = 40, 250, ["3", "6", "10"]
MOST_ERROR, LEAST_COVERAGE = 0.02, 0.88
PENSION_SD = 0.9  # of the logarithm, as within a band of pensions


@cache
def england() -> pd.DataFrame:
    return lifegap.read(ENGLAND, sexes=["male"])


def drawn(deciles: list[str], number: int, *, by_amounts: bool = False) -> pd.DataFrame:
    """A scheme with a band for each decile, and random deaths at that decile's rates."""
    rows = england().query("group in @deciles and year >= 2012")
    rows = rows[rows["age"].str.rstrip("+").astype(int) >= 60]
    share = DEATHS_A_YEAR * rows["year"].nunique() / rows["deaths"].sum()
    rng = np.random.default_rng([number, *map(int, deciles)])
    deaths, exposure = rng.poisson(share * rows["deaths"]), share * rows["exposure"]
    if by_amounts:
        deaths = [rng.lognormal(8, PENSION_SD, count).sum().round() for count in deaths]
        exposure *= np.exp(8 + PENSION_SD**2 / 2)
    name = f"{'+'.join(deciles)}, {number} (simulated)"
    return rows.assign(population=name, deaths=deaths, exposure=exposure)


def analysed(schemes: list[pd.DataFrame], paths: int) -> lifegap.Results:
    experience = pd.concat(schemes)
    return lifegap.analyse(england(), "scheme", experience=experience, forecast={"paths": paths})


@cache
def true_annuities() -> pd.Series:
    """Each decile's own, from the analysis `pension`, for those who are 65 on 1 January 2020."""
    keys = {"rules": [{"fixed": 65}], "models": ["lifegap"], "long_term_rates": []}
    found = lifegap.analyse(
        england(), "pension", birth_years=(1954, 1955), horizon=1, forecast={"paths": 100}, **keys
    )
    return found["pension_cohorts"].query("measure == 'annuity'").groupby("group")["value"].mean()


def score(results: lifegap.Results) -> tuple[float, float]:
    rows = results["scheme_annuities"].query("age == 65")
    truth = rows["group"].map(true_annuities())
    error, national = (rows[column] / truth - 1 for column in ("annuity", "national"))
    rms, held = np.sqrt((error**2).mean()), truth.between(rows["lower95"], rows["upper95"]).mean()
    width = ((rows["upper95"] - rows["lower95"]) / truth).mean()
    print(f"  annuity at 65: RMS error {rms:.2%}, bias {error.mean():+.2%}")
    print(f"  95% bounds hold {held:.1%}, and are {width:.0%} of the value wide")
    print(f"  RMS error at national rates: {np.sqrt((national**2).mean()):.2%}")
    return rms, held


def placed(results: lifegap.Results) -> pd.Series:
    """By decile, how often its place lies within the 95% bounds."""
    rows = results["scheme_experience"]
    truth = rows["group"].astype(int)
    width = (rows["position_upper95"] - rows["position_lower95"]).mean()
    held = truth.between(rows["position_lower95"], rows["position_upper95"])
    print(f"  positions: 95% bounds hold {held.mean():.1%}, and are {width:.1f} deciles wide")
    return held.groupby(truth).mean()


def annuities() -> bool:
    results = analysed([drawn(BANDS, number) for number in range(SCHEMES)], 400)
    rms, held = score(results)
    return rms <= MOST_ERROR and min(held, placed(results).mean()) >= LEAST_COVERAGE


def positions() -> bool:
    schemes = [drawn([str(d)], number) for d in range(1, 11) for number in range(SCHEMES)]
    held = placed(results := analysed(schemes, 100))
    print(f"  by decile: {', '.join(f'{share:.0%}' for share in held)}")
    score(results)
    return held.mean() >= LEAST_COVERAGE


def amounts() -> bool:
    results = analysed([drawn(BANDS, n, by_amounts=True) for n in range(SCHEMES)], 400)
    shares = results["scheme_experience"]["dispersion"] / np.exp(8 + 1.5 * PENSION_SD**2)
    print(f"  dispersion over its true value: mean {shares.mean():.2f}, sd {shares.std():.2f}")
    alerts = results["notes"].query("cause == 'weighted_counts'")["population"].nunique()
    print(f"  {alerts} of {SCHEMES} have the alert on weights")
    return min(score(results)[1], placed(results).mean()) >= LEAST_COVERAGE and alerts == SCHEMES


def cost() -> bool:
    analysed([scheme := drawn(BANDS, 0)], 100)  # loads the code
    start = time.process_time()
    analysed([scheme], 1000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"  one scheme, 1,000 paths: {time.process_time() - start:.1f} CPU s, {peak:.0f} MiB")
    return True


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Alert:")
    parts = {"time": cost, "annuities": annuities, "positions": positions, "amounts": amounts}
    missed = []
    for name in sys.argv[1:] or parts:
        print(name)
        missed += [] if parts[name]() else [name]
    if missed:
        sys.exit(f"targets missed: {', '.join(missed)}")
