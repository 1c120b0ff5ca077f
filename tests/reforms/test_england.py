"""England's deciles, against a review's method applied to the tables of `pension`."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import lifegap

pytestmark = pytest.mark.slow
EARLY, GRADED = np.array([-3.0] * 2 + [0] * 8), np.linspace(0, 5, 10)
SHIFTS = {"freeze at 67": np.full(10, -1), "freeze at 66": np.full(10, -2), "early": EARLY}
BALANCED = {"early, balanced": EARLY, "graded": GRADED}
AGES = range(65, 72)


def by_group(shifts):
    return {group + 1: {"shift": float(shift)} for group, shift in enumerate(shifts)}


def test_the_options_agree_with_fixed_ages_interpolated_by_hand(shared):
    panel = lifegap.read(shared / "data/groups/england_imd10.csv")
    pension = {"models": ["lifegap"], "interest": 0, "birth_years": [1985, 1985]}
    keys = {"forecast": {"paths": 100}}
    rules = [{"fixed": age} for age in AGES]
    fixed = lifegap.analyse(panel, "pension", rules=rules, long_term_rates=[], **pension, **keys)
    options = [{"name": f"freeze at {age}", "fixed": age} for age in (67, 66)]
    options.append({"name": "early", "based_on": "uk", "groups": by_group(EARLY)})
    options += [{"name": n, "groups": by_group(s), "balance": "age"} for n, s in BALANCED.items()]
    found = lifegap.analyse(
        panel, "reforms", options=options, pension=pension | {"rules": ["uk"]}, **keys
    )

    cohorts = fixed["pension_cohorts"].set_index(["measure", "rule"]).sort_index(kind="stable")
    years = np.array([cohorts.loc[("expected_years", f"fixed_{a}"), "value"] for a in AGES]).T
    weights = fixed["pension_transfers"].query("rule == 'fixed_68'")["weight"].to_numpy()
    weights = weights / cohorts.loc[("survival", "fixed_68"), "value"].to_numpy()

    def years_at(shifts):
        ages = np.tile(68 + shifts, 2)
        return np.array([np.interp(age, AGES, own) for age, own in zip(ages, years, strict=True)])

    def cost(shifts):
        return weights @ years_at(shifts) / (weights @ years_at(np.zeros(10))) - 1

    expected = dict(SHIFTS)
    for name, shifts in BALANCED.items():
        expected[name] = shifts + brentq(lambda d, shifts=shifts: cost(shifts + d), -3, 1)
    effects = found["reform_effects"].query("measure == 'expected_years'")
    misses = {}
    for name, shifts in expected.items():
        own, men = effects[effects["reform"] == name], years_at(shifts)[10:]
        fairness = found["reform_fairness"].query("reform == @name and sex == 'male'")["value"]
        misses[name] = {
            "cost": found["reform_costs"].query("reform == @name")["change"].item() - cost(shifts),
            "years": abs(own["value"] - years_at(shifts)).max(),
            "age": abs(own["pension_age"] - np.tile(68 + shifts, 2)).max(),
            "gap": fairness.iloc[0] - (men[-1] - men[0]),
        }
    worst = pd.DataFrame(misses).abs().max(axis=1)
    print(worst)
    assert worst["cost"] < 0.001 and worst[["years", "age", "gap"]].max() < 0.02
