import json
import re

import pytest

from lifegap._analyses.reforms.report import section
from lifegap._report.blocks import ShownTable
from reforms.cases import EARLY, compare
from support import plots, report_data

OPTIONS = [
    "year_later",
    {"name": "early", "label": "early access", "groups": EARLY, "balance": "age"},
    {"name": "late", "label": "a late cut", "benefit": 0.9, "from_birth_year": 1975},
    {"name": "brief", "age": 67, "births": {1955: 66, 1958: 67}},
    {"name": "idle"},
]


@pytest.fixture(scope="module")
def tables():
    return compare(OPTIONS, factors=(0.9, 1.1), interest=0)


def frames(found):
    return [block.frame for block in found.blocks if isinstance(block, ShownTable)]


def test_each_option_is_shown_for_a_birth_year_that_it_touches_beside_the_law(tables):
    options, winners = frames(section(report_data(tables, {"group_labels": {"G1": "poorest"}})))
    assert options[["Option", "Born"]].to_numpy().tolist() == [
        ["The law: a fixed age of 67", "1957"],
        ["a year later for all", "1957"],
        ["early access", "1957"],
        ["brief", "1957"],
        ["idle", "1957"],
        ["The law: a fixed age of 67", "1975"],
        ["a late cut", "1975"],
    ]
    poorest = winners.set_index("Group").loc["poorest"]
    assert poorest["a late cut (born 1975)"] == "0.00\xa0(−10.0%)"
    assert poorest["a year later for all"] == "−0.42\xa0(−4.9%)"  # 8.55 × (exp(−0.05) − 1)


def test_the_findings_describe_and_say_where_the_measures_disagree(tables):
    costs, fairness = section(report_data(tables)).findings
    assert "“a late cut (born 1975)” costs 10.0% less" in costs
    assert "“early access” costs what the law does; “idle” changes nothing" in costs
    assert "migration, taxes, changes in behaviour and other benefits" in costs
    assert "most even under “early access”, by the gap, the ratio and the mean dev" in fairness
    assert re.search(
        "disagree about “a year later for all”: for .*, pensions become more even by the gap, and "
        "less even by the ratio and the mean deviation",
        fairness,
    )
    assert not re.search("disagree about[^:]*(early access|late cut|idle)", fairness)
    assert not re.search("should|best|recommend", costs + fairness)


def test_an_option_that_makes_the_groups_change_places_is_not_called_more_even():
    option = {"name": "x", "groups": {"G1": {"benefit": 12}}, "balance": "benefit"}
    assert "most even under the law" in section(report_data(compare([option]))).findings[1]


def test_and_for_me_has_every_option(tables):
    (population,) = json.loads(json.dumps(section(report_data(tables)).for_me.populations))
    rules = {rule["name"]: rule for rule in population["rules"]}
    assert len(rules) == len(OPTIONS)
    assert rules["brief"]["doubts"].endswith("touches 1955 to 1957.")
    group, years, _, _, worth, *_, law_years, age, benefit, take_up = rules["a late cut"][
        "cohorts"
    ]["male"]["1980"]["rows"][0]
    assert (group, years, worth, law_years, age, benefit, take_up) == (
        0,
        0,
        -10,
        4.3,
        "67",
        90,
        100,
    )


def test_the_chart_names_the_law_and_puts_each_option_at_its_cost(tables):
    drawn = plots("reforms", tables)
    (ax,) = drawn["reform_fairness"].figure.axes
    places = {text.get_text(): text.xy for text in ax.texts}
    assert places["the law: a fixed age of 67"] == (0, 0)
    assert places["a late cut (born 1975)"] == pytest.approx((-10, 0), abs=1e-9)
    assert places["early access"][1] < 0 < places["a year later for all"][1]
    assert "the law" in drawn["reform_costs"].figure.legends[0].texts[0].get_text()


def test_one_group_has_costs_alone():
    tables = compare([], {"male": [0.05]})
    found = section(report_data(tables))
    assert len(found.findings) == 1 and "Gap" not in frames(found)[0]
    assert list(plots("reforms", tables)) == ["reform_costs"]


def test_without_results_the_section_says_so():
    assert "No model gave" in section(report_data({})).blocks[0].text
    assert not plots("reforms", {})
