import pytest

from lifegap._analyses.pension.report import section
from lifegap._analyses.pension.report.laws import describe_rule
from lifegap._analyses.pension.rule_settings import shipped_rules
from lifegap._analyses.pension.run import pension_tables
from lifegap._analyses.pension.selection import age_words
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._report.blocks import Fold, ShownTable, Text
from lifegap._tables.build import merge
from pension.cases import Scaled, constant_force, design_of
from support import plots, report_data

pytestmark = pytest.mark.slow


def analysed(forces, factors=(1,), **settings):
    """The tables and settings for constant forces of mortality, given by sex."""
    histories = [constant_force(own, sex) for sex, own in forces.items()]
    design = design_of([history.panel for history in histories], **settings)
    tables = pension_tables([Scaled(history, factors) for history in histories], design, 20)
    return tables, design.settings.model_dump(mode="json")


def report(tables, settings):
    return section(report_data(tables, {"pension": settings}))


def texts(blocks):
    return " ".join(
        texts(block.blocks) if isinstance(block, Fold) else block.text
        for block in blocks
        if isinstance(block, Fold | Text)
    )


def table_with(heading, found):
    frames = [block.frame for block in found.blocks if isinstance(block, ShownTable)]
    return next(frame for frame in frames if heading in frame)


BOTH = {"female": [0.04, 0.035], "male": [0.08, 0.05]}


@pytest.fixture(autouse=True)
def _labelled(monkeypatch):
    monkeypatch.setattr(Scaled, "name", "naive")  # reports look a model's label up by its name


@pytest.mark.slow
def test_the_findings_say_who_gets_what_and_who_pays():
    found = report(*analysed(BOTH, rules=["denmark", {"fixed": 66.25}], interest=0))
    years, dying, transfers, assumed, target, _ = found.findings
    assert "is 5.2 years if that in life expectancy stays as it is, and 5.2 if" in assumed
    # At 50, with a pension at 68: exp(−18 m) / m years, and 1 − exp(−18 m) die first.
    for part in (
        "Under the Danish rule, those born in 1963 would get their pension at 68.",
        "men in group G1 can expect 3.0 years",
        "against 8.1 in group G2: a gap of 5.2 years",
        "For women it is 12.2 years against 15.2.",
        "76 in group G1 will die before they get a pension, and 59 in group G2.",
        # 60 + 12.5 − 68 is 4.5
        "aims at 14.5 years for the nation, counted as 60 plus life expectancy at 60 less the "
        "pension age. By that count, men in all groups fall short of it in some or all years up to "
        "2033, by at most 10.0 years.",
    ):
        assert part in f"{years} {dying} {target}"
    # The annuities are 1 / m, and their mean by exp(−17.5 m) is 23.1.
    assert "men in group G1 get 54 (95% bounds 54 to 54) and women in group G2 get 124" in transfers
    assert "leaves out deaths before the pension age, progressive benefits" in transfers
    assert "take 7.7% of the former’s years of pension, and 4.9% of the latter’s" in dying
    assert "what-if" not in years + transfers
    assert table_with("Rule", found)["Pension age"].tolist() == ["68", "66 years and 3 months"]
    said = texts(found.blocks)
    assert "is not set on life expectancy at the pension age" in said
    assert (
        "men in group G1 fall short of it in some or all years up to 2033, by at most 2.0" in said
    )
    assert "nobody changes group" in said
    assert "The link then still sets the pension age of 2055 at 70" in said


@pytest.mark.slow
def test_an_equal_age_below_the_life_tables_is_not_given_as_found():
    found = report(*analysed(BOTH, rules=["fixed"]))
    assert "men in group G1 would retire at 50 or earlier and" in texts(found.blocks)


@pytest.mark.slow
def test_with_no_rule_named_every_finding_is_a_what_if_and_says_how_to_choose():
    tables, settings = analysed(BOTH)
    swedish = {name: table.assign(population="Sweden") for name, table in tables.items()}
    found = report(swedish, settings).findings
    assert len(found) == 5 and all("what-if" in text for text in found)
    assert "`pension: {rules: [sweden]}`" in found[0]


@pytest.mark.slow
def test_a_rule_by_sex_gives_both_ages_and_repeats_what_is_unconfirmed():
    found = report(*analysed(BOTH, rules=["australia", "portugal"], birth_years=[1941, 1943]))
    assert "would get their pension at 63 for women and 65 for men." in found.findings[0]
    assert "Unconfirmed in this rule: that nothing has changed since 2019" in found.findings[0]
    assert "the link's formula" in table_with("Rule", found)["Unconfirmed"][1]
    assert "The rule gives the pension age of 67 in 2033 whatever happens" in texts(found.blocks)


@pytest.mark.slow
def test_the_findings_use_the_studys_names_for_groups():
    tables, settings = analysed(BOTH)
    study = {"pension": settings, "group_labels": {"G1": "poorest"}}
    made = section(report_data(tables, study))
    assert "men in the poorest group can expect" in made.findings[0]
    assert "G1" not in " ".join([*made.findings, texts(made.blocks), str(made.for_me)])


@pytest.mark.slow
def test_a_yardstick_is_not_called_the_laws_target():
    found = report(*analysed(BOTH, rules=["netherlands"]))
    assert "18.64" not in " ".join(found.findings)
    assert "The law names no target. As a yardstick" in texts(found.blocks)
    assert "target of 18.64" not in texts(found.blocks)


@pytest.mark.slow
def test_the_headline_has_its_range_over_models_and_long_term_rates():
    tables, settings = analysed(BOTH, rules=[{"fixed": 68}])
    other = {name: table.assign(model="lee_carter") for name, table in tables.items()}
    other["pension_cohorts"]["value"] *= 2
    cohorts = tables["pension_cohorts"].query("measure == 'expected_years'")
    columns = ["population", "sex", "rule", "model", "group", "birth_year", "pension_age"]
    varied = [
        cohorts[columns].assign(
            long_term_rate=rate, cohort_years=0, expected_years=cohorts["value"] + more, transfer=0
        )
        for rate, more in ((0.025, 1), (0.005, -1))
    ]
    tables = merge([tables, other, *({"pension_assumptions": table} for table in varied)])
    tables.pop("notes")
    found = report(tables, settings)
    assert (
        "Men in group G1 get 3.0 to 5.9 years over the 2 models, and 2.0 to 4.0 years if death "
        "rates fall by 0.5% to 2.5% a year in the long term."
    ) in found.findings[-1]
    assert "Over all, the gap is 5.2 to 10.3 years. That range of rates is no" in found.findings[-1]
    assert "a central gap of 5.2 to 10.3 years for men" in found.findings[0].headline.basis
    assert len(table_with("Assumption", found)) == 6


@pytest.mark.slow
def test_a_risk_is_named_even_if_the_forecast_meets_the_target():
    rules = [{"fixed": 68, "target": 14.5}]
    finding = report(*analysed({"total": [0.06, 0.04]}, [1, 1.3], rules=rules)).findings[-1]
    assert "The study's target is 14.5 years of life expectancy at the pension age" in finding
    assert "every group is forecast to reach it through 2033" in finding
    assert "though for people in group G1 the risk of falling short reaches" in finding


@pytest.mark.slow
def test_one_group_of_one_sex_without_a_target_has_no_comparisons():
    tables, settings = analysed({"male": [0.05]}, rules=["fixed"])
    found = report(tables, settings)
    assert "men can expect 9.4 years of pension" in found.findings[0]
    said = " ".join([*found.findings, texts(found.blocks[1:])])
    assert not any(word in said for word in ("group", "target", "average pensioner"))
    assert list(plots("pension", tables, settings)) == ["pension", "pension_cohorts"]


def test_the_figures_show_all_sixteen_countries_or_say_that_they_do_not():
    tables, settings = analysed(BOTH, rules=sorted(shipped_rules(), key=lambda name: name != "uk"))
    drawn = plots("pension", tables, settings)
    assert len(drawn) == 8
    assert all(set(plot.tables) <= set(tables) for plot in drawn.values())
    assert "under the first 8 rules" in drawn["pension_what_if"].caption
    bars = drawn["pension_transfers"].figure.axes[0].patches
    rows = tables["pension_transfers"].query("rule == 'uk' & sex == 'female' & birth_year == 1963")
    assert [bar.get_width() for bar in bars] == pytest.approx(100 + 100 * rows["transfer"].values)


LATER_RULES = [
    {"name": "law", "label": "the law", "age": 67},
    {"name": "brief", "label": "a brief rise", "age": 67, "births": {1970: 68, 1974: 67}},
    {"name": "late", "label": "a late fall", "age": 67, "births": {1980: 65}},
    {"name": "same", "age": 67},
]


def test_rules_are_compared_for_birth_years_in_which_they_differ():
    found = report(*analysed(BOTH, rules=LATER_RULES))
    # exp(−0.08 (R − 50)) / 0.08 is 3.21 at 67, 2.96 at 68 and 3.76 at 65.
    assert table_with("Rule", found)[["Rule", "Born", "Men, Group G1"]].to_numpy().tolist() == [
        ["the law", "1970", "3.2"],
        ["a brief rise", "1970", "−0.25"],
        ["same", "1970", "0.00"],
        ["the law", "1980", "3.2"],
        ["a late fall", "1980", "+0.56"],
    ]
    for words in (
        "born in 1970 in group G1 get 0.25 fewer years of pension than under the law; the ages "
        "differ for those born in 1970 to 1973.",
        "“same” gives the same ages as the law.",
    ):
        assert words in found.findings[-1]


def test_the_figure_of_rules_has_the_law_on_top_and_all_rules_over_the_same_years():
    figure = plots("pension", *analysed(BOTH, rules=[*LATER_RULES, "denmark"]))[
        "pension_what_if"
    ].figure
    for ax in figure.axes:
        law, *others = ax.lines
        assert len(others) == 4 and all(line.zorder < law.zorder for line in others)
        assert all(list(line.get_xdata()) == list(law.get_xdata()) for line in others)
    assert [text.get_text() for text in figure.legends[0].texts][:2] == ["the law", "a brief rise"]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("uk", "60; changing in steps for births from 6 April 1950; 66 for births from 6 October"),
        ("finland", "a constant share of life from age 18. It is reviewed every year, for those"),
        ("italy", "the changes in national life expectancy at 65"),
        ("portugal", "It can rise, and can fall."),
        ("sweden", "The link takes its base from the data"),
        ("sweden", "67 from 2026; the same up to 2031."),
        ("estonia", "is 58 years and 6 months for births from 1944, changing in steps; 65 for"),
        ("denmark", "68 from 2030; 69 from 2035; 70 from 2040"),
        ("france", "This is the minimum age."),
    ],
)
def test_a_rule_is_put_into_words(rule, words):
    assert words in describe_rule(PensionSettings(rules=[rule]).rules[0])


def test_without_results_the_section_says_so():
    assert "No model gave" in section(report_data({})).blocks[0].text
    assert not plots("pension", {})


@pytest.mark.parametrize(
    ("age", "words"),
    [(67.0, "67"), (65 + 1 / 12, "65 years and 1 month"), (66.5, "66 years and 6 months")],
)
def test_ages_are_given_in_years_and_months(age, words):
    assert age_words(age) == words
