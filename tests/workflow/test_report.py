"""A whole run with hostile labels, in a folder with a space and an accent; and its report."""

import json
import re
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from python_calamine import CalamineWorkbook

from lifegap import analyse
from lifegap._analyses.pension.selection import age_words
from lifegap._analyses.registry import declared_tables
from lifegap._files import sha256
from lifegap._tables.files import read_table
from studies import HOSTILE_LABELS, lifegap, write_study
from support import gompertz_rates, panel_of, stored_table

pytestmark = pytest.mark.slow
BOUNDS = "lower80,upper80,lower95,upper95"
NAMES = (*HOSTILE_LABELS[:2], "middling", *HOSTILE_LABELS[3:])
PROMISED_COLUMNS = {
    "life_expectancy": "group,year,age,e",
    "forecast": f"model,group,year,age,e,{BOUNDS}",
    "forecast_rates": "model,group,year,age,m",
    "backtest_errors": f"model,group,origin,year,age,observed,forecast,{BOUNDS}",
    "backtest_rmse": "model,group,rmse",
    "pension": f"rule,model,group,year,pension_age,years_with_pension,{BOUNDS}",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "Mes études #1"
    write_study(
        folder,
        labels=HOSTILE_LABELS,
        sexes=("female", "male"),
        author="=Office <b>",
        credit="Made-up counts",
        exclude_years=[2018],
        group_labels={HOSTILE_LABELS[2]: "middling"},
        figure_formats=["svg", "pdf"],
        forecast={"models": ["rela_coda", "lifegap"], "paths": 100, "horizon": 12},
        pension={"rules": ["denmark", "netherlands"]},
    )
    (folder / "terminal.txt").write_text(lifegap("run", cwd=folder))
    return folder


def table(folder, name):
    return stored_table(folder / "results/small", name)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def page(browser, folder, tmp_path):
    """The report as it arrives by mail: alone in its folder."""
    page, faults = browser.new_page(), []
    report = shutil.copy(folder / "reports/small.html", tmp_path / "mailed.html").as_uri()
    local = ("data:", "blob:", report)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
    page.goto(report)
    yield page
    assert faults == []
    page.close()


@pytest.mark.parametrize("name", PROMISED_COLUMNS)
def test_tables_have_their_promised_columns_and_no_holes(folder, name):
    result = table(folder, name)
    assert ",".join(result).startswith(f"population,sex,{PROMISED_COLUMNS[name]}")
    assert result.notna().all(axis=None) and set(result["group"]) >= set(HOSTILE_LABELS)


def test_an_excluded_last_year_shows_as_observed_and_is_forecast(folder):
    assert table(folder, "life_expectancy")["year"].max() == 2018
    assert table(folder, "forecast")["year"].agg(["min", "max"]).tolist() == [2018, 2030]
    assert table(folder, "backtest_errors")["year"].max() == 2017


def test_figures_show_labels_as_typed_and_say_that_the_data_are_simulated(folder):
    figures = folder / "results/small/figures"
    drawing = (figures / "life_expectancy-testland-simulated-male.svg").read_text()
    for label in NAMES:
        assert f">{label.replace('<', '&lt;').replace('>', '&gt;')}<" in drawing
    unlabelled = [
        path.name for path in figures.glob("*.svg") if "simulated" not in path.read_text()
    ]
    assert unlabelled == ["structure-models.svg"]
    stems = [{path.stem for path in figures.glob(f"*.{kind}")} for kind in ("svg", "pdf")]
    assert stems[0] == stems[1] | {"headline"}


def test_the_workbook_keeps_labels_as_text(folder):
    sheet = CalamineWorkbook.from_path(folder / "reports/small.xlsx").get_sheet_by_name("forecast")
    assert {row[3] for row in sheet.to_python()[1:]} == set(HOSTILE_LABELS)


def test_provenance_names_the_inputs_without_private_paths(folder):
    provenance = json.loads((folder / "results/small/provenance.json").read_text())
    assert provenance["inputs"] == {"dødsfald.csv": sha256(folder / "dødsfald.csv")}
    assert provenance["format_version"] == 1 and provenance["settings"]["forecast"]["horizon"] == 12
    assert str(folder.parent) not in (folder / "reports/small.html").read_text()


@pytest.mark.parametrize(
    ("sex", "group", "model", "rule"),
    [
        ("female", HOSTILE_LABELS[0], "rela_coda", "netherlands"),
        ("male", HOSTILE_LABELS[4], "lifegap", "denmark"),
    ],
)
def test_the_controls_show_the_numbers_of_the_tables(page, folder, sex, group, model, rule):
    for name, value in {"sex": sex, "group": group, "model": model, "rule": rule}.items():
        page.select_option(f"#choose-{name}", value)
    chosen = "sex == @sex and group == @group and model == @model and year == 2030"
    forecast = table(folder, "forecast").query(f"{chosen} and age == 50").iloc[0]
    assert page.inner_text("#chart-forecast output") == (
        f"2030: {forecast.e:.2f} years "
        f"(95% bounds {forecast.lower95:.2f} to {forecast.upper95:.2f})"
    )
    pension = table(folder, "pension").query(f"{chosen} and rule == @rule").iloc[0]
    expected = f"2030: {pension.years_with_pension:.2f} years from age "
    expected += f"{age_words(pension.pension_age)} (95% bounds"
    assert page.inner_text("#chart-pension output").startswith(expected)


def test_pointing_at_a_year_shows_its_value(page, folder):
    page.locator("#chart-forecast svg").hover(position={"x": 5, "y": 50})
    first = table(folder, "life_expectancy").iloc[0]
    assert page.inner_text("#chart-forecast output") == f"2005: {first.e:.2f} years (observed)"


def test_hostile_labels_stay_text_and_names_replace_codes(page):
    assert page.locator("b").count() == 0 and page.locator("script").count() == 7
    for control in ("#choose-group", "#me-group"):
        shown = page.locator(f"{control} option").all_inner_texts()
        assert [text.removeprefix("Group ") for text in shown] == list(NAMES)
    assert "<b>x</b>" in page.inner_text(".answer")
    assert HOSTILE_LABELS[2] not in page.inner_text("body")


def test_the_first_screen_and_the_terminal_give_the_gap_with_its_bounds(page, folder):
    gaps = table(folder, "pension_gaps").query(
        "rule == 'denmark' and model == 'lifegap' and measure == 'expected_years' and year == 1967"
    )
    gap = gaps.loc[gaps["gap"].idxmax()]
    sentence, bounds = page.inner_text(".answer"), f"{gap.lower95:.1f} to {gap.upper95:.1f}"
    assert f"years of pension, {gap.gap:.1f} fewer than" in sentence and "simulated" in sentence
    assert page.locator(".keys li").count() == 4 and bounds in page.inner_text(".keys li")
    for part in (".answer", ".keys", ".evidence .picture"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= page.viewport_size["height"]
    printed = (folder / "terminal.txt").read_text()
    assert sentence.splitlines()[-1] in printed and bounds in printed


@pytest.mark.parametrize(
    ("born", "sex", "group", "rule"),
    [(1967, "female", 0, "denmark"), (1970, "male", 3, "netherlands")],
)
def test_and_for_me_shows_the_numbers_of_the_tables(page, folder, born, sex, group, rule):
    choices = {"rule": int(rule != "denmark"), "born": born, "sex": sex, "group": group}
    for name, value in choices.items():
        page.select_option(f"#me-{name}", str(value))
    chosen = "model == 'lifegap' and rule == @rule and sex == @sex and birth_year == @born"
    cohort = table(folder, "pension_cohorts").query(chosen).set_index(["group", "measure"])
    own = cohort.loc[HOSTILE_LABELS[group]]
    transfer = table(folder, "pension_transfers").query(chosen)["transfer"].iloc[group]
    assert page.locator("#me-answer strong").all_inner_texts() == [
        age_words(own["pension_age"].iloc[0]),
        f"{own['value']['survival']:.0%}",
        f"{own['value']['cohort_years']:.1f} years",
        f"{own['value']['expected_years']:.1f} years of pension",
        f"{abs(transfer):.0%} {'more' if transfer > 0 else 'less'}",
    ]
    years = page.locator("#me-table td:nth-child(3)").all_inner_texts()
    others = cohort.xs("cohort_years", level="measure")["value"]
    assert [text.split()[0] for text in years] == [f"{value:.1f}" for value in others]
    assert NAMES[group] in page.inner_text("#me-table [aria-current]")
    assert f"born on 1 July {born}" in page.inner_text("#me-answer")
    assert "averages for groups" in page.inner_text("#for-me")


def test_print_has_the_answer_and_the_folded_tables_but_no_controls(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 720, "height": 1000})  # A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 720
    assert page.locator("nav").is_hidden() and page.locator("#me-born").is_hidden()
    assert page.locator("#me-table").is_visible()
    assert page.locator("details table").first.evaluate("table => table.checkVisibility()")


def saved(page, control):
    with page.expect_download() as download:
        control.evaluate("control => control.click()")  # also within a closed fold
    return download.value.path()


def test_every_table_saves_from_the_lone_file_with_the_numbers_of_the_results(page, folder):
    buttons = page.locator("button", has_text=".csv")
    names = buttons.all_text_contents()
    assert len(set(names)) > 20 and page.locator("[data-file]").count() == 0
    for name in set(names):
        own = read_table(declared_tables()[name[:-4]], saved(page, buttons.nth(names.index(name))))
        stored = table(folder, name[:-4])
        pd.testing.assert_frame_equal(own, stored, check_dtype=False, rtol=1e-6, atol=1e-30)
        page.wait_for_timeout(120)  # Chromium drops more than ten downloads a second


def test_figures_save_from_the_lone_file(page, folder):
    assert page.locator("figure:not(:has(.links > :is(a, button:not([hidden]))))").count() == 0
    figure = page.locator("#pension figure").first
    stored = folder / f"results/small/figures/{figure.get_attribute('data-name')}.svg"
    assert saved(page, figure.locator("button.svg")).read_bytes() == stored.read_bytes()
    for place in ("#pension", "#findings", "#explore"):
        with Image.open(saved(page, page.locator(f"{place} button.png").first)) as image:
            assert image.width > 1000 and image.convert("L").getextrema()[0] < 100


def test_the_slide_has_the_sentence_the_values_and_the_source(page, folder):
    with Image.open(saved(page, page.get_by_text("Slide as PNG"))) as image:
        assert image.size == (1920, 1080)
    drawing = ElementTree.parse(folder / "results/small/figures/headline.svg").getroot()
    text = " ".join(" ".join(drawing.itertext()).split())
    values = page.locator(".evidence .value").all_inner_texts()
    for part in (page.inner_text(".answer").splitlines()[-1], *values, "Source: Made-up counts"):
        assert part in text
    assert "=Office <b>" in text and "Simulated data" in text


def test_the_answer_has_the_numbers_of_the_tables_in_page_and_workbook(page, folder):
    rows = table(folder, "pension_cohorts").query(
        "rule == 'denmark' and model == 'lifegap' and measure == 'expected_years' "
        "and birth_year == 1967"
    )
    by_group = rows.pivot(index="group", columns="sex", values="value").loc[list(HOSTILE_LABELS)]
    shown = page.locator(".evidence .value").all_inner_texts()
    assert shown == [f"{value:.1f}" for value in by_group.to_numpy().flat]
    numbers = pd.read_csv(saved(page, page.locator(".evidence").get_by_text("CSV")))
    upper = rows.loc[rows["sex"] == "male", "upper95"].tolist()
    assert numbers["Men (upper 95% bound)"].tolist() == pytest.approx(upper)
    years = page.locator("#me-answer strong").nth(3).inner_text()
    assert f"can expect {years}" in page.inner_text(".answer")

    book = CalamineWorkbook.from_path(folder / "reports/small.xlsx")
    first, second = (book.get_sheet_by_index(place).to_python() for place in (0, 1))
    assert [row[0] for row in first[:3]] == ["small", "=Office <b>", "Source: Made-up counts"]
    start = [row[:2] for row in first].index(["Name", "Women"]) + 1
    values = [[row[0], row[1], row[4]] for row in first[start : start + len(NAMES)]]
    assert values == by_group.round(1).set_axis(NAMES).reset_index().to_numpy().tolist()
    cells = page.locator("#pension table tbody tr").first.locator("td").all_text_contents()
    written = next(row for row in second if row[0] == cells[0])[1 : len(cells)]
    assert written == [float(cell) for cell in cells[1:]]


def test_the_trust_finding_begins_with_the_test_of_the_answers_own_gap(page, folder):
    text = page.locator(".finding", has_text="How far to trust").inner_text()
    tests = re.findall(r"On (\w+)’s gap, lifegap was off by (\S+) years", text)
    rmse = (
        table(folder, "backtest_ranking").query("model == 'lifegap'").set_index("sex")["gap_rmse"]
    )
    assert dict(tests) == {"women": f"{rmse['female']:.2f}", "men": f"{rmse['male']:.2f}"}
    assert page.inner_text(".answer").splitlines()[-1].startswith(tests[0][0].capitalize())


@pytest.mark.parametrize("away", ["link", "page", "reload"])
def test_choices_and_their_numbers_survive_back_and_reload(page, away):
    def state():
        controls = page.eval_on_selector_all("select", "all => all.map(one => one.value)")
        return controls, page.locator("output").all_inner_texts()

    default = state()
    choices = {
        "me-born": "1970",
        "me-group": "3",
        "choose-model": "rela_coda",
        "choose-year": "2025",
    }
    for name, value in choices.items():
        page.select_option(f"#{name}", value)
    chosen = state()
    assert all(map(str.__ne__, default[1], chosen[1]))
    if away == "reload":
        page.reload()
    else:
        if away == "link":
            page.locator("#findings .term").first.click()
            page.select_option("#me-born", "1972")
        else:
            page.goto("data:text/html,elsewhere")
        page.go_back()
    page.wait_for_timeout(200)
    assert state() == chosen


def test_the_explorer_lays_models_over_each_other_on_a_steady_axis(page):
    def drawn():
        chart = page.locator("#chart-forecast")
        lines = chart.locator("polyline").evaluate_all(
            "all => all.map(l => l.getAttribute('points'))"
        )
        return set(lines), chart.locator("text").all_text_contents()

    page.select_option("#choose-year", "2025")
    before = drawn()
    page.select_option("#choose-model", "rela_coda")
    assert drawn() == before and len(before[0]) == 2
    assert page.inner_text("#chart-forecast output").startswith("2025: ")
    page.select_option("#choose-year", "2010")
    assert page.inner_text("#chart-pension output").endswith("(observed)")


def test_every_link_and_image_of_the_lone_file_is_whole(page):
    links = page.eval_on_selector_all(
        "a:not([download])", "all => all.map(a => a.getAttribute('href'))"
    )
    for link in set(links):
        assert link[0] == "#" and page.locator(link).count() == 1, link
    assert "#term-rmse" in links and page.locator("a[download]:not([href^='data:'])").count() == 0
    images = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth * i.alt.length)")
    assert len(images) > 20 and all(images)


def test_the_page_reads_on_a_phone_without_scripts(browser, folder):
    page = browser.new_page(java_script_enabled=False, viewport={"width": 360, "height": 700})
    page.goto((folder / "reports/small.html").as_uri())
    assert "years" in page.inner_text("#findings") and page.locator("#explore").is_hidden()
    assert page.locator("#me-still tbody tr").count() == 2 * len(NAMES)
    assert page.locator("#me-still").is_visible() and page.locator("#me-live").is_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("button:visible").count() == 0
    page.locator("#backtest").scroll_into_view_if_needed()
    assert 0 < page.locator(".to-contents").bounding_box()["y"] < 700
    widths = [one.bounding_box()["width"] for one in page.locator("caption:visible").all()]
    assert max(widths) <= 360


def test_a_reader_finds_any_of_hundreds_of_groups(browser, tmp_path):
    table = panel_of(gompertz_rates(1, 1).repeat(450, axis=0), 1000).to_frame()
    analyse(table.replace({"group": {"G450": "Zürich"}}), "inequality").report(tmp_path / "a.html")
    page = browser.new_page()
    page.goto((tmp_path / "a.html").as_uri())
    page.locator("#inequality summary", has_text="Each group").click()
    page.locator("#inequality .find input").first.fill("zuri")
    rows = page.locator("#inequality .long").first.locator("tbody tr:visible")
    assert [text.split()[0] for text in rows.all_inner_texts()] == ["Zürich"]
