"""The analysis `scheme` through `lifegap.analyse`, on simulated data."""

import numpy as np
import pandas as pd
import pytest

import lifegap
from scheme.schemes import analyse, causes, flat_table, nation, rates, scheme
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Alert")
BOTH = ("female", "male")
SPELLS = {
    "spells": ROOT / "resources/members.csv",
    "columns": {"group": "band", "amount": "pension"},
}


@pytest.fixture(scope="module")
def plain():
    return analyse(experience=scheme())


def members(**columns):
    return pd.DataFrame({"sex": "M", "group": "G1", "age": [65], "amount": 1, "count": 1} | columns)


def test_expected_deaths_are_the_exposure_at_the_nations_rates(plain):
    summed = nation().groupby(["year", "age"])[["deaths", "exposure"]].sum()
    cells = scheme().join((summed["deaths"] / summed["exposure"]).rename("m"), on=["year", "age"])
    cells["expected"] = cells["exposure"] * cells["m"]
    sums, rows = cells.groupby("group")[["deaths", "expected"]].sum(), plain["scheme_experience"]
    assert rows[["actual", "expected"]].to_numpy() == pytest.approx(sums.to_numpy(), rel=1e-9)
    assert rows["credibility"].tolist() == pytest.approx(np.sqrt(sums["deaths"] / 1082).clip(0, 1))
    by_year = plain["scheme_experience_by_year"].query("group == 'all'")
    assert by_year["expected"].tolist() == pytest.approx(cells.groupby("year")["expected"].sum())
    by_age = plain["scheme_experience_by_age"].set_index(["group", "ages"])["actual"]
    assert by_age["G2", "65-69"] == cells.query("group == 'G2' and '65' <= age < '70'").deaths.sum()
    assert plain.alerts == []


def test_the_exported_table_gives_back_the_annuities():
    results = analyse(experience=scheme(), pension={"interest": 0.03, "payments": "yearly"})
    q = results["scheme_basis"].query("group == 'G2'").set_index(["year", "age"])["q"]
    annuities = results["scheme_annuities"].query("group == 'G2'").set_index("age")["annuity"]
    for age in (50, 65, 85):
        alive = np.cumprod([1 - q[2020 + k, age + k] for k in range(121 - age)])
        direct = 1 + alive @ 1.03 ** -np.arange(1.0, len(alive) + 1)
        assert annuities[age] == pytest.approx(direct, rel=1e-3)


def test_the_national_annuity_is_that_of_the_pension_analysis(plain):
    summed = nation().groupby(["population", "sex", "year", "age"], as_index=False).sum()
    keys = {"rules": [{"fixed": 64}], "models": ["lifegap"], "long_term_rates": [], "horizon": 1}
    pension = lifegap.analyse(
        summed, "pension", birth_years=(1955, 1956), forecast={"paths": 100}, **keys
    )
    around = pension["pension_cohorts"].query("measure == 'annuity'")["value"].mean()
    national = plain["scheme_annuities"].query("age == 64")["national"]
    assert national.tolist() == pytest.approx([around] * 2, rel=1e-3)


@pytest.mark.parametrize("amount_sd", [None, 0.8])
def test_schemes_find_their_places_and_annuities(amount_sd):
    """G2 and G4 of the nation, each with its whole exposure, give the truth."""
    whole = nation().query("group in ['G2', 'G4']").assign(population="Whole")
    alive = 125 * np.exp(-rates()[2, -1, 10:].cumsum())  # so there are about 250 deaths a year
    many = pd.concat(scheme(seed, people=alive, amount_sd=amount_sd) for seed in range(20))
    truth = analyse(experience=whole)["scheme_annuities"].query("age == 65")["annuity"]
    results = analyse(experience=many)
    bands, annuities = results["scheme_experience"], results["scheme_annuities"].query("age == 65")
    place = bands["group"].map({"G1": 2, "G2": 4})
    assert place.between(bands["position_lower95"], bands["position_upper95"]).mean() >= 0.88
    assert (bands["position"] - place).abs().mean() < 0.5
    true = pd.Series(np.tile(truth, 20), annuities.index)
    assert true.between(annuities["lower95"], annuities["upper95"]).mean() >= 0.88
    assert np.sqrt(((annuities["annuity"] / true - 1) ** 2).mean()) < (0.03 if amount_sd else 0.02)
    assert ("weighted_counts" in causes(results)) == bool(amount_sd)


def test_equal_amounts_tell_no_more_than_the_lives(plain):
    weighted = scheme()
    weighted[["deaths", "exposure"]] *= 5000
    ours, theirs = (one["scheme_annuities"] for one in (analyse(experience=weighted), plain))
    widths = [(one["lead_upper95"] - one["lead_lower95"]).sum() for one in (ours, theirs)]
    assert widths[0] == pytest.approx(widths[1], rel=0.2)


def test_a_constant_force_gives_the_closed_forms():
    exact = scheme(levels=[0], people=1e6).assign(deaths=1e5)
    keys = {"reference": flat_table(0.1), "members": members(age=[55, 70], amount=[10, 1])}
    results = analyse(exact, pension_age=65, pension={"interest": 0.03, "indexation": 0.01}, **keys)
    now = 1 / (0.1 + np.log(1.03 / 1.01))
    deferred = now * np.exp(-10 * 0.1) / 1.03**10
    annuities = results["scheme_annuities"].set_index("age")["annuity"]
    assert annuities[[55, 70]].tolist() == pytest.approx([deferred, now], rel=4e-3)
    assert results["scheme_value"]["value"][0] == pytest.approx(10 * annuities[55] + annuities[70])
    assert "no_projection" in causes(results)


def test_the_relation_alone_gives_bounds_on_a_published_table():
    def width(people):
        data = scheme(levels=[0], people=people).assign(deaths=0.1 * people)
        row = analyse(data, 400, reference=flat_table(0.1))["scheme_annuities"].query("age == 60")
        return ((row["upper95"] - row["lower95"]) / row["annuity"]).item()

    assert 0 < 5 * width(20_000) < width(20) < 0.5


def test_the_chance_of_own_deaths_fades_in_a_large_membership():
    def loadings(count):
        row = analyse(paths=400, experience=scheme(), members=members(count=count))["scheme_value"]
        return (row.loc[0, ["upper995", "upper995_rates"]] / row.loc[0, "value"] - 1).tolist()

    (few, rates_alone), (many, same) = loadings(10), loadings(10**7)
    assert few > 3 * rates_alone and rates_alone == pytest.approx(same)
    assert many == pytest.approx(rates_alone, rel=0.15)


def test_the_sexes_are_added_on_paired_paths():
    def total_over_parts(correlation):
        keys = {"experience": scheme(people=1e5, sexes=BOTH), "pension": correlation}
        rows = analyse(nation(BOTH), 300, **keys)["scheme_value"].query("basis == 'national'")
        assert rows["sex"].tolist() == [*BOTH, "total"]
        assert rows["value"].iloc[2] == pytest.approx(rows["value"].iloc[:2].sum())
        widths = (rows["upper80"] - rows["lower80"]).to_numpy()
        return widths[2] / widths[:2].sum()

    assert total_over_parts({"sex_correlation": 1}) > 0.9
    assert total_over_parts({"sex_correlation": 0}) < 0.8


def test_national_rates_misjudge_a_long_lived_scheme():
    rows = analyse(experience=scheme(levels=[-0.5]))["scheme_value"].set_index("basis")
    national = rows.loc["national"]
    assert national["error"] == pytest.approx(national["value"] / rows.loc["scheme", "value"] - 1)
    assert national["error_lower95"] < national["error"] < national["error_upper95"] < 0
    assert national["amount"] == pytest.approx(40 * 36)


def test_spells_give_lives_amounts_and_members():
    records = pd.read_csv(SPELLS["spells"])
    alive = records[records["death_date"].isna()]
    by_amounts, by_lives = (
        analyse(nation(BOTH), experience=SPELLS, fit_to=kind) for kind in ("amounts", "lives")
    )
    bands, total = by_amounts["scheme_experience"], by_amounts["scheme_value"].iloc[-1]
    assert bands["actual"].sum() == len(records) - len(alive)
    assert total[["members", "amount"]].tolist() == [len(alive), alive["pension"].sum()]
    assert (bands["credibility"] < by_lives["scheme_experience"]["credibility"] * 1.1).all()
    assert not np.allclose(bands["fitted"], by_lives["scheme_experience"]["fitted"], rtol=0.01)
    assert "weighted_counts" not in causes(by_amounts)


def test_age_bands_and_a_scheme_among_the_data_change_little_or_nothing(plain):
    among = analyse(pd.concat([nation(), scheme()]), reference="Land")
    pd.testing.assert_frame_equal(among["scheme_value"], plain["scheme_value"])
    start = (scheme()["age"].str[:2].astype(int) // 5 * 5).clip(upper=90)
    labels = start.map(lambda age: "90+" if age == 90 else f"{age}-{age + 4}")
    banded = scheme().assign(age=labels).groupby(["sex", "group", "year", "age"]).sum(True)
    ours, theirs = analyse(experience=banded.reset_index()), plain
    assert set(ours["scheme_value"]["population"]) == {"Scheme"}
    for table, column in [("scheme_experience", "ratio"), ("scheme_annuities", "annuity")]:
        assert ours[table][column].tolist() == pytest.approx(theirs[table][column], rel=5e-3)


def test_a_scheme_is_valued_where_its_own_data_end():
    earlier = analyse(experience=scheme().query("year < 2016"), exclude_years=[2013])
    assert earlier["scheme_basis"]["year"].min() == 2016 and not earlier.alerts
    assert set(earlier["scheme_experience_by_year"]["year"]) == {2012, 2014, 2015}
    later = analyse(nation().query("2013 < year < 2019"), experience=scheme())
    assert later["scheme_basis"]["year"].min() == 2020
    assert {"uncovered", "expected_from_forecast"} <= causes(later)


def test_groups_without_an_order_give_no_position():
    names = dict(zip(nation()["group"].unique(), "abcde", strict=True))
    jumbled = {"G1": "G3", "G3": "G1", "G4": "G2", "G2": "G5", "G5": "G4"}
    for labels in (names, jumbled):
        data = nation().assign(group=nation()["group"].map(labels))
        assert analyse(data, experience=scheme())["scheme_experience"]["position"].isna().all()


def test_the_study_may_give_the_order(plain):
    data = nation().assign(
        group=nation()["group"].str[1].map(dict(zip("12345", "daebc", strict=True)))
    )
    found = analyse(data, experience=scheme(), inequality={"ordered": list("cbead")})
    usual = plain["scheme_experience"]["position"]
    assert found["scheme_experience"]["position"].tolist() == pytest.approx(6 - usual)


def test_an_official_projection_gives_the_future():
    official = pd.concat(flat_table(0.1).assign(year=year) for year in (2020, 2100))
    keys = {"experience": scheme(), "forecast": {"official": official, "paths": 100}}
    rows = lifegap.analyse(nation(), "scheme", **keys)["scheme_annuities"].query("age == 50")
    assert rows["national"].tolist() == pytest.approx([1 / (0.1 + np.log(1.02))] * 2, rel=2e-3)


def test_a_frame_keeps_the_pooled_years_that_were_read():
    pooled = scheme().assign(year=np.where(scheme()["year"] < 2015, "2012-2014", "2015-2017"))
    pooled = pooled[scheme()["year"] < 2018].groupby(["sex", "group", "year", "age"]).sum(True)
    results = analyse(experience=lifegap.read(pooled.reset_index(), exposure_unit=1))
    assert results["scheme_basis"]["year"].min() == 2018
    assert results["scheme_value"]["members"][0] == pytest.approx(2 * 40 * 36)


def test_what_rests_on_simulated_data_says_so():
    results = analyse(nation().assign(population="Land (simulated)"), experience=scheme())
    assert set(results["scheme_basis"]["population"]) == {"Fund 1 (on simulated data)"}


def test_the_findings_and_figures(plain):
    value, experience = plain.findings[:2]
    assert value.startswith("The pensions of Fund 1 are worth") and "would misjudge" in value
    row = plain["scheme_experience"].iloc[0]
    assert f"group G1 die like quintile {row['position']:.1f} (" in experience
    assert len(plain.plot("scheme_experience").axes) == 3
    assert len(plain.plot("scheme_annuities").axes[0].lines) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"experience": None}, "give the scheme's counts or spells"),
        ({"reference": "Lund"}, "unknown population `Lund`"),
        ({"experience": scheme(sexes=BOTH)}, "has the sex female, but the reference only male"),
        ({"experience": scheme().assign(year=lambda d: d.year - 30)}, "1982 to 1989"),
        ({"experience": scheme().drop(columns="exposure")}, "scheme.experience: "),
        ({"reference": [flat_table(0.1), flat_table(0.2)]}, "two tables are for men"),
        ({"model": "li_lee"}, "scheme.model: li_lee cannot"),
        ({"members": members(group="G9")}, "row 2: the group 'G9' is not in the experience"),
        ({"members": members(age=[70, 71], population=["A", "B"])}, "the population 'A' is not"),
        ({"members": members(sex="F")}, "the sex 'F' is not in the experience"),
        ({"members": members(age=[1950])}, "is not between 0 and 120"),
        ({"members": members(amount=-1)}, "is negative"),
        ({"members": members(count=0)}, "no member has a pension"),
        ({"members": members().drop(columns="group")}, "no column 'group'"),
    ],
)
def test_bad_input_is_refused_with_its_key(keys, message):
    with pytest.raises(lifegap.InputError, match=message):
        analyse(**{"experience": scheme()} | keys)


def test_weighted_counts_get_an_alert_in_every_analysis_and_a_small_population_in_forecasts():
    weighted, small = pd.read_csv(ROOT / "tests/scheme/scheme_amounts.csv"), scheme(people=20)
    keys = {"rules": [{"fixed": 65}], "models": ["lifegap"], "forecast": {"paths": 100}}
    for analysis, own in {"inequality": {}, "pension": keys}.items():
        assert "weighted_counts" in causes(lifegap.analyse(weighted, analysis, **own))
        found = causes(lifegap.analyse(small, analysis, **own))
        assert "weighted_counts" not in found
        assert ("small_population" in found) == (analysis == "pension")
    with pytest.warns(UserWarning, match="Use the analysis `scheme`"):
        lifegap.fit(small, paths=100)
