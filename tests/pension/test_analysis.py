from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.pension.notes import notes_on_rules
from lifegap._analyses.pension.outlook import Outlook
from lifegap._analyses.pension.run import model_tables, pension_tables
from lifegap._core.history import prepare_history
from lifegap._core.lifetable import life_expectancy
from lifegap._errors import FitError
from lifegap._projection.projection import Projection
from lifegap._tables.declare import LEVELS
from pension.cases import OPTIONS, Scaled, analyse, constant_force, design_of, histories
from support import gompertz_rates, panel_of

pytestmark = pytest.mark.slow

QUICK_LINK = {"name": "quick", "age": 67, "link": {"target": 17, "step": 0.001, "notice": 0}}


@pytest.fixture(scope="module")
def tables():
    return analyse(histories(), rules=["denmark", QUICK_LINK], export_life_tables=True)


def test_a_constant_force_gives_the_closed_forms():
    history = constant_force([0.08, 0.05])
    design = design_of([history.panel], rules=[{"fixed": 66.5, "target": 14.5}], interest=0.03)
    found = pension_tables([Scaled(history)], design, 3)
    for group, force in (("G1", 0.08), ("G2", 0.05)):
        period = found["pension"].query(f"group == {group!r}")
        assert period[["years_with_pension", *LEVELS]].to_numpy() == pytest.approx(1 / force)
        cohorts = (
            found["pension_cohorts"].query(f"group == {group!r}").set_index("measure")["value"]
        )
        assert cohorts["cohort_years"].to_numpy() == pytest.approx(1 / force)
        assert cohorts["annuity"].to_numpy() == pytest.approx(1 / (force + np.log(1.03)))
        # A life table spreads a year's deaths evenly, which is exponential only to within m²/8.
        survival, near = np.exp(-16.5 * force), {"rel": force**2 / 4}
        assert cohorts["survival"].to_numpy() == pytest.approx(survival, **near)
        assert cohorts["expected_years"].to_numpy() == pytest.approx(survival / force, **near)
        short = 1 - np.exp(-14.5 * force)
        assert cohorts["short_pension"].to_numpy() == pytest.approx(short, **near)
    gaps = found["pension_gaps"].query("measure in ['period_years', 'cohort_years']")
    assert gaps["gap"].to_numpy() == pytest.approx(20 - 12.5)


def test_the_probability_of_missing_the_target_counts_the_paths():
    history = constant_force([0.06])  # 16.7 years, or 13.9 on one path in four
    design = design_of([history.panel], 2, rules=[{"fixed": 67, "target": 14.5}])
    found = pension_tables([Scaled(history, [1, 1, 1, 1.2])], design, 1000)["pension_target"]
    probability = found.set_index(["measure", "year"])["probability"]
    assert probability["period_years", 2013] == 0  # observed
    assert probability["period_years", 2015] == pytest.approx(0.25, abs=0.04)
    assert probability["cohort_years", 1960] == probability["period_years", 2015]


def true_force(age, time):
    """Kannisto's law in 2013, and an improvement that fades from 85 to 110."""
    fall = 0.015 * np.interp(age, (85, 110), (1, 0))
    return np.exp(-fall * (time - 2013.5)) / (1 + np.exp(5.5 - 0.1 * (age - 50)))


def true_rates(years):
    """One group's rates at ages 50 to 90+."""
    ages = np.arange(50, 125)
    rates = true_force(ages + 0.5, years[:, None] + 0.5)
    rates[:, 40] = 1 / life_expectancy(rates, ages, "male")[:, 40]
    return rates[None, :, :41]


class Clairvoyant(Scaled):
    def forecast(self, horizon):
        return true_rates(2013 + np.arange(horizon + 1))


def test_cohort_values_match_a_walk_through_a_known_future():
    history = prepare_history(panel_of(true_rates(np.arange(1990, 2014))))
    design = design_of([history.panel], rules=[{"fixed": 67}])
    found = pension_tables([Clairvoyant(history)], design, 2)["pension_cohorts"]
    found = found.query("birth_year == 1960").set_index("measure")["value"]
    age = np.arange(50, 125, 0.01) + 0.005
    hazard = 0.01 * true_force(age, 1960.5 + age)
    alive = np.exp(hazard / 2 - hazard.cumsum())
    assert found["survival"] == pytest.approx(np.interp(67, age, alive), abs=1e-4)
    assert found["expected_years"] == pytest.approx(0.01 * alive[age > 67].sum(), abs=0.03)


def projected_expectancy(name):
    """Men's life expectancy over (group, step 0 to 20, age from 50)."""
    projection = Projection(fit_model(name, histories()[1], OPTIONS))
    return life_expectancy(projection.central(20), projection.ages, "male")


@pytest.mark.parametrize("name", ["lee_carter", "rela_coda"])
def test_period_years_are_the_projections_life_expectancy_whatever_the_open_age(name):
    found = analyse(histories()[1:], name, paths=2, rules=["fixed"])["pension"]
    expected = projected_expectancy(name)[..., 15]
    assert found["years_with_pension"].to_numpy() == pytest.approx(expected.ravel(), abs=1e-5)


def test_the_nation_is_the_sum_of_the_groups_in_their_last_shares():
    growing = 1e6 * 1.05 ** np.outer(range(3), range(24))[..., None]
    panel = panel_of(gompertz_rates(), growing, sex="female")
    history = prepare_history(replace(panel, open_interval="stationary"))
    design = design_of([history.panel], rules=["fixed"])
    outlook = Outlook(Projection(Scaled(history)), design, 1, np.random.default_rng(1))
    found = outlook.national_expectancy(next(outlook.futures()))[0]
    observed = life_expectancy(history.panel.total().rates[0], history.panel.ages, "female")
    assert found[:24] == pytest.approx(observed)
    assert found[-1] == pytest.approx(observed[-1])


def test_a_cohort_link_reads_the_life_table_of_those_who_reach_its_age_in_the_year():
    link = {"target": 17, "step": 0.001, "notice": 0, "lag": 0, "can_fall": True, "basis": "cohort"}
    rules = [{"name": "cohort", "age": 67, "link": link}]
    rules.append({"name": "period", "age": 67, "link": link | {"basis": "period"}})
    found = analyse(histories(1), paths=2, rules=rules, export_life_tables=True)
    e = found["cohort_life_tables"].query("age == 65").groupby("birth_year")["e"].mean()
    ages = found["pension_ages"].pivot(index="year", columns="rule")["pension_age"].loc[2014:2033]
    assert ages["cohort"].to_numpy() == pytest.approx(65 + e[ages.index - 65].values - 17, abs=1e-3)
    assert (ages["cohort"] > ages["period"] + 1).all()  # rates fall by 2% a year
    counted = found["pension_link_target"].query("rule == 'cohort' and year > 2013")
    assert counted.groupby("year")["years"].mean().to_numpy() == pytest.approx(17, abs=1e-3)


def test_each_path_meets_the_pension_age_that_its_own_future_sets():
    """A link that takes every gain leaves people far surer of their years than a fixed age."""
    found = analyse(histories(1), paths=200, rules=[QUICK_LINK, "fixed"], sex_correlation=1)
    last = found["pension"].query("year == 2033").set_index(["rule", "sex"])
    width = last["upper80"] - last["lower80"]
    assert (width["quick"] < 0.6 * width["fixed"]).all()


def test_correlated_sexes_widen_the_bounds_of_the_pension_age():
    def width(**settings):
        found = analyse(histories(1), paths=300, rules=[QUICK_LINK], **settings)["pension_ages"]
        return found.query("year == 2040").eval("upper80 - lower80").item()

    independent = width(sex_correlation=0)
    assert width() / independent == pytest.approx(2**0.5, abs=0.15)  # the shocks are shared


def test_the_pension_table_has_the_published_layout(tables):
    table = tables["pension"]
    keys = ["population", "sex", "rule", "model", "group", "year"]
    assert list(table) == [*keys, "pension_age", "years_with_pension", *LEVELS, "observed"]
    assert table["observed"].equals(table["year"] == 2013)
    assert sorted(set(table["year"])) == list(range(2013, 2034))
    assert len(table.drop_duplicates(keys)) == len(table) == 2 * 2 * 3 * 21
    assert not any(table.isna().any(axis=None) for table in tables.values())


def test_when_only_the_top_improves_the_others_lose_years_to_the_rising_age(tables):
    stalled = tables["pension_scenarios"].query("rule == 'quick' and sex == 'male'")
    by_group = stalled.set_index(["group", "year"]).sort_index()
    assert set(stalled.query("stalled")["group"]) == {"G1", "G2"}
    change = by_group.xs(2033, level="year")["years_with_pension"].sub(
        by_group.xs(2020, level="year")["years_with_pension"]
    )
    assert change["G1"] < 0 < change["G3"]
    assert by_group.loc[("G3", 2033), "change"] > 0  # as the age rises less than in the forecast


def test_the_drivers_add_up_to_the_observed_change(tables):
    nation = histories()[1].panel.total()
    e60 = life_expectancy(nation.rates[0], nation.ages, "male")[:, 10]
    parts = tables["pension_drivers"].query("sex == 'male' and period == 'observed'")
    assert parts["contribution"].sum() == pytest.approx(e60[-1] - e60[0])


def test_the_exported_life_tables_hold_the_cohort_years(tables):
    cohort = "sex == 'female' and group == 'G2' and birth_year == 1965"
    exported = tables["cohort_life_tables"].query(f"{cohort} and age == 68")
    values = tables["pension_cohorts"].query(f"{cohort} and rule == 'denmark'")
    values = values.set_index("measure")["value"]
    assert exported["e"].item() == pytest.approx(values["cohort_years"])
    assert exported["l"].item() == pytest.approx(values["survival"])


def test_results_repeat_and_do_not_depend_on_the_other_rules(tables):
    alone = analyse(histories(), rules=[QUICK_LINK])["pension"]
    among = tables["pension"].query("rule == 'quick'").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, among, check_exact=True)


def test_rules_that_do_not_fit_in_memory_together_get_the_same_results(tables, monkeypatch):
    monkeypatch.setattr("lifegap._analyses.pension.outcomes._MOST_VALUES", 1)
    apart = analyse(histories(), rules=["denmark", QUICK_LINK])["pension_cohorts"]
    pd.testing.assert_frame_equal(apart, tables["pension_cohorts"], check_exact=True)


def test_excluded_years_are_bridged_and_noted():
    panel = panel_of(gompertz_rates(2), sex="total")
    whole, holed = (
        analyse([prepare_history(panel.without_years(years))], "naive", paths=2)
        for years in ([], [2005, 2006])
    )
    bridged, true = (
        found["pension_cohorts"].query("measure == 'survival'")["value"].to_numpy()
        for found in (holed, whole)
    )
    assert bridged == pytest.approx(true, abs=1e-9)
    assert holed["notes"]["note"].str.contains("left out (2005, 2006)", regex=False).any()


def test_a_model_that_fails_leaves_a_note(monkeypatch):
    def fail(*_):
        raise FitError("no fit")

    monkeypatch.setattr("lifegap._analyses.pension.run.fit_model", fail)
    found = analyse(histories())
    assert list(found) == ["notes"]
    assert "no fit" in found["notes"]["note"].item()


@pytest.mark.parametrize(("sexes", "e65"), [("mean", 22.5), ("weighted", 23.75)])
def test_a_link_weighs_the_sexes_as_it_says(sexes, e65):
    both = [constant_force([1 / 25], "female", 3e5), constant_force([1 / 20], "male", 1e5)]
    rule = {"name": "x", "age": 65, "link": {"target": 20, "step": 0.01, "sexes": sexes}}
    design = design_of([history.panel for history in both], rules=[rule])
    ages = pension_tables([Scaled(history) for history in both], design, 2)["pension_ages"]
    assert ages["pension_age"].iloc[-1] == pytest.approx(65 + e65 - 20)


def test_equal_ages_give_every_group_the_average(tables):
    model = fit_model("lee_carter", histories()[1], OPTIONS)
    e = projected_expectancy("lee_carter")[:, -1, : len(model.ages)]
    rows = tables["pension_equal_ages"].query("rule == 'denmark' & sex == 'male' & year == 2033")
    columns = {"same_years": e, "same_share": e / (model.ages + e - 20)}
    weights = model.history.panel.exposure[:, -1, 68 - 50]
    for principle, column in columns.items():
        ages = rows.loc[rows["principle"] == principle, "equal_age"]
        found = [np.interp(age, model.ages, own) for age, own in zip(ages, column, strict=True)]
        assert found == pytest.approx([np.average(column[:, 68 - 50], weights=weights)] * 3)


def test_every_measure_but_the_short_pension_has_a_gap_of_top_less_bottom(tables):
    chosen = "rule == 'denmark' and sex == 'male'"
    gaps = tables["pension_gaps"].query(f"{chosen} and year == 1960").set_index("measure")["gap"]
    values = tables["pension_cohorts"].query(f"{chosen} and birth_year == 1960")
    values = values.pivot(index="measure", columns="group", values="value").drop("short_pension")
    assert gaps.to_dict() == pytest.approx((values["G3"] - values["G1"]).to_dict())


def test_the_what_if_runs_until_the_link_has_acted(tables):
    stalled = tables["pension_scenarios"].groupby("rule")["year"].max()
    assert stalled.to_dict() == {"denmark": 2055, "quick": 2033}  # the Danish link begins in 2045
    ages = tables["pension_ages"].query("rule == 'denmark' and year == 2055").set_index("scenario")
    assert ages.loc["stalled", "pension_age"] < ages.loc["forecast", "pension_age"]
    far = analyse(histories(), horizon=42, paths=2)
    rows = tables["pension_scenarios"].query("rule == 'denmark'")
    forecast = (rows["years_with_pension"] - rows["change"]).to_numpy()
    assert forecast == pytest.approx(far["pension"]["years_with_pension"].to_numpy())


def test_a_links_target_is_counted_as_the_link_counts_it(tables):
    e60 = projected_expectancy("lee_carter")[:, -1, 10]
    rows = tables["pension_link_target"].query("rule == 'denmark' & sex == 'male' & year == 2033")
    assert rows["years"].to_numpy() == pytest.approx(60 + e60 - 68)
    history = constant_force([1 / 20, 1 / 25], "total")
    design = design_of([history.panel], rules=["denmark", "netherlands"])
    found = pension_tables([Scaled(history)], design, 2)["pension_link_target"]
    assert set(found["rule"]) == {"denmark"}  # the Dutch act has no target
    assert found.query("year in [2013, 2033]")["probability"].tolist() == [0, 1, 0, 0]


def test_the_sexes_share_their_rows_of_ages_where_they_share_their_ages():
    def sexes(rule):
        return set(analyse(histories(1), paths=2, rules=[rule])["pension_ages"]["sex"])

    assert sexes("uk") == {"female", "male"}  # the data end in 2013
    assert sexes("australia") == {"female", "male"}
    assert sexes({"name": "x", "age": 65, "female": {"age": 60, "schedule": {2000: 65}}}) == {
        "total"
    }


def test_the_notes_say_what_is_unasked_unconfirmed_or_taken_from_the_data():
    def notes(panels, **settings):
        return " ".join(notes_on_rules(design_of(panels, **settings)))

    panels = [history.panel for history in histories(1)]
    assert "`denmark` is applied as a what-if" in notes(panels)
    assert not notes(panels, rules=["denmark"])
    said = notes(panels, rules=["sweden"])
    assert "Unconfirmed in the rule `sweden`: the age of 2032" in said
    assert said.endswith("the life expectancy of 1994, for the age 65.")
    said = notes([panel.between_years(1995, 2013) for panel in panels], rules=["sweden"])
    assert "of 2020 to 2024, for the age 67. These stand in for 1994" in said


def test_a_faster_long_term_improvement_gives_more_years_and_a_later_linked_age():
    rules = [{"fixed": 67}, QUICK_LINK]
    tables = analyse(histories(1), "lifegap", paths=2, rules=rules, long_term_rates=[0, 0.03])
    last = tables["pension_assumptions"].query("birth_year == 1983 and sex == 'male'")
    last = last.set_index(["rule", "long_term_rate"])
    assert last["expected_years"]["fixed_67"].diff().iloc[1] > 3
    assert last["pension_age"]["quick"].diff().iloc[1] > 1
    design = design_of([history.panel for history in histories(1)], rules=rules, long_term_rates=[])
    again = model_tables("lifegap", histories(1), replace(OPTIONS, long_term_rate=0.03), design, 2)
    high = tables["pension_assumptions"].query("long_term_rate == 0.03")
    order = ["rule", "sex", "birth_year"]
    for measure in ("cohort_years", "expected_years"):
        rows = again["pension_cohorts"].query("measure == @measure").sort_values(order)
        assert high.sort_values(order)[measure].tolist() == pytest.approx(rows["value"].tolist())
    transfers = again["pension_transfers"].sort_values(order)["transfer"]
    assert high.sort_values(order)["transfer"].tolist() == pytest.approx(transfers.tolist())
    assert "pension_assumptions" not in again
