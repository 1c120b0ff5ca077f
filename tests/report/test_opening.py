"""The first screen is right for any study, and the page keeps its size."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lifegap._analyses.observed.run import observed_tables
from lifegap._analyses.sections import sections_of
from lifegap._figures.saved import SavedFigure
from lifegap._notes import NoteRow
from lifegap._report import page
from lifegap._report.blocks import ReportSection, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure
from lifegap._report.opening import opening_of
from lifegap._report.pictures import Bars, Lines
from lifegap._report.scope import scope_of
from lifegap._report.terms import Glossary
from lifegap._study.load import with_defaults
from lifegap._tables.build import merge, note_rows
from lifegap._tables.estimate import Estimate
from support import gompertz_rates, panel_of

pytestmark = pytest.mark.slow
PROVENANCE = dict.fromkeys(
    ["lifegap", "revision", "source_checksum", "seed", "format_version", "settings"], ""
) | {"inputs": {}, "packages": {}}


def observed(*panels, **settings):
    tables = merge(observed_tables(panel) for panel in panels)
    return ReportData(tables, {}, with_defaults(settings))


def opened(results):
    sections = sections_of(results)
    html = page.render(results, sections, PROVENANCE)
    html = re.sub(r'base64,[^"]*|id="files">.*', "", html)  # what saves from it is not shown
    assert not re.search(r"\b(nan|None|inf)\b", html)
    return opening_of(sections), html


def test_one_year_gives_the_gap_between_the_named_groups_and_no_trend():
    results = observed(panel_of(gompertz_rates(3, 1)), group_labels={"G1": "poorest"})
    (opening, html), gap = opened(results), results.table("life_expectancy_gap").iloc[0]
    assert opening.headline.sentence == (
        f"In 1990, men aged 50 in the poorest group could expect to live {gap['gap']:.2f} years "
        "less than those in the longest-lived group (G3)."
    )
    assert f"{gap['lower95']:.2f} to {gap['upper95']:.2f}" in opening.headline.key_figures[0].bounds
    assert opening.further == [] and "G1" not in html and "decade" not in html
    assert opening.summary()[0].startswith("Testland (simulated): ")


def test_a_gap_within_its_noise_is_no_headline_gap():
    rates = np.repeat(gompertz_rates(1, 1), 5, axis=0)
    opening, _ = opened(observed(panel_of(rates, 100, rng=np.random.default_rng(1))))
    assert "no more than chance" in opening.headline.sentence
    assert "may be chance" in opening.headline.key_figures[0].meaning


def test_without_groups_the_answer_is_the_level():
    results = observed(panel_of(gompertz_rates(1, 4)))
    e = results.table("life_expectancy").query("age == 50")["e"].iloc[-1]
    opening, _ = opened(results)
    assert opening.headline.sentence.endswith(f"at 50 came to {e:.1f} years for men.")


def test_without_counts_the_screen_says_that_it_has_no_bounds():
    results = observed(panel_of(gompertz_rates(2, 2)))
    for name in ("life_expectancy", "life_expectancy_gap"):
        results.tables[name][["lower95", "upper95"]] = np.nan
    opening, html = opened(results)
    assert "no bounds" in opening.headline.basis and "95% bounds" not in html


def test_many_populations_are_compared_and_only_like_with_like():
    def country(name, excess, **keys):
        rates = gompertz_rates(2, 1)
        rates[0] *= excess
        return replace(panel_of(rates, **keys), population=name)

    panels = [country("A", 1.2), country("B", 1.5), country("C", 1.0, years=[1985])]
    opening, _ = opened(observed(*panels, country("Older", 3, first_age=60)))
    assert re.match(r"For men, .* in C .in 1985. to .* in B.*3 pop", opening.headline.sentence)
    assert list(opening.headline.chart.panels["Men"]) == [
        "B (in 1990)",
        "A (in 1990)",
        "C (in 1985)",
    ]
    (card,) = opening.further
    assert len(opening.headline.key_figures) == 3
    assert [finding.population for finding in card.folded] == ["A", "B", "C", "Older"]


def test_a_what_if_never_leads_and_real_data_come_before_simulated():
    def offer(population, claim):
        chart = Bars("", {})
        headline = Headline(claim, population, chart, [KeyFigure(population, "")], "")
        return ReportSection("", [], [Finding(population, ["."], "", chart, headline=headline)])

    sections = {
        "pension": offer("what-if", Claim.WHAT_IF_PENSION_GAP),
        "made up": offer("simulated", Claim.OBSERVED_GAP),
        "observed": offer("real", Claim.OBSERVED_GAP),
    }
    opening = opening_of(sections)
    assert opening.headline.sentence == "real"
    assert [card.section for card in opening.further] == ["made up", "pension"]


def test_alerts_on_the_answer_stand_above_its_chart_and_those_on_other_models_below():
    results = observed(panel_of(gompertz_rates(2, 4)))
    rows = [NoteRow("", "", topic, f"On {topic}.", "alert") for topic in ("li_lee", "breaks")]
    results.tables["notes"] = note_rows(rows)
    _, html = opened(results)
    assert html.index("On breaks.") < html.index('class="evidence"') < html.index("On li_lee.")
    assert 'href="#alert-1"' in html and 'href="#alert-2"' not in html


def test_a_key_in_an_alert_is_set_as_code_and_markup_stays_text():
    results = observed(panel_of(gompertz_rates(2, 4)))
    results.tables["notes"] = note_rows([NoteRow("", "", "breaks", "<i> Set `a.<b>`.", "alert")])
    assert "&lt;i&gt; Set <code>a.&lt;b&gt;</code>." in opened(results)[1]


def test_bars_are_to_scale_and_keep_the_ends_of_many_groups():
    (_, (low,)), (_, (high,)) = Bars(
        "", {"": {"a": Estimate(-1), "b": Estimate(2, 1, 3)}}, shortfall=True
    ).rows()
    assert (low.bar, low.shortfall, high.bar, high.bounds) == ((0, 25), (0, 75), (25, 50), (50, 50))
    many = Bars("", {"": {str(n): Estimate(abs(n - 37)) for n in range(100)}})
    assert {"0", "37", "99"} <= set(many.labels) and len(many.labels) <= 12


def test_a_line_passes_through_its_ticks():
    curve = pd.DataFrame({"year": [2000, 2010, 2020], "value": [10, 30, 20]})
    drawing = Lines("", {"": curve}).drawing()
    x, y = ({text: at for at, text in ticks} for ticks in (drawing.across, drawing.up))
    assert drawing.curves[0][0].split()[1] == f"{x['2010']},{y['30']}"
    assert y["30"] < y["10"] and x["2000"] < x["2020"]


def test_a_term_is_linked_once_in_a_text_and_the_glossary_has_those_that_were_met():
    explain = Glossary()
    assert explain("<Plain> words.") == "&lt;Plain&gt; words."
    assert explain("RMSE, RMSE, `RMSE`") == (
        '<a class="term" href="#term-rmse">RMSE</a>, RMSE, <code>RMSE</code>'
    )
    assert [term.name for term in explain.terms()] == ["RMSE"]


@pytest.mark.parametrize(
    "word", ["Deviance", "Clark-West", "Johansen's", "Arriaga", "horizon", "rebased"]
)
def test_words_of_the_trade_have_a_meaning(word):
    assert 'href="#term-' in Glossary()(f"See {word} here.")


def test_the_first_screen_says_what_the_groups_are_and_when_the_data_end():
    panel = replace(panel_of(gompertz_rates(2, 4)), population="Testland")
    years = "The data begin in 1990 and end in 1993, before the COVID-19 pandemic."
    assert scope_of(observed(panel), "Testland") == f"The data have 2 groups: G1 and G2. {years}"
    results = observed(panel, about="Halves by <income>.")
    assert f"Halves by &lt;income&gt;. {years}" in opened(results)[1].partition("</header>")[0]


def test_the_first_screen_says_that_the_last_year_is_a_shock():
    results = observed(panel_of(gompertz_rates(2, 2), years=[2019, 2020]))
    for last_is_shock in (False, True):
        results.tables["shocks"] = pd.DataFrame(
            {"population": "Testland (simulated)", "year": [2019, 2020]}
        ).assign(shock=[True, last_is_shock])
        scope = scope_of(ReportData(results.tables, {}, results.settings))
        assert ("2020 are those of a shock year" in scope) == last_is_shock
        assert "pandemic" not in scope


def test_a_page_with_much_text_gives_up_images_to_stay_under_10_mb():
    results = observed(panel_of(gompertz_rates(2, 1)))
    figures = [
        SavedFigure("f", "", "", "", "", (), (f"{n}.png",), bytes(500_000), (1, 1))
        for n in range(20)
    ]
    html = page.render(
        results, {"x": ReportSection("", [Text("x" * 4_000_000), *figures])}, PROVENANCE
    )
    assert 6e6 < len(html.encode()) < 1e7 and "figures/19.png" in html
