import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
import yaml

import lifegap
from lifegap._analyses.pension.countries import rule_of, study_lines
from lifegap._analyses.pension.rule_settings import shipped_rules
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._errors import InputError
from lifegap._settings.faults import validated
from lifegap._settings.yaml_file import load_yaml
from lifegap._study.schema import Study
from lifegap._workflow.plan import make_plan
from pension.cases import design_of
from support import ROOT, gompertz_rates, panel_of

BOTH = [panel_of(gompertz_rates(), sex=sex) for sex in ("female", "male")]  # 1990 to 2013
ALL = list(shipped_rules())


def plan(panels=BOTH, **keys):
    return make_plan(validated(Study, {"name": "x", "data": "x.csv", **keys}, "x.yaml"), panels)


def own(**keys):
    return {"rules": [{"name": "mine", **keys}]}


@pytest.mark.parametrize(
    ("pension", "message"),
    [
        ({"rules": ["danmark"]}, "unknown pension rule `danmark`. Did you mean `denmark`?"),
        ({"rules": ["England"]}, "Did you mean `uk`? The known rules are"),
        ({"rules": [67]}, "unknown pension rule `67`"),
        ({"rules": ["fixed", "fixed"]}, "two rules are named `fixed`"),
        ({"rules": [{"name": "denmark", "age": 60}]}, "the name of a rule in law"),
        ({"rules": [{"fixed": 6.7}]}, "greater than or equal to 50"),
        (own(based_on="japan"), "unknown pension rule `japan`"),
        (own(age=65, name="x" * 40_000), "at most 1000"),
        (own(age="66 years"), "with months as 66y6m"),
        (own(births={"1960-13": 66}), "`1960-13` is no date"),
        (own(births={1940: 6}), "give an age from 50 to 100"),
        (own(births={1940: "2005-01-01"}), "the last entry of `births` holds for ever"),
        (own(births={1940: "2005-01-01", 1960: 65}), "on 2005-01-01, at 45"),
        (own(births={1949: 65}), "no age for those born before 1949-01-01, but they still retire"),
        (own(births={1948: 65}) | {"birth_years": [1947, 1960]}, "the cohorts begin in 1947"),
        (own(schedule={2010: 65}) | {"birth_years": [1940, 1960]}, "those born in 1940 retire"),
        ({"rules": ["estonia"], "birth_years": [1943, 1960]}, "`female` has no age for those born"),
        (own(female={"age": 60}), "no pension age to start from for the sex `male`"),
        (own(based_on="denmark", link={"share": 0}), "To freeze it, write `link: null`"),
        (own(based_on="denmark", link={"cap": "0m"}), "To freeze it, write `link: null`"),
        (own(age=65, link={}), "exactly one of `target`, `base_expectancy`, `base_years`"),
        (own(age=65, link={"formula": "changes", "target": 9}), "has no use for `target`"),
        (own(age=65, link={"target": 15, "fall_cap": 1}), "needs `can_fall: true`"),
        (own(age=65, link={"target": 15, "carry_forward": False}), "only `formula: changes`"),
        (own(age=65, link={"base_years": [2020, 2500]}), "`base_years` of the rule `mine` must"),
        (own(based_on="finland", link={"share": 0.5}), "takes `retired_share`, not `share`"),
        (own(based_on="finland", schedule={2030: 66}), "give the ages before it as `births`"),
        ({"indexation": 0.1}, "may outrun `interest` by 5% a year at most"),
        (own(link={"target": 15}), "gives no pension age"),
        (own(age=65, link={"target": 15, "notise": 3}), "Did you mean `notice`?"),
        (own(schedule={2020: 66}), "leaves 2013 to 2019 open"),
        (own(schedule={2000: 66, 2020: None}), "schedule"),
        (own(age=65, link={"target": 15, "first_review": 1985}), "life expectancy of 1984"),
        ({"models": ["rela-coda"]}, "Did you mean `rela_coda`?"),
        ({"stalled_groups": ["G9"]}, "names G9, but the female groups are G1, G2, G3"),
        ({"birth_years": [1930, 1960]}, "born from 1940 to 2063"),
        ({"interest": 3}, "less than or equal to 0.2"),
    ],
)
def test_a_bad_section_is_refused_before_any_job(pension, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan(pension=pension)


@pytest.mark.parametrize(
    ("panels", "keys", "message"),
    [
        (BOTH[1:], {}, "both sexes, but there are only male data"),
        ([BOTH[0], BOTH[1].between_years(1990, 2010)], {}, "end in different years"),
        ([BOTH[0], BOTH[1].total()], {}, "one sex has groups, and another has none"),
        (BOTH, {"forecast": {"ages": [65, 90]}}, "needs life tables from age 60"),
        (BOTH, {"forecast": {"ages": [50, 62]}}, "open age of at least 65"),
    ],
)
def test_unsuitable_data_are_an_error_if_asked_for_and_else_a_note(panels, keys, message):
    with pytest.raises(InputError, match=message):
        plan(panels, pension={}, **keys)
    unasked = plan(panels, **keys)
    assert "forecast" in unasked.analyses() and "pension" not in unasked.analyses()
    assert message in unasked.notes()[-1].note


def test_one_sex_will_do_without_a_link_and_one_group_with_a_model_that_applies():
    assert "pension" in plan(BOTH[1:], pension={"rules": [{"fixed": 67}]}).analyses()
    nation = [replace(BOTH[0].total(), sex="total")]
    assert "pension" in plan(nation).analyses()
    with pytest.raises(InputError, match="rela_coda is left out: it needs at least 2 groups"):
        plan(nation, pension={"models": ["rela_coda"]})


def test_a_rule_based_on_another_keeps_its_other_keys_but_not_its_source():
    rule = PensionSettings(**own(based_on="denmark", link={"cap": 0.5})).rules[0]
    assert (rule.link.cap, rule.link.notice, rule.schedule[2040]) == (0.5, 15, 70)
    assert rule.source is None


def test_resolved_settings_can_be_read_again():
    settings = PensionSettings(rules=["denmark", *ALL[1:], {"fixed": 66.5}])
    for one in (settings, PensionSettings()):
        assert PensionSettings(**one.model_dump(mode="json")) == one


def test_the_examples_in_the_docs_are_valid(tmp_path):
    page = (ROOT / "docs" / "pension.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    assert examples
    for example in examples:
        (tmp_path / "x.yaml").write_text(example, encoding="utf-8")
        assert "pension" in plan(pension=load_yaml(tmp_path / "x.yaml")["pension"]).analyses()


def test_data_from_80_need_a_late_pension_age_however_short_the_horizon():
    old = [panel.between_ages(80, 90) for panel in BOTH]
    assert "life tables from age 60" in plan(old, forecast={"horizon": 5}).notes()[0].note
    assert design_of(old, 5, rules=[{"fixed": 85}]).birth_years.tolist() == [*range(1933, 1939)]


@pytest.mark.parametrize("name", ["japan", "austria"])
def test_an_unknown_country_gets_the_list_of_known_ones(name):
    with pytest.raises(InputError, match=", ".join(ALL)):
        plan(pension={"rules": [name]})


def test_a_rule_by_sex_needs_sexes_and_the_message_gives_a_rule_that_does_not():
    nation = [replace(BOTH[0], sex="total")]
    with pytest.raises(
        InputError, match=r"different ages.*{name: men, based_on: uk, female: null}"
    ):
        plan(nation, pension={"rules": ["uk"]})
    assert "pension" in plan(nation, pension=own(based_on="uk", female=None)).analyses()
    assert "pension" in plan(BOTH[:1], pension={"rules": ["uk"]}).analyses()


def test_only_the_ages_that_a_study_uses_must_lie_in_its_life_tables():
    recent = [panel_of(gompertz_rates(years=30), sex=panel.sex) for panel in BOTH]
    keys = {"pension": {"rules": ["uk"]}, "forecast": {"ages": [65, 90]}}
    assert "pension" in plan(recent, **keys).analyses()
    with pytest.raises(InputError, match="`female` needs life tables from age 60"):
        plan(BOTH, **keys)
    with pytest.raises(InputError, match="open age of at least 70, but it is 69"):
        plan(pension={"rules": ["finland"]}, forecast={"ages": [50, 69]})


def test_a_studys_own_rule_shadows_a_country_that_the_first_release_lacked():
    rule = PensionSettings(rules=[{"name": "uk", "age": 65, "schedule": {2020: 66}}]).rules[0]
    assert (rule.births, rule.female, rule.label, rule.unconfirmed) == ({}, None, None, [])


def test_a_link_based_on_another_can_change_where_it_stands():
    link = PensionSettings(**own(based_on="sweden", link={"base_expectancy": 18})).rules[0].link
    assert (link.base_expectancy, link.base_years, link.step) == (18, None, 1)
    link = PensionSettings(**own(based_on="finland", link={"can_fall": False})).rules[0].link
    assert (link.fall_cap, link.cap) == (None, 2 / 12)
    for link, aim in (({"target": 19}, 19), ({"cap": 1}, None)):
        assert PensionSettings(**own(based_on="netherlands", link=link)).rules[0].aim == aim


def test_dates_from_python_are_read_like_those_from_a_file():
    births = {date(1950, 4, 6): date(2010, 5, 6), "1950-5": "60y1m"}
    rule = PensionSettings(**own(births=births)).rules[0]
    assert rule.births == {"1950-04-06": "2010-05-06", "1950-05-01": 60 + 1 / 12}


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("England (simulated groups)", "uk"),
        ("The United States of America", "usa"),
        ("us_income10", "usa"),
        ("West Germany", "germany"),
        ("GBR_NP", "uk"),
        ("est", "estonia"),
        ("New South Wales", "australia"),
        ("New England", "usa"),
        ("Northern Ireland", "uk"),
        ("Ireland", None),
        ("Austria", None),
        ("est pop 2020", None),
        ("Sweden and Norway", None),
        ("", None),
    ],
)
def test_a_country_is_recognised_by_its_names(name, rule):
    assert rule_of(name) == rule


@pytest.mark.parametrize(
    ("names", "sexes", "rule"),
    [
        (["England", "deaths"], ["female", "male"], "uk"),
        (["Sweden"], ["total"], "sweden"),
        (["England"], ["total"], None),
        (["Sweden"], ["male"], None),
        (["England", "Sweden"], ["female", "male"], None),
        (["Testland"], ["female", "male"], None),
    ],
)
def test_a_new_study_gets_its_countrys_rule_where_that_can_run(names, sexes, rule):
    text = "\n".join(study_lines(names, sexes))
    assert yaml.safe_load(text) == (rule and {"pension": {"rules": [rule]}})
    assert all(name in text for name in ALL)


@pytest.mark.slow
def test_data_that_end_young_give_pensions_only_if_asked_and_then_with_an_alert():
    young = [replace(panel_of(gompertz_rates()[..., :25], sex=p.sex), end_age=75) for p in BOTH]
    assert "pension" not in plan(young).analyses()
    assert "pension" in plan(young, pension={}).analyses()
    frame = pd.concat(panel.to_frame() for panel in young)
    with pytest.warns(UserWarning, match="such as years of pension, is extrapolated"):
        results = lifegap.analyse(frame, "pension", models=["naive"], forecast={"paths": 100})
    assert "Alert: There is no whole life expectancy" in repr(results)


def test_the_first_cohort_retires_at_the_schedules_first_age_as_the_data_end():
    design = design_of(BOTH, **own(schedule={2013: 62, 2030: 67}))
    assert design.birth_years[[0, -1]].tolist() == [2013 - 62, 2033 - 50]
