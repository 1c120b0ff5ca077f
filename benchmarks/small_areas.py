"""Smoothing and the spread of small areas, against their targets. Fails if one is missed.

    python benchmarks/small_areas.py [PART ...]

`denmark` needs the data in `LIFEGAP_SHARED`. The other parts are simulated.
"""

import argparse
import resource
import time
import warnings
from collections.abc import Iterator
from itertools import product

from accuracy_data import SHARED
from accuracy_targets import Target, check

# isort: split
import numpy as np
import pandas as pd

import lifegap
from lifegap._core.arrays import Floats, Ints

RUNS = 100
REGIONS = ["084 Region Hovedstaden", "085 Region Sjælland", "083 Region Syddanmark"]
REGIONS += ["082 Region Midtjylland", "081 Region Nordjylland"]
OLD_AGES = np.arange(60, 91)


def areas(
    risks: Floats,
    rng: np.random.Generator | None,
    *,
    people: Floats | float = 400,
    ages: Ints = OLD_AGES,
    sex: str = "male",
    numbered: bool = False,
) -> pd.DataFrame:
    """One year of areas with `people` at the first age. Without `rng`, deaths are as expected.

    An area's risk is its excess log rate up to 50, which fades to nothing at 100.
    """
    fading = np.minimum((100 - ages) / 50, 1)
    rates = (0.0002 + 0.012 * np.exp(0.095 * (ages - 65))) * np.exp(risks[:, None] * fading)
    exposure = np.reshape(people, (-1, 1)) * np.exp(-rates.cumsum(axis=1))
    rates[:, -1] *= 1.35
    exposure[:, -1] /= rates[:, -1]
    names = [f"Area {number + (1 if numbered else 1001)}" for number in range(len(risks))]
    cells = pd.MultiIndex.from_product(
        [["Land (simulated)"], [sex], names, [2019], [*map(str, ages[:-1]), f"{ages[-1]}+"]],
        names=["population", "sex", "group", "year", "age"],
    )
    deaths = rng.poisson(rates * exposure) if rng else rates * exposure
    counts = {"deaths": deaths.ravel(), "exposure": exposure.ravel()}
    return pd.DataFrame(counts, cells).reset_index()


def denmark() -> Iterator[Target]:
    """Predict each year's raw values from the year before, which is all that they know."""
    folder = SHARED / "data" / "offices"
    table = lifegap.read(
        folder / "dst_fod207_deaths.xlsx",
        exposures=folder / "dst_by2_population.xlsx",
        totals=REGIONS,
    )
    results = lifegap.analyse(table, "inequality")
    keys = ["sex", "group", "year", "age"]
    raw = results["life_tables"].set_index(keys)["e"]
    known = results["smoothed_life_expectancy"].join(raw.rename("raw"), keys)
    nation = results["national_life_tables"].set_index(["sex", "year", "age"])["e"]
    known = known.join(nation.rename("nation"), nation.index.names).rename(
        columns={"e": "smoothed"}
    )
    pairs = known.assign(year=known["year"] + 1).join(raw, keys).dropna(subset=["e", "raw"])
    ways = ["raw", "nation", "smoothed"]
    for name, rows in {"all": pairs, "well measured": pairs[pairs["reliable"]]}.items():
        squares = rows[ways].sub(rows["e"], axis=0) ** 2
        for age, rmse in (squares.groupby(rows["age"]).mean() ** 0.5).iterrows():
            title = f"Denmark, {name}, at {age}: raw {rmse['raw']:.2f}, nation {rmse['nation']:.2f}"
            yield Target(f"{title}; smoothed", rmse["smoothed"], highest=rmse[ways[:2]].min())


def coverage() -> Iterator[Target]:
    for shape, count in product(("flat", "normal", "skewed"), (10, 50, 300)):
        rng, spreads, levels = np.random.default_rng(count), [], []
        for _ in range(RUNS):
            risks = {
                "flat": np.linspace(0.3, -0.3, count),
                "normal": rng.normal(0, 0.17, count),
                "skewed": 0.17 * (rng.gamma(4, 0.5, count) - 2),
            }[shape]
            people = 400 if shape == "flat" else 400 * rng.lognormal(-0.25, 0.7, count)
            truth = _true_expectancy(areas(risks, None, people=people))
            results = lifegap.analyse(areas(risks, rng, people=people), "inequality")
            spread = results["group_spread"].iloc[0]
            low, high = np.quantile(truth, [0.1, 0.9])
            spreads.append(spread["lower95"] <= high - low <= spread["upper95"])
            own = results["smoothed_life_expectancy"].query("age == 60")
            levels.append(np.mean((own["lower95"] <= truth) & (truth <= own["upper95"])))
        for name, held in (("the spread", spreads), ("the groups", levels)):
            yield Target(f"{count} groups, {shape}: bounds hold {name}", np.mean(held), lowest=0.88)


def _true_expectancy(table: pd.DataFrame) -> Floats:
    rates = (table["deaths"] / table["exposure"]).to_numpy().reshape(-1, len(OLD_AGES))
    alive = np.cumprod((2 - rates[:, :-1]) / (2 + rates[:, :-1]), axis=1)
    return 0.5 + alive.sum(axis=1) + alive[:, -1] * (1 / rates[:, -1] - 0.5)


def equal() -> Iterator[Target]:
    """Both sexes, so that the headline has two chances to be wrong."""
    cases = [(3, False), (10, False), (10, True), (50, False), (300, False)]
    for count, numbered in cases:
        rng, gaps, runs = np.random.default_rng(count), 0, (4 if count <= 10 else 1) * RUNS
        for _ in range(runs):
            sexes = [
                areas(np.zeros(count), rng, sex=sex, numbered=numbered)
                for sex in ("female", "male")
            ]
            first = lifegap.analyse(pd.concat(sexes), "inequality").findings[0]
            gaps += "no more than chance" not in first.split(". ")[0]
        title = f"{count} equal {'ordered ' * numbered}groups: headlines with a gap"
        yield Target(title, gaps / runs, highest=1 / 15)


def speed() -> Iterator[Target]:
    rng = np.random.default_rng(1)
    risks, people = rng.normal(0, 0.2, 3000), 60 * rng.lognormal(0, 0.8, 3000)
    sexes = [
        areas(risks, rng, people=people, ages=np.arange(91), sex=sex) for sex in ("female", "male")
    ]
    start = time.process_time()
    lifegap.analyse(pd.concat(sexes), "inequality").findings  # noqa: B018
    yield Target("3,000 areas: CPU seconds", time.process_time() - start, highest=30)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    yield Target("3,000 areas: GiB", peak, highest=2)


def main() -> None:
    warnings.filterwarnings("ignore", "Alert")
    parts = {part.__name__: part() for part in (speed, denmark, coverage, equal)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    check(parts, parser.parse_args().parts, parser)


if __name__ == "__main__":
    main()
