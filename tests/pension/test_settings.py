import re
from dataclasses import replace

import pytest

from lifegap._analyses.pension.settings import PensionSettings
from lifegap._errors import InputError
from lifegap._settings.faults import validated
from lifegap._settings.yaml_file import load_yaml
from lifegap._study.schema import Study
from lifegap._workflow.plan import make_plan
from pension.cases import design_of
from support import ROOT, gompertz_rates, panel_of

BOTH = [panel_of(gompertz_rates(), sex=sex) for sex in ("female", "male")]  # 1990 to 2013


def plan(panels=BOTH, **keys):
    return make_plan(validated(Study, {"name": "x", "data": "x.csv", **keys}, "x.yaml"), panels)


def own(**keys):
    return {"rules": [{"name": "mine", **keys}]}


@pytest.mark.parametrize(
    ("pension", "message"),
    [
        ({"rules": ["danmark"]}, "unknown pension rule `danmark`. Did you mean `denmark`?"),
        ({"rules": [67]}, "unknown pension rule `67`"),
        ({"rules": ["fixed", "fixed"]}, "two rules are named `fixed`"),
        ({"rules": [{"name": "denmark", "age": 60}]}, "the name of a rule in law"),
        ({"rules": [{"fixed": 6.7}]}, "greater than or equal to 50"),
        (own(based_on="sweden"), "unknown pension rule `sweden`"),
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
    settings = PensionSettings(rules=["denmark", "netherlands", "fixed", {"fixed": 66.5}])
    assert PensionSettings(**settings.model_dump(mode="json")) == settings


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
