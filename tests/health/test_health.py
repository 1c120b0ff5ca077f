"""Healthy years, against the Sullivan guide, closed forms and simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifegap
from lifegap._analyses.health.report import section
from lifegap._core.estimates import Sampled
from lifegap._core.lifetable import expectancy_variance, life_table
from lifegap._core.sullivan import Prevalence, healthy_years, mortality_variance, survey_variance
from lifegap._errors import InputError
from studies import due, write_study
from studies import lifegap as command
from support import gompertz_rates, panel_of, plots, report_data

pytestmark = pytest.mark.filterwarnings("ignore:Alert")
Z = 1.959964
PANEL = panel_of(gompertz_rates(3, 12), 2e4, years=range(2008, 2020), rng=np.random.default_rng(1))
DEATHS = PANEL.to_frame()
BANDS = {"50-64": 0.2, "65-74": 0.35, "75-84": 0.5, "85+": 0.7}


def survey(years=(2019,), groups=PANEL.groups, bands=BANDS):
    rows = [
        ("male", group, year, age, share - 0.05 * rank, 400)
        for year in years
        for rank, group in enumerate(groups)
        for age, share in bands.items()
    ]
    return pd.DataFrame(rows, columns=["sex", "group", "year", "age", "prevalence", "sample"])


SURVEY = survey()


def health(prevalence=SURVEY, deaths=DEATHS, **keys):
    return lifegap.analyse(deaths, "health", prevalence=prevalence, **keys)


def levels(*arguments, **keys):
    return health(*arguments, **keys)["healthy_life_expectancy"]


def causes(results):
    return set(results["notes"].query("topic == 'health'")["cause"].dropna())


def guide(shared, sheet, columns):
    path = shared / "data" / "health" / "sullivan_manual.xls"
    rows = pd.read_excel(path, sheet, header=None, skiprows=5, engine="calamine")
    rows = rows[list(columns.values())].set_axis(list(columns), axis=1)
    rows = rows.assign(
        age=rows["age"].astype(str).replace("85_max", "85+"), sex="female", year=2004
    )
    rows = rows.astype({"deaths": float})
    # The guide takes infants' q from births. These deaths give the same q from the population.
    rows.loc[0, "deaths"] = rows["exposure"][0] * 0.00360626 / (1 - 0.937 * 0.00360626)
    deaths = lifegap.read(rows[["sex", "year", "age", "deaths", "exposure"]])
    return rows, levels(rows, deaths).set_index("age")


def test_the_guides_example_at_single_ages(shared):
    _, ours = guide(shared, "Ex 1", {"age": 1, "exposure": 2, "deaths": 3, "prevalence": 10})
    np.testing.assert_allclose(ours["healthy"][[0, 65]], [66.573, 12.295], atol=1e-3)
    assert ours["lower95"].isna().all()


def test_the_guides_example_in_bands_with_its_errors(shared):
    columns = {"age": 1, "exposure": 3, "deaths": 4, "prevalence": 12, "sample": 17, "variance": 28}
    rows, ours = guide(shared, "Ex 4", columns)
    np.testing.assert_allclose(ours["healthy"][[0, 65]], [66.542, 12.269], atol=1e-3)
    # The guide treats the open interval as a closed one, which gives it 0.0002 less at 65.
    errors = np.sqrt(rows.set_index("age")["variance"][["0", "65-69"]].astype(float))
    np.testing.assert_allclose((ours["upper95"] - ours["healthy"])[[0, 65]] / Z, errors, atol=3e-4)


def test_france_from_its_r_file(shared):
    deaths = pd.read_csv(shared / "data" / "groups" / "hmd_1970_2024.csv.gz")
    file = {
        "path": shared / "data" / "health" / "france_gali.rda",
        "columns": {"age": "agebracket"},
    }
    deaths = lifegap.read(deaths.query("population == 'FRATNP' and year == 2019"))
    with pytest.raises(InputError, match=r"differ in 'incap'.*`select`"):
        levels(file, deaths)
    ours = levels(file | {"select": {"incap": "gali_incl_moderate"}}, deaths)
    np.testing.assert_allclose(ours.query("age == 65")["healthy"], [11.45, 10.34], atol=0.005)


def test_bands_that_cut_intervals_against_a_constant_death_rate():
    ages, rate, limits = np.arange(50, 90, 5), 0.02, np.array([0, 62, 93, np.inf])
    ill, table = np.array([0.1, 0.4, 0.9]), life_table(np.full(8, rate), ages, "male")
    prevalence = Prevalence(limits[:-1], limits[1:], Sampled(ill, ill / 100))
    years = -np.diff(np.exp(-rate * np.maximum(limits - 50, 0))) / rate
    found = healthy_years(table, prevalence.by_interval(table, ages))[0]
    assert found == pytest.approx(years @ (1 - ill), rel=1e-3)
    variance = survey_variance(table, ages, prevalence)[0]
    assert variance == pytest.approx(years**2 @ ill / 100, rel=2e-3)


@pytest.mark.parametrize(("people", "respondents"), [(300, 10**9), (10**9, 200), (300, 2000)])
def test_the_bounds_hold_in_simulation(people, respondents):
    rng, runs, ages = np.random.default_rng(1), 4000, np.arange(50, 91)
    rates, ill = gompertz_rates(1, 1)[0, 0], np.array(list(BANDS.values()))
    limits = np.array([0, 65, 75, 85, np.inf])
    truth = healthy_years(life_table(rates, ages, "male"), np.repeat(ill, [15, 10, 10, 6]))[0]
    seen = rng.poisson(rates * people, (runs, 41)) / people
    found = rng.binomial(respondents, ill, (runs, 4)) / respondents
    prevalence = Prevalence(
        limits[:-1], limits[1:], Sampled(found, found * (1 - found) / respondents)
    )
    table = life_table(seen, ages, "male")
    by_age, of_e = (
        prevalence.by_interval(table, ages),
        expectancy_variance(seen, people, ages, "male"),
    )
    variance = survey_variance(table, ages, prevalence) + mortality_variance(
        table, ages, by_age, of_e
    )
    held = abs(healthy_years(table, by_age)[:, 0] - truth) < Z * np.sqrt(variance[:, 0])
    assert held.mean() == pytest.approx(0.95, abs=0.015)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.floats(0, 1), st.sampled_from([1, 3]), st.sampled_from([None, 75, 85]))
def test_one_prevalence_for_all_scales_the_tables_of_inequality(share, pool, end):
    cut = replace(PANEL.map_counts(lambda c: c[..., : end - 50]), end_age=end) if end else PANEL
    deaths = replace(cut, ages=PANEL.ages[: cut.deaths.shape[-1]]).to_frame()
    keys = {"inequality": {"pool_years": pool}, "report_ages": [55, 70]}
    ours = health(SURVEY.drop(columns="year").assign(prevalence=share, sample=1e14), deaths, **keys)
    theirs = lifegap.analyse(deaths, "inequality", **keys)
    life = theirs["life_tables"].query("age in (50, 55, 70)")
    for mine, other in [
        (ours["healthy_life_expectancy"][["healthy", "lower95"]], life[["e", "lower95"]]),
        (ours["healthy_gap"][["gap", "upper80"]], theirs["inequality_gap"][["gap", "upper80"]]),
        (
            ours["healthy_index"][["sii", "lower95"]],
            theirs["inequality_index"].query("measure == 'sii'")[["value", "lower95"]],
        ),
    ]:
        np.testing.assert_allclose(mine, (1 - share) * other, atol=1e-4)


def test_years_take_their_own_survey_or_the_nearest():
    waves = pd.concat(
        [survey([2008]).assign(prevalence=0.5), survey([2011]).assign(prevalence=0.1)]
    )
    results = health(waves)
    rows = results["healthy_life_expectancy"].query("group == 'G1' and age == 65")
    assert rows["year"].tolist() == list(range(2008, 2017))
    np.testing.assert_allclose(rows["healthy"] / rows["e"], [0.5] * 2 + [0.9] * 7)
    notes = " ".join(results["notes"]["note"])
    assert "2008 for 2009; 2011 for 2010 and 2012 to 2016" in notes
    assert "no healthy years for 2017 to 2019" in notes
    assert "In 2011," in section(report_data(results)).findings[0]


def test_a_pool_takes_the_mean_of_its_waves_with_all_their_respondents():
    keys = {"years": (2017, 2019), "inequality": {"pool_years": 3}}
    waves = survey([2016, 2017, 2018, 2019])
    waves.loc[waves["year"] == 2016, "prevalence"] = 1
    periods = pd.concat([SURVEY.assign(year="2017-2019"), waves[:12].assign(year="2016-2018")])
    pd.testing.assert_frame_equal(
        levels(waves, **keys), levels(periods.assign(sample=1200), **keys)
    )


@pytest.mark.parametrize(
    "other",
    [
        SURVEY.assign(prevalence=100 * SURVEY["prevalence"]),
        SURVEY.assign(prevalence=[f"{100 * one:.0f} %" for one in SURVEY["prevalence"]]),
        SURVEY.assign(age=[50, 65, 75, 85] * 3),
        SURVEY.assign(sex="Men", group=SURVEY["group"].str.lower())[::-1],
        pd.concat([SURVEY, SURVEY[::4].assign(age="Total"), SURVEY[:4].assign(group="Total")]),
        pd.concat([SURVEY.assign(population=name) for name in ("Other", PANEL.population)]),
        {"frame": SURVEY.rename(columns={"sample": "n"}), "columns": {"sample": "n"}},
    ],
)
def test_other_forms_of_a_survey_give_the_same(other):
    pd.testing.assert_frame_equal(levels(other), levels())


def test_small_percentages_are_told_by_their_heading_or_a_key():
    small = SURVEY.assign(prevalence=0.5)
    for told in (
        small.rename(columns={"prevalence": "Prevalence (%)"}),
        {"frame": small, "unit": "percent"},
    ):
        rows = levels(told)
        np.testing.assert_allclose(rows["healthy"], 0.995 * rows["e"])


def changed(column, value, row=5):
    rows = SURVEY.astype({column: object})
    rows.loc[row, column] = value
    return rows


@pytest.mark.parametrize(
    ("prevalence", "message"),
    [
        (None, "needs `health.prevalence`"),
        (changed("prevalence", 1.3), "row 7: the prevalence '1.3' is no share from 0 to 1"),
        (changed("prevalence", 35), "row 7: the prevalence '35' is no share"),
        (changed("prevalence", -0.1), "row 7: .* is no share"),
        (changed("prevalence", None), "row 7: the prevalence '' is no number"),
        (SURVEY.assign(prevalence=130), "no percentage from 0 to 100"),
        (SURVEY.assign(prevalence=[30] * 8 + [0.3] * 4), "a share among percentages"),
        (changed("sample", 0), "row 7: the sample '0' is below 1"),
        (changed("age", "old"), "row 7: the age 'old' is not understood"),
        (changed("year", "then"), "row 7: the year 'then'"),
        (SURVEY[:8], "no prevalence for the group 'G3'"),
        (SURVEY[:4].drop(columns="group"), "group 'G1', 'G2' and 'G3' .* no column `group`"),
        (SURVEY.drop(5), "group 'G2' .* in 2019 at ages 65-74"),
        (SURVEY.query("age != '65-74'"), "50-64 and 75-84 leave out the ages between"),
        (SURVEY.replace("65-74", "65+"), "65\\+ and 75-84 overlap"),
        (SURVEY.iloc[[*range(12), 5]], "rows 7 and 14: .* more than once"),
        (SURVEY.assign(sex="female"), "no prevalence for the sex `male`"),
        (SURVEY.assign(population="Other"), "its populations are 'Other'"),
        (SURVEY.drop(columns="prevalence"), "no column 'prevalence'"),
    ],
)
def test_a_fault_is_named(prevalence, message):
    with pytest.raises(InputError, match=message):
        health(prevalence)


@pytest.mark.parametrize(
    ("prevalence", "cause"),
    [
        (SURVEY.query("age != '50-64'"), "ages_below_survey"),
        (SURVEY.query("age != '85+'"), "ages_above_survey"),
        (SURVEY.assign(year=1995), "distant_survey"),
        (SURVEY.drop(columns="year"), "undated_survey"),
        (SURVEY.drop(columns="sex"), "survey_of_both_sexes"),
        (SURVEY.assign(prevalence=1 - SURVEY["prevalence"]), "falling_prevalence"),
        (changed("sample", 4), "few_respondents"),
    ],
)
def test_a_doubtful_match_is_an_alert(prevalence, cause):
    assert causes(health(prevalence)) == {cause}


def test_ages_far_below_the_survey_are_left_out():
    assert set(levels(survey(bands={"75-84": 0.5, "85+": 0.7}))["age"]) == {65}


def test_a_survey_of_regrouped_areas_with_unordered_labels():
    keys = {"regroup": {"map": {"G1": "south", "G2": "north", "G3": "north"}}}
    results = health(survey(groups=["south", "north"]), **keys)
    assert set(results["healthy_gap"]["top"]) == {"north"} and results["healthy_index"].empty
    assert "those in the north group" in section(report_data(results)).findings[0]
    assert list(plots("health", dict(results))) == ["healthy_years"]


PENSION = {"rules": [{"fixed": 67}], "models": ["lee_carter"], "horizon": 5}
FORECAST = {"paths": 100}


def test_healthy_years_of_pension_are_the_pensions_own_less_those_in_ill_health():
    flat = SURVEY.assign(prevalence=np.repeat([0.5, 0.25, 0], 4), sample=1e14)
    results = health(flat, pension=PENSION, forecast=FORECAST)
    rows = results["healthy_pension_years"].merge(
        results["pension_cohorts"], on=["rule", "model", "measure", "group", "birth_year"]
    )
    assert len(rows) == len(results["healthy_pension_years"]) > 0
    share = rows["group"].map({"G1": 0.5, "G2": 0.75, "G3": 1})
    np.testing.assert_allclose(rows["years"], rows["value"])
    np.testing.assert_allclose(rows["healthy"], share * rows["value"])
    np.testing.assert_allclose(rows["lower95_x"], share * rows["lower95_y"], atol=1e-4)
    assert "as it is" in section(report_data(results, {"pension": PENSION})).findings[1]


def test_healthy_years_of_pension_by_hand_from_a_cohorts_life_table():
    keys = {"pension": PENSION | {"export_life_tables": True}, "forecast": FORECAST}
    results = health(SURVEY.assign(sample=10), **keys)
    cohort = "group == 'G1' and birth_year == 1969"
    life = results["cohort_life_tables"].query(f"{cohort} and age in (67, 75, 85)")
    years = -np.diff(life["l"] * life["e"], append=0)
    ill = np.array([0.35, 0.5, 0.7])
    row = (
        results["healthy_pension_years"].query(f"{cohort} and measure == 'expected_years'").iloc[0]
    )
    assert row["healthy"] == pytest.approx(years @ (1 - ill))
    # With so few respondents, nearly all of the error is the survey's.
    error = np.sqrt(years**2 @ (ill * (1 - ill)) / 10)
    assert error < (row["upper95"] - row["lower95"]) / (2 * Z) < 1.1 * error
    assert health()["healthy_pension_years"].empty


@pytest.mark.slow
def test_a_study_gives_the_same_and_follows_its_survey(tmp_path):
    keys = {"pension": PENSION, "forecast": FORECAST, "figure_formats": ["png"]}
    study = write_study(
        tmp_path, analyses=["health", "pension"], health={"prevalence": "survey.csv"}, **keys
    )
    rows = survey([2018], ["01", "NA"])
    rows[:4].to_csv(tmp_path / "survey.csv", index=False)
    assert "no prevalence for the group 'NA'" in command("run", cwd=study.parent, status=2)
    rows.to_csv(tmp_path / "survey.csv", index=False)
    command("run", cwd=study.parent)
    stored = lifegap.load(tmp_path / "results" / "small")
    direct = health(rows, lifegap.read(tmp_path / "dødsfald.csv"), **keys)
    for name in ("healthy_life_expectancy", "healthy_pension_years"):
        columns = ["healthy", "lower95"]
        np.testing.assert_allclose(stored[name][columns], direct[name][columns])
    assert "Healthy years of pension" in (tmp_path / "reports/small.html").read_text("utf-8")
    rows.assign(sample=300).to_csv(tmp_path / "survey.csv", index=False)
    rules = due(tmp_path)
    assert "run_health" in rules and not {"prepare", "apply_pension_rules"} & rules
