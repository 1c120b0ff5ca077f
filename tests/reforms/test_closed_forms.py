from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from lifegap._analyses.reforms import run
from lifegap._tables.declare import LEVELS
from reforms.cases import EARLY, FORCES, SIZES, compare, cost, value
from support import panel_of

# Life tables take q = m / (1 + m / 2), which is short of exp(−m) by m³ / 12 a year: 5e-4 by 67 for
# the highest force. Between whole ages a straight line stands for the curve, off by m² / 8: 6e-4.
CLOSE = 1e-3
LINKED = {"name": "law", "age": 67, "link": {"target": 19, "notice": 0, "can_fall": True}}


def born(table, year=1970, **keys):
    rows = table[table["birth_year"] == year]
    return rows[(rows[list(keys)] == list(keys.values())).all(axis=1)]


def test_an_option_equal_to_the_law_changes_nothing_exactly():
    options = [
        {"name": "nothing"},
        LINKED,
        LINKED | {"name": "spelt out", "balance": "age"},
        {"name": "idle terms", "groups": {"G1": {"take_up": 0.3}}, "balance": "benefit"},
        {"name": "no takers", "groups": {"G1": {"shift": -3, "benefit": 2, "take_up": 0}}},
    ]
    found = compare(options, factors=(0.8, 1, 1.3), rules=[LINKED])
    for name in ("reform_effects", "reform_costs"):
        assert (found[name][["change", *LEVELS]] == 0).all(axis=None)
    assert (found["reform_spending"]["change"] == 0).all()
    assert found["reform_fairness"]["value"].equals(found["reform_fairness"]["law"])
    balances = found["reform_costs"].dropna().groupby("reform")["balance"].unique().map(list)
    assert balances.to_dict() == {"idle terms": [1], "spelt out": [0]}


@pytest.mark.parametrize("interest", [0, 0.03])
def test_effects_costs_and_fairness(interest):
    terms = {"G1": {"shift": -3, "benefit": 0.9, "take_up": 0.25}, "G3": {"benefit": 0.8}}
    option = {"name": "x", "shift": 1, "groups": terms, "from_birth_year": 1970}
    found = compare([option], interest=interest)

    def under_the_option(force, interest, benefits=(0.9, 0.8)):
        early = 0.25 * benefits[0] * value(force[0], 65, interest)
        return [0.75, 1, benefits[1]] * value(force, 68, interest) + [early, 0, 0]

    men, effects = FORCES["male"], found["reform_effects"]
    years, worth = (born(effects, sex="male", measure=one) for one in ("expected_years", "value"))
    expected = under_the_option(men, interest)
    assert years["value"].to_numpy() == pytest.approx(under_the_option(men, 0, (1, 1)), CLOSE)
    assert worth["value"].to_numpy() == pytest.approx(expected, CLOSE)
    assert worth["law"].to_numpy() == pytest.approx(value(men, 67, interest), CLOSE)
    assert worth["pension_age"].tolist() == [65, 68, 68]
    assert (born(effects, 1969)["change"] == 0).all()
    paid = sum(SIZES @ under_the_option(force, interest) for force in FORCES.values())
    change = born(found["reform_costs"])["change"].item()
    assert change == pytest.approx(paid / cost(67, interest) - 1, CLOSE)
    mean = SIZES @ expected / SIZES.sum()
    assert born(found["reform_fairness"], sex="male")["value"].tolist() == pytest.approx(
        [
            expected[2] - expected[0],
            expected[2] / expected[0],
            SIZES @ abs(expected / mean - 1) / 1e5,
        ],
        CLOSE,
    )


def test_indexation_offsets_interest():
    effects = compare(["year_later"], interest=0.03, indexation=0.03)["reform_effects"]
    years, worth = (born(effects, measure=one)["change"] for one in ("expected_years", "value"))
    assert worth.to_numpy() == pytest.approx(years.to_numpy())


def test_the_balancing_age_and_benefit():
    options = [{"name": one, "groups": EARLY, "balance": one} for one in ("age", "benefit")]
    age, benefit = born(compare(options)["reform_costs"])["balance"]
    ages = np.array([64, 67, 67])
    assert age == pytest.approx(brentq(lambda d: cost(ages + d) - cost(67), 0, 3), abs=0.01)
    assert benefit == pytest.approx(cost(67) / cost(ages), 1e-4)


def test_a_higher_benefit_for_one_group_is_paid_for_in_log_b_over_the_force():
    option = {"name": "x", "benefit": 1.3, "balance": "age"}
    found = compare([option], {"total": [0.05]}, interest=0)["reform_costs"]
    assert found["balance"].to_numpy() == pytest.approx(np.log(1.3) / 0.05, abs=0.01)


@settings(max_examples=6)
@given(st.floats(-5, 5), st.floats(0.5, 1.5), st.floats(0, 1), st.sampled_from(["age", "benefit"]))
def test_a_balanced_options_weighted_gains_add_up_to_zero(shift, benefit, take_up, balance):
    terms = {"G2": {"shift": shift, "benefit": benefit, "take_up": take_up}}
    rows = compare([{"name": "x", "groups": terms, "balance": balance}])["reform_effects"]
    rows = rows[rows["measure"] == "value"]
    gains = (rows["weight"] * rows["change"]).groupby(rows["birth_year"]).sum()
    assert gains.to_numpy() == pytest.approx(0, abs=1e-10)
    assert born(rows, sex="male")["weight"].to_numpy() == pytest.approx(SIZES / 2e5, CLOSE)


def test_the_sex_total_is_not_counted_twice():
    option = {"name": "x", "groups": EARLY}
    found = compare([option], FORCES | {"total": [0.2, 0.1, 0.01]})
    for name in ("reform_costs", "reform_spending"):
        assert found[name]["change"].equals(compare([option])[name]["change"])


def test_an_option_that_no_age_balances_says_so_and_shows_its_cost():
    found = compare([{"name": "x", "benefit": 9, "from_birth_year": 1980, "balance": "age"}])
    costs = found["reform_costs"].set_index("birth_year")
    assert costs.loc[1979, "balance"] == 0 and costs.loc[1980:, "balance"].isna().all()
    assert costs.loc[1980:, "change"].to_numpy() == pytest.approx(8)
    (said,) = found["notes"].query("cause == 'reform_unbalanced'")["note"]
    assert "no balancing age lies within 50 to 90 for those born in 1980 to 1983" in said


def test_bounds_are_those_of_the_change_on_each_path():
    found = compare(["year_later"], {"total": [0.05]}, factors=(0.8, 1.3), interest=0)
    row = born(found["reform_effects"], measure="value").iloc[0]
    forces = np.array([0.04, 0.065])
    ends = value(forces, 68, 0) - value(forces, 67, 0)
    law = value(forces, 67, 0) + value(forces, 80, 0) * (forces / 0.05 - 1)
    assert [row["lower95"], row["upper95"]] == pytest.approx(ends, CLOSE)
    row = born(found["reform_costs"]).iloc[0]
    assert [row["lower95"], row["upper95"]] == pytest.approx(sorted(ends / law), CLOSE)


@pytest.mark.parametrize("law", [{"fixed": 67}, LINKED | {"link": {"target": 60}}])
def test_the_sexes_good_futures_come_together(law):
    """One path in four is good for a sex. Unpaired, only one in 16 would be good for both."""
    forces, factors = {"female": [0.05], "male": [0.05]}, (0.6, 1, 1, 1)
    both = compare(["year_later"], forces, factors, rules=[law], sex_correlation=1)
    men = compare(["year_later"], {"male": [0.05]}, factors)
    bounds = [born(found["reform_costs"])["upper80"].item() for found in (both, men)]
    assert bounds[0] == pytest.approx(bounds[1]) and bounds[0] > -0.06


def test_options_that_do_not_fit_in_memory_together_give_the_same(monkeypatch):
    together = compare([], factors=(0.9, 1.1))
    monkeypatch.setattr(run, "_MOST_VALUES", 1)
    for name, table in compare([], factors=(0.9, 1.1)).items():
        rows = [one.sort_values(list(one), ignore_index=True) for one in (table, together[name])]
        assert rows[0].equals(rows[1])


def test_the_standard_options():
    law = {"name": "rising", "age": 65.5, "births": {1960: 67, 1975: 69}}
    mild = {"male": np.array([0.05, 0.046, 0.044])}
    found = compare([], mild, rules=[law])
    ages = born(found["reform_effects"], 1980, measure="value").groupby("reform")["pension_age"]
    ages = {name: own.to_numpy() for name, own in ages}
    assert ages["freeze"].tolist() == [66] * 3 and ages["year_later"].tolist() == [70] * 3
    assert ages["early_access"] - ages["early_access"][2] == pytest.approx([-3, 0, 0])
    shares = 1 / (1 + (ages["graded"] - 20) * mild["male"])
    assert shares == pytest.approx(shares[0], 1e-4) and np.ptp(ages["graded"]) > 5
    costs = found["reform_costs"].query("reform in ['early_access', 'graded']")
    assert costs["change"].to_numpy() == pytest.approx(0, abs=1e-12)
    assert "alert" not in set(found["notes"]["level"])


def test_graded_ages_below_the_life_tables_get_an_alert():
    notes = compare(["graded"], {"male": [0.12, 0.04, 0.035]})["notes"]
    assert "reform_age_limit" in set(notes["cause"])


def test_an_option_without_ages_takes_the_laws_and_may_drop_its_link():
    options = [{"name": "kept", "shift": "-6m"}, {"name": "dropped", "link": None}]
    rows = born(compare(options, rules=[LINKED])["reform_effects"]).groupby("reform").first()
    assert rows.loc["kept", "law_age"] > 68
    assert rows["pension_age"].tolist() == [67, rows.loc["kept", "law_age"] - 0.5]


def test_a_stationary_population_keeps_its_pensioners():
    option = {"name": "x", "groups": {"G1": {"shift": -2.5, "benefit": 2, "take_up": 0.5}}}
    found = compare([option], {"male": np.array([0.12, 0.11, 0.1])})
    rows, forces = found["reform_spending"].set_index("year"), np.array([0.12, 0.11, 0.1])
    law, early = SIZES * value(forces, 67, 0), SIZES[0] * value(0.12, 64.5, 0)
    # The last open age is spread over single ones by a curve that is no constant force.
    assert rows["law"].to_numpy() == pytest.approx(law.sum(), 5e-3)
    assert (rows["pensioners"] - rows["law"]).to_numpy() == pytest.approx(
        (early - law[0]) / 2, 0.01
    )
    assert (rows["spending"] - rows["law"]).to_numpy() == pytest.approx(early - law[0] / 2, 0.01)
    # Those who are 50 in 2013 are the youngest in the data, and some retire at 64.
    assert rows.index[-1] == 2033 and rows.index[rows["counted"]][-1] == 2027
    assert "From 2028, some pensioners are younger" in " ".join(found["notes"]["note"])


def test_the_young_of_the_data_become_pensioners_even_if_they_come_in_bands():
    """Below 50 nobody dies, and those under 40 are twice as many as the stationary rest."""
    at_50 = SIZES[0] * np.exp(-0.05)
    counts = at_50 * np.array([2 * 40, 10, 1, 1])
    young = replace(panel_of(np.zeros((1, 24, 4)), counts), ages=np.array([0, 40, 50, 51]))
    rows = compare([{"name": "x"}], {"male": [0.1]}, young={"male": young})["reform_spending"]
    law = rows.set_index("year")["law"]
    assert law.index[-1] == 2063 and rows["counted"].all()
    more = law / law[2040] - 1  # the larger cohorts are 67 from 2041
    assert more.loc[2041:].to_numpy() == pytest.approx(-np.expm1(-0.1 * np.arange(1, 24)), abs=5e-3)
