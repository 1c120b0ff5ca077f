"""`regroup` and `leave_out`, against sums made by hand."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import lifegap
from lifegap._errors import InputError
from lifegap._prepare.panels import prepare
from lifegap._settings.common import Common, Focus
from lifegap._study.data import read_file
from studies import OBSERVING, due, write_study
from studies import lifegap as command
from support import ROOT, gompertz_rates, panel_of, prepared

AREAS = ("007 Ærø", "101 København", "147 Frederiksberg", "411 Christiansø")
PEOPLE = np.array([1e4, 3e4, 2e4, 2e4])[:, None, None]
PANEL = replace(panel_of(gompertz_rates(4, 12), PEOPLE, rng=np.random.default_rng(1)), groups=AREAS)
FRAME = PANEL.to_frame()
LOOKUP = pd.DataFrame({"area": AREAS, "class": ["b", "a", "b", "a"], "income": [3, 1, 2, 4]})
KEYS = {"from": "area", "to": "class"}


def regrouped(*panels, **keys):
    return prepared(panels or [PANEL], Common(**keys))


def assert_is_a_and_b(panel):
    assert panel.groups == ("a", "b")
    for ours, theirs in [(panel.deaths, PANEL.deaths), (panel.exposure, PANEL.exposure)]:
        np.testing.assert_array_equal(ours, [theirs[1] + theirs[3], theirs[0] + theirs[2]])


@pytest.mark.parametrize(
    "areas",
    [
        AREAS,
        [7, 101, 147, 411],
        [7.0, 101.0, 147.0, 411.0],
        ["7.0", "101.0", "147.0", "411.0"],
        ["0007", "0101", "0147", "0411"],
        ["ærø", "KØBENHAVN", "Frederiksberg ", "Christiansø"],
        ["7: Aero", "101 - Copenhagen", "147 F", "411 C"],
    ],
)
def test_an_area_is_found_by_its_label_code_or_name(areas):
    assert_is_a_and_b(*regrouped(regroup={"lookup": LOOKUP.assign(area=areas), **KEYS}))


@pytest.mark.parametrize("form", ["csv", "semicolons", "utf-16", "titled", "xlsx", "dta"])
def test_a_lookup_may_have_any_format(tmp_path, form):
    path, labels = tmp_path / "lookup", LOOKUP[["area", "class"]]
    if form == "xlsx":
        with pd.ExcelWriter(path, engine="xlsxwriter") as book:
            pd.DataFrame({"Contents": ["Table 1"]}).to_excel(book, sheet_name="Cover")
            labels.to_excel(book, sheet_name="Table 1", startrow=3, index=False)
    elif form == "dta":
        labels.rename(columns={"class": "kind"}).to_stata(path, version=118)
    elif form == "titled":
        path.write_text(f"Areas in 2020\n\n{LOOKUP.to_csv()}\nSource: made up\n", encoding="utf-8")
    else:
        sep, encoding = {"csv": (",", "utf-8"), "semicolons": (";", "cp1252")}.get(
            form, ("\t", form)
        )
        labels.to_csv(path, sep=sep, encoding=encoding, index=False)
    to = "kind" if form == "dta" else "class"
    assert_is_a_and_b(*regrouped(regroup={"lookup": path, "from": "area", "to": to}))


def test_a_map_keeps_its_order_and_the_groups_that_it_does_not_name():
    assert_is_a_and_b(*regrouped(regroup={"map": {101: "a", 411: "a", 7: "b", 147: "b"}}))
    (panel,) = regrouped(regroup={"map": {"Christiansø": "007 Ærø"}})
    assert panel.groups == AREAS[:3]
    np.testing.assert_array_equal(panel.deaths[0], PANEL.deaths[0] + PANEL.deaths[3])


def test_scores_cut_parts_of_equal_population_alike_for_both_sexes():
    # By income the areas have 3, 2, 1 and 2 eighths of the men. Women tip the second one over.
    women = replace(PANEL, sex="female", exposure=PANEL.exposure * [[[1]], [[0.5]], [[1]], [[1]]])
    keys = {"lookup": LOOKUP, "from": "area", "score": "income", "into": 2}
    for panel, source in zip(regrouped(PANEL, women, regroup=keys), [PANEL, women], strict=True):
        assert panel.groups == ("1", "2")
        np.testing.assert_array_equal(panel.exposure[0], source.exposure[[1, 2]].sum(axis=0))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from("xyz"), min_size=4, max_size=4))
def test_no_death_is_lost_of_any_cause(new):
    pooled = replace(PANEL, causes={"cancer": PANEL.deaths // 3}, period_years=3)
    (panel,) = regrouped(pooled, regroup={"map": dict(zip(AREAS, new, strict=True))})
    assert (panel.groups, panel.period_years) == (tuple(dict.fromkeys(new)), 3)
    for row, group in enumerate(panel.groups):
        own = np.array(new) == group
        assert panel.deaths[row].sum() == PANEL.deaths[own].sum()
        assert panel.causes["cancer"][row].sum() == pooled.causes["cancer"][own].sum()


def test_an_undivided_population_beside_the_areas_stays():
    nation = replace(PANEL.total(), population="Elsewhere")
    panels = regrouped(PANEL, nation, regroup={"lookup": LOOKUP, **KEYS})
    assert [panel.groups for panel in panels] == [("a", "b"), ("all",)]


def by_lookup(table, **keys):
    return {"regroup": {"lookup": table, **(keys or KEYS)}}


BY_SCORE = {"from": "area", "score": "income", "into": 2}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (by_lookup(LOOKUP[:3]), "no row for '411 Christiansø'.*leave_out"),
        (by_lookup(LOOKUP.replace("411 Christiansø", "412 Christiansø")), "no row for '411"),
        (by_lookup(LOOKUP.iloc[[0, 1, 2, 3, 1]]), "rows 3 and 6: '101 København' must stand in"),
        (by_lookup(LOOKUP.assign(**{"class": ["a", "b", None, "a"]})), "no group for '147 Fred"),
        (by_lookup(LOOKUP.rename(columns={"class": "kind"})), "no column 'class' among 'area'"),
        (by_lookup(LOOKUP.assign(area=list("wxyz"))), "has 'w', .* Name the right one"),
        (by_lookup(LOOKUP.assign(income=[1, 2, "..", 4]), **BY_SCORE), "row 4: the score '..'"),
        (by_lookup(LOOKUP.assign(income=1), **BY_SCORE), "only 1 of 2 parts"),
        (by_lookup("nowhere.csv"), "regroup.lookup: .*nowhere.csv"),
        ({"regroup": {"lookup": LOOKUP, "to": "class"}}, "give `map`; or `lookup`, `from`"),
        ({"regroup": {"map": {"101 Kobenhavn": "a", "102": "b"}}}, "unknown group `102`"),
        ({"regroup": {"map": {"101": "a", "København": "b"}}}, "named twice"),
        ({"leave_out": ["Christians"]}, "leave_out: .*Did you mean `411 Christiansø`"),
        ({"leave_out": list(AREAS)}, "leaves no group"),
    ],
)
def test_a_fault_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        lifegap.analyse(FRAME, "inequality", **keys)


def test_a_name_that_fits_two_areas_is_refused():
    twins = replace(PANEL, groups=("1 Hof", "2 Hof", "3 Ulm", "4 Aue"))
    with pytest.raises(InputError, match="one row fits '1 Hof' and '2 Hof'"):
        regrouped(twins, **by_lookup(LOOKUP.assign(area=["Hof", "Ulm", "Aue", "Kiel"])))


def test_life_tables_are_not_added_up():
    with pytest.raises(InputError, match="cannot be added up"):
        regrouped(replace(PANEL, has_counts=False), **by_lookup(LOOKUP))


def test_every_call_has_the_keys_and_the_notes_count_what_is_dropped():
    keys = {"leave_out": "411", **by_lookup(LOOKUP[:3])}
    results = lifegap.analyse(FRAME, "inequality", **keys)
    assert results["mortality"]["deaths"].sum() == PANEL.deaths[:3].sum()
    notes = " ".join(results["notes"]["note"])
    assert f"drops 411 Christiansø, with {PANEL.deaths[3].sum():,.0f} of" in notes
    assert "'a' has 1 (50.0% of the people)" in notes
    forecast = lifegap.fit(FRAME, "naive", paths=100, **keys).forecast(2)
    scores = lifegap.backtest(FRAME, "naive", paths=100, **keys)
    assert {"a", "b"} == set(forecast["group"]) - {"all"} == set(scores["group"]) - {"mean"}


def test_labels_that_name_one_group_are_summed_even_if_their_people_are_as_many():
    even = replace(PANEL, exposure=np.full(PANEL.deaths.shape, 2e4)).to_frame()
    new = dict(zip(AREAS, LOOKUP["class"], strict=True))
    (panel,) = read_file(even, labels={"group": new}).panels()
    np.testing.assert_array_equal(panel.deaths[0], PANEL.deaths[1] + PANEL.deaths[3])
    assert panel.groups == ("a", "b") and (panel.exposure == 4e4).all()


def test_the_manuals_two_groupings_at_once(tmp_path):
    page = (ROOT / "docs" / "regrouping.md").read_text(encoding="utf-8")
    study = yaml.safe_load(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[-1])
    levels = {"North": 1.2, "South": 1.0}
    rows = pd.concat(
        panel_of(gompertz_rates(3, 2) * level).to_frame().assign(population=region)
        for region, level in levels.items()
    ).rename(columns={"population": "region", "group": "fifth"})
    rows.to_csv(tmp_path / "deaths.csv", index=False)
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    output = command("check", "study.yaml", cwd=tmp_path)
    assert "can run" in output
    frames = [lifegap.read(tmp_path / entry.pop("path"), **entry) for entry in study["data"]]
    results = lifegap.analyse(pd.concat(frames), "inequality")
    deaths = results["mortality"].groupby(["population", "group"])["deaths"].sum()
    pd.testing.assert_series_equal(deaths["All regions"], deaths["North"] + deaths["South"])
    np.testing.assert_allclose(deaths["By region"], [deaths[name].sum() for name in levels])
    assert set(results["inequality_index"]["population"]) == {"North", "South", "All regions"}


def test_danish_municipalities_give_their_income_fifths(shared):
    folder = shared / "data" / "offices"
    regions = ["084 Region Hovedstaden", "085 Region Sjælland", "083 Region Syddanmark"]
    reading = read_file(
        folder / "dst_fod207_deaths.xlsx",
        exposures=folder / "dst_by2_population.xlsx",
        totals=[*regions, "082 Region Midtjylland", "081 Region Nordjylland"],
        sexes=["male"],
        years=(2015, 2015),
    )
    lookup = {"lookup": folder / "denmark_municipality_fifths.csv", "from": "area"}
    common = Common(leave_out=["411 Christiansø"], regroup=lookup | {"to": "group"})
    (fifths,) = prepare(reading, common, Focus()).panels
    table = lifegap.analyse(fifths.to_frame(), "inequality")["life_tables"]
    # From the sources' note on the lookup.
    np.testing.assert_allclose(
        table.query("age == 50")["e"], [30.20, 29.63, 30.68, 30.55, 30.99], atol=0.05
    )


@pytest.mark.slow
def test_a_lookup_is_an_input_of_its_study(tmp_path):
    keys = {"regroup": {"lookup": "lookup.csv", **KEYS}, **OBSERVING}
    study = write_study(tmp_path / "study", labels=("01", "02", "03"), **keys)
    assert "no such file" in command("run", study, cwd=tmp_path, status=2)
    lookup = study.with_name("lookup.csv")
    lookup.write_text("area,class\n1,a\n2,a\n3,b\n")
    command("run", cwd=study.parent)
    results = study.parent / "results" / "small"
    assert set(lifegap.load(results)["life_expectancy"]["group"]) - {"all"} == {"a", "b"}
    assert "lookup.csv" in json.loads((results / "provenance.json").read_text())["inputs"]
    assert not due(study.parent)
    lookup.write_text("area,class\n1,a\n2,b\n3,b\n")
    assert "prepare" in due(study.parent)
