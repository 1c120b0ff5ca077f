import pytest

from lifegap._analyses.pension.report import section
from lifegap._analyses.pension.report.sentences import age_words
from lifegap._analyses.pension.run import pension_tables
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._report.blocks import Table, Text
from pension.cases import Scaled, constant_force, design_of
from support import plots, report_data


def study(forces, factors=(1,), **settings):
    """The figures and the section for constant forces of mortality, given by sex."""
    histories = [constant_force(own, sex) for sex, own in forces.items()]
    design = design_of([history.panel for history in histories], **settings)
    models = [Scaled(history, factors) for history in histories]
    tables = pension_tables(models, design, 20)
    resolved = PensionSettings(**settings).model_dump(mode="json")
    return plots("pension", tables, resolved), section(report_data(tables, {"pension": resolved}))


@pytest.fixture(autouse=True)
def _labelled(monkeypatch):
    monkeypatch.setattr(Scaled, "name", "naive")  # reports look a model's label up by its name


def test_the_finding_says_who_gets_what():
    forces = {"female": [0.04, 0.035], "male": [0.08, 0.05]}
    drawn, found = study(forces, rules=["denmark", {"fixed": 66.25}])
    # At 50, with a pension at 68: exp(−18 m) / m years, and 1 − exp(−18 m) die first.
    assert found.findings == [
        "Testland (simulated): Under the Danish rule, those born in 1963 would get their pension "
        "at 68. "
        "At 50, men in the shortest-lived group (G1) can expect 3.0 years of pension, and those in "
        "the longest-lived (G2) 8.1: a gap of 5.2 years (95% bounds 5.2 to 5.2). For women it is "
        "12.2 years against 15.2. Of 100 men aged 50, 76 in group G1 will die before they get a "
        "pension, and 59 in group G2. The rule's target is 14.5 years of life expectancy at the "
        "pension age; men in group G1 fall short of it in some or all years up to 2033, by at most "
        "2.0 years."
    ]
    by_rule = next(block for block in found.blocks if isinstance(block, Table)).frame
    assert by_rule["Pension age"].tolist() == [68, 66.25]
    assert len(drawn) == 6


def test_a_risk_is_named_even_if_the_forecast_meets_the_target():
    _, found = study({"total": [0.06, 0.04]}, [1, 1.3])
    assert "every group is forecast to reach it through 2033" in found.findings[0]
    assert "though for people in group G1 the risk of falling short reaches" in found.findings[0]


def test_one_group_of_one_sex_without_a_target_has_no_comparisons():
    drawn, found = study({"male": [0.05]}, rules=["fixed"])
    assert "men can expect 9.4 years of pension" in found.findings[0]
    texts = [*found.findings, *(block.text for block in found.blocks if isinstance(block, Text))]
    assert not any("group" in text or "target" in text for text in texts)
    assert list(drawn) == ["pension", "pension_cohorts"]


def test_without_results_the_section_says_so():
    assert "No model gave" in section(report_data({})).blocks[0].text
    assert not plots("pension", {})


@pytest.mark.parametrize(
    ("age", "words"),
    [(67.0, "67"), (65 + 1 / 12, "65 years and 1 month"), (66.5, "66 years and 6 months")],
)
def test_ages_are_given_in_years_and_months(age, words):
    assert age_words(age) == words
