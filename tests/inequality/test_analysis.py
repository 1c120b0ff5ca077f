import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifegap
from lifegap._analyses.inequality.report import section
from lifegap._analyses.inequality.run import run
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.observed.run import observed_tables
from lifegap._core.ends import numbered_order
from lifegap._core.lifetable import life_table
from lifegap._errors import InputError
from lifegap._settings.common import Common
from lifegap._study.schema import Study
from lifegap._tables.build import merge
from lifegap._workflow.plan import make_plan
from support import gompertz_rates, panel_of, plots, prepared, report_data

BANDS = np.array([0, 1, *range(5, 91, 5)])


def tables_of(panel, report_ages=None, **keys):
    common = Common(report_ages=report_ages)
    return run(prepared([panel], common), common, InequalitySettings(**keys))


def three_groups(years=4):
    return panel_of(gompertz_rates(3, years))


def with_causes(panel):
    """All the difference between the groups is in one cause."""
    shared = panel.rates[-1] * panel.exposure / 2
    return replace(panel, causes={"alike": shared, "unlike": panel.deaths - shared})


def small_groups(people, replicates, risks=(1.5, 1.2, 1, 0.85, 0.7)):
    """Groups of `people` in five-year bands, each year a replicate; and the same without noise."""
    middles = np.append((BANDS[:-1] + BANDS[1:]) / 2, 94)
    schedule = np.where(BANDS == 0, 0.004, 2e-4 + np.exp(-10.6 + 0.097 * middles))
    lived = life_table(schedule, BANDS, "male").person_years
    rates = np.array(risks)[:, None, None] * np.tile(schedule, (replicates, 1))
    exposure = people * lived / lived.sum()
    noisy = panel_of(rates, exposure, rng=np.random.default_rng(1))
    return replace(noisy, ages=BANDS), replace(panel_of(rates[:, :1], exposure), ages=BANDS)


def plan_of(panel, **keys):
    study = Study.model_validate({"name": "test", "data": "x.csv", **keys})
    return make_plan(study, prepared([panel], study, study.forecast.focus()))


def words_of(panel, settings=None, **keys):
    tables = merge([tables_of(panel, **keys), observed_tables(panel)])
    made = section(report_data(tables, settings))
    return " ".join(getattr(block, "text", "") for block in made.blocks), made


@pytest.mark.slow
@pytest.mark.parametrize("people", [5000, 20_000])
def test_95_percent_bounds_hold_93_to_97_percent_of_true_values(people):
    noisy, truth = map(tables_of, small_groups(people, 2000))
    for name, column, keys in [
        ("life_tables", "e", ["group", "age"]),
        ("partial_life_expectancy", "e", ["group", "age"]),
        ("inequality_gap", "gap", ["age"]),
        ("inequality_index", "value", ["age", "measure"]),
        ("excess_deaths", "excess", ["group"]),
    ]:
        rows = noisy[name].merge(truth[name][[*keys, column]], on=keys, suffixes=("_noisy", ""))
        rows = rows[rows["age"].isin([0, 65])] if "age" in rows else rows[rows["group"] != "G5"]
        if name == "partial_life_expectancy" and people == 5000:
            rows = rows[rows["age"] > 0]  # from birth it falls just short, as the manual says
        held = rows[column].between(rows["lower95"], rows["upper95"])
        assert held.groupby(rows[keys[-1]]).mean().between(0.93, 0.97).all(), name


def test_the_life_table_is_that_of_the_rates():
    panel = three_groups()
    table = tables_of(panel)["life_tables"].query("group == 'G2' and year == 1991")
    expected = life_table(panel.rates[1, 1], panel.ages, "male")
    assert_allclose(table["m"], panel.rates[1, 1])
    assert_allclose(table[["q", "e"]].T, [expected.q, expected.e])
    columns = [expected.survivors, expected.deaths, expected.person_years]
    assert_allclose(table[["l", "d", "lived"]].T, 1e5 * np.array(columns))
    assert table["interval"].tolist()[-2:] == ["89", "90+"]


def test_a_lower_open_age_abridges_the_tables_and_ends_the_partial_expectancy():
    whole, cut = tables_of(three_groups()), tables_of(three_groups(), ages=(55, 75))
    life, full = (t["life_tables"].query("group == 'G1' and year == 1990") for t in (cut, whole))
    full = full.set_index("age")
    assert_allclose(life[["e", "lower95"]], full.loc[55:75, ["e", "lower95"]])
    assert life.iloc[-1][["interval", "q"]].tolist() == ["75+", 1]
    partial = cut["partial_life_expectancy"].iloc[0]
    assert partial[["age", "end_age"]].tolist() == [55, 75]
    assert partial["e"] == pytest.approx(full.loc[55:74, "lived"].sum() / full.loc[55, "l"])


def test_the_first_age_is_reported_beside_report_ages():
    panel = small_groups(1e5, 1)[1]
    assert tables_of(panel)["inequality_gap"]["age"].tolist() == [0, 50, 65]
    asked = tables_of(panel, report_ages=[67])
    assert asked["inequality_gap"]["age"].tolist() == [0, 67]
    assert asked["life_tables"]["interval"].tolist()[14:17] == ["65-66", "67-69", "70-74"]


def test_pools_sum_the_years_in_a_row():
    panel = panel_of(gompertz_rates(2, 6), years=[2000, 2001, 2002, 2003, 2005, 2006])
    life = tables_of(panel, pool_years=3)["life_tables"].query("group == 'G1'")
    assert life["year"].unique().tolist() == [2001, 2002]
    assert_allclose(life.query("year == 2002")["m"], panel.rates[0, 1:4].mean(axis=0))
    assert "In 2001 to 2003, men aged 50" in words_of(panel, pool_years=3)[0]


def test_a_pool_of_all_years_is_still_corrected_for_growth():
    panel = three_groups(3).between_ages(50, 80)
    growing = panel.map_counts(lambda counts: counts * np.array([1, 1.03, 1.06])[:, None])
    steady, grown = (tables_of(p, pool_years=3)["life_tables"] for p in (panel, growing))
    assert grown["m"].iloc[-1] > 1.03 * steady["m"].iloc[-1]


def test_shares_are_those_of_the_exposure_from_each_age():
    panel = three_groups(1)
    panel.deaths[0, :, 15:] *= 2
    panel.exposure[0, :, 15:] *= 2
    points = tables_of(panel)["inequality_gradient"]
    assert_allclose(points.query("age == 65")["rank"], [0.25, 0.625, 0.875])
    assert points.query("age == 50")["share"].iloc[0] == pytest.approx(67 / 149)


@pytest.mark.parametrize(
    ("groups", "order"),
    [
        (["10 least deprived", "1 most deprived", "2"], [1, 2, 0]),
        (["5-10%", "0-5%", "95-100%"], [1, 0, 2]),
        (["Q1", "Q2", "unknown"], None),
        (["E12000001", "E12000002"], None),
        (["North", "South"], None),
    ],
)
def test_numbered_labels_have_an_order(groups, order):
    assert numbered_order(groups) == (order and [groups[index] for index in order])


def test_the_index_follows_the_order_that_is_given():
    numbered = three_groups(1)
    named = replace(numbered, groups=("low", "middle", "high"))
    slope = tables_of(numbered)["inequality_index"]["value"][0]
    assert slope > 0 and "inequality_index" not in tables_of(named)
    assert "inequality_index" not in tables_of(numbered, ordered=False)
    assert tables_of(named, ordered=True)["inequality_index"]["value"][0] == slope
    backwards = tables_of(named, ordered=["high", "middle", "low"])
    assert backwards["inequality_index"]["value"][0] == pytest.approx(-slope)
    by_alphabet = replace(
        named.map_counts(lambda c: c[[2, 0, 1]]), groups=("high", "low", "middle")
    )
    assert "alert" in tables_of(by_alphabet, ordered=True)["notes"]["level"].tolist()


@pytest.mark.parametrize("end_age", [None, 70, 85])
def test_causes_add_up_to_the_ages_and_ages_to_the_gap(end_age):
    panel = panel_of(gompertz_rates(3, 2)[..., : (end_age or 91) - 50])
    tables = tables_of(with_causes(replace(panel, end_age=end_age)))
    parts = tables["gap_by_age"].pivot(
        index=["year", "age"], columns="cause", values="contribution"
    )
    assert_allclose(parts.drop(columns="all").sum(axis=1), parts["all"])
    assert_allclose(parts["alike"], 0, atol=1e-12)
    assert ("(no cause recorded)" in parts) == (end_age == 85)
    gap = tables["inequality_gap"].query("age == 50")["gap"]
    assert_allclose(parts["all"].groupby("year").sum(), gap)


def test_excess_deaths_are_those_beyond_the_top_groups_rates_in_a_year():
    panel = panel_of(gompertz_rates(3, 2, improvement=0))
    excess = tables_of(panel, pool_years=2)["excess_deaths"].set_index("group")
    deaths = panel.deaths[:, 0].sum(axis=-1)
    expected = deaths * (1 - np.exp([-0.3, -0.15, 0]))
    assert_allclose(excess["excess"], [*expected, expected.sum()])
    assert_allclose(excess["deaths"], [*deaths, deaths.sum()])


def test_life_tables_without_counts_get_no_bounds_and_no_forecast():
    panel = three_groups(1)
    table = life_table(panel.rates, panel.ages, "male")
    published = replace(panel, deaths=table.deaths, exposure=table.person_years, has_counts=False)
    tables, counted = tables_of(published), tables_of(panel)
    assert_allclose(tables["inequality_index"]["value"], counted["inequality_index"]["value"])
    assert tables["life_tables"]["lower95"].isna().all() and "excess_deaths" not in tables
    assert "(95%" not in words_of(published)[0]
    assert plan_of(published).analyses() == ["inequality"]
    with pytest.raises(InputError, match="needs deaths and populations"):
        plan_of(published, analyses=["gravity"])


def test_one_year_is_enough_for_the_default_study_and_a_nation_is_left_out():
    plan = plan_of(three_groups(1))
    assert plan.analyses() == ["inequality"]
    assert any("`forecast` is left out: too few years" in row.note for row in plan.notes())
    assert "inequality" not in plan_of(three_groups(1).total()).analyses()
    assert plan_of(three_groups(1).total(), analyses=["inequality"]).analyses() == ["inequality"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"inequality": {"pool_years": 5}}, "is 5, but the data have at most 4 years"),
        ({"inequality": {"ages": [40, 90]}}, "Change `inequality.ages`"),
        ({"inequality": {"ordered": ["G1", "G2"]}}, "each group once: G1, G2 and G3"),
        ({"report_ages": [95]}, "only at ages 50 to 90"),
        ({"group_labels": {"G4": "rich"}}, "group_labels: .*G4"),
        ({"group_labels": {"G1": "G2"}}, "two groups would be `G2`"),
    ],
)
def test_settings_that_the_data_do_not_allow_are_refused_in_the_plan(keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(three_groups(), **keys)


def test_excluded_years_are_pooled_like_others():
    plan = plan_of(three_groups(3), exclude_years=[1991], inequality={"pool_years": 3})
    assert plan.analyses() == ["inequality"]


def test_causes_that_overlap_stop_only_a_study_that_asks_for_the_analysis():
    panel = replace(three_groups(), cause_fault="Cancer and Lung cancer overlap.")
    with pytest.raises(InputError, match="Lung cancer overlap"):
        plan_of(panel, analyses=["inequality"])
    assert plan_of(panel).analyses() == ["inequality"]
    assert tables_of(panel)["notes"]["note"].str.contains("not split by cause").any()


def test_the_section_names_the_groups_the_causes_and_the_deaths():
    text, _ = words_of(with_causes(three_groups()), {"group_labels": {"G1": "poorest"}})
    gap = tables_of(three_groups())["inequality_gap"].query("age == 50")["gap"].iloc[-1]
    assert f"in the last group (G3) could expect to live {gap:.2f} years longer" in text
    assert "than those in the poorest group" in text and f"were “unlike” ({gap:.2f})" in text
    assert "fewer deaths a year from age 50" in text


def test_a_files_other_causes_are_not_named_as_a_cause_nor_its_numbers_shown():
    panel = three_groups()
    shares = {"01 Cancer": 0.3, "02 Falls": 0.1, "03 All other causes": 0.6}
    causes = {cause: share * panel.deaths for cause, share in shares.items()}
    text, _ = words_of(replace(panel, causes=causes))
    assert "were “Cancer” (" in text and "and “Falls” (" in text and "other causes" not in text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Alert")
@pytest.mark.parametrize(("year", "pool", "is_said"), [(2009, 1, 1), (2007, 1, 0), (2007, 3, 1)])
def test_figures_of_a_shock_year_say_so(year, pool, is_said):
    rates = gompertz_rates(3, 20)
    rates[:, year - 1990] *= 1.3
    table = panel_of(rates, rng=np.random.default_rng(1)).to_frame()
    (excess,) = (
        finding
        for finding in lifegap.analyse(table, "inequality", pool_years=pool).findings
        if "fewer deaths" in finding
    )
    assert (f"include the shock of {year};" in excess) == is_said


def test_bounds_that_are_twenty_years_apart_are_an_alert_that_pooling_ends():
    panel = small_groups(600, 10)[0]
    alone, pooled = (tables_of(panel, pool_years=years)["notes"] for years in (1, 10))
    assert alone["note"].str.contains("should not be quoted").any()
    assert set(pooled["level"]) == {"note"}


def test_a_gap_within_its_noise_is_not_taken_apart():
    text, _ = words_of(small_groups(5000, 1, risks=np.ones(10))[0])
    assert "no more than chance could give" in text and "no clear gradient" in text
    assert "largest part" not in text and "fewer deaths" not in text


@pytest.mark.slow
def test_the_figures_show_the_tables():
    tables = tables_of(with_causes(three_groups()))
    drawn = plots("inequality", tables)
    assert list(drawn) == ["inequality_gradient", "inequality_gap", "gap_by_age"]
    gap = tables["inequality_gap"].query("age == 50")["gap"].iloc[-1]
    by_age, by_cause = drawn["gap_by_age"].figure.axes
    assert sum(bar.get_height() for bar in by_age.patches) == pytest.approx(gap)
    assert sum(bar.get_width() for bar in by_cause.patches) == pytest.approx(gap)
    (line,) = drawn["inequality_gradient"].figure.axes[0].lines
    slope = tables["inequality_index"].query("age == 50 and measure == 'sii'")["value"].iloc[-1]
    assert np.diff(line.get_xdata())[0] == pytest.approx(slope)


@pytest.mark.slow
def test_englands_deciles_get_their_index_and_no_alert(shared):
    results = lifegap.analyse(lifegap.read(shared / "data/groups/england_imd10.csv"), "inequality")
    index = results["inequality_index"].query("sex == 'male' and year == 2019 and age == 0")
    assert_allclose(index["value"], [9.3025, 1.1237], rtol=0.002)  # PHE's, from five-year bands
    assert results.alerts == []


@pytest.mark.slow
def test_the_ons_files_give_englands_gap_by_cause(shared):
    deaths, people = (
        shared / f"data/offices/ons_england_imd_{n}.csv" for n in ("deaths", "population")
    )
    data = lifegap.read(deaths, exposures=people, years=(2016, 2016))
    parts = lifegap.analyse(data, "inequality")["gap_by_age"].query("sex == 'male'")
    by_cause = parts.groupby("cause")["contribution"].sum()
    assert by_cause.pop("all") == pytest.approx(by_cause.sum())
    assert by_cause.sum() == pytest.approx(9.42, abs=0.01)
    assert by_cause["12 Ischaemic heart disease"] == pytest.approx(1.47, abs=0.01)


@pytest.mark.slow
def test_insees_life_tables_give_their_published_gap(shared):
    with pytest.warns(UserWarning, match="without counts"):
        data = lifegap.read(shared / "data/offices/insee_morta_niv_2016.xls")
    gap = lifegap.analyse(data, "inequality")["inequality_gap"].query("age == 0")
    assert_allclose(gap["gap"], [88.29 - 80.03, 84.38 - 71.68], atol=0.02)
    assert gap["lower95"].isna().all()


@pytest.mark.slow
def test_us_incomes_give_years_lived_from_40_to_64(shared):
    data = lifegap.read(shared / "data/groups/us_income10.csv.gz")
    with pytest.warns(UserWarning, match="years lived before age 64"):
        results = lifegap.analyse(data, "inequality")
    lived = results["partial_life_expectancy"].query("age == 40")
    assert set(lived["end_age"]) == {64} and lived["e"].between(21, 24).all()
    assert results["life_tables"]["age"].max() == 63
    assert results["life_expectancy"]["e"].max() < 14
    assert all(re.search("before age 64|from 40 to 64", finding) for finding in results.findings)
