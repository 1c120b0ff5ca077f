"""A whole run with hostile labels, in a folder with a space and an accent; and its report."""

import json
import shutil

import pandas as pd
import pytest
import yaml
from python_calamine import CalamineWorkbook

from lifegap import analyse, read, run
from lifegap._files import sha256
from studies import HOSTILE_LABELS, lifegap, write_study
from support import stored_table

pytestmark = pytest.mark.slow
BOUNDS = "lower80,upper80,lower95,upper95"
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
        exclude_years=[2018],
        figure_formats=["svg", "pdf"],
        forecast={"models": ["rela_coda", "lifegap"], "paths": 100, "horizon": 12},
        pension={"rules": ["denmark", "netherlands"]},
    )
    lifegap("run", cwd=folder)
    return folder


def table(folder, name):
    return stored_table(folder / "results/small", name)


@pytest.mark.parametrize("analysis", ["forecast", "pension"])
def test_analyse_gives_the_tables_of_the_study(folder, analysis):
    keys = yaml.safe_load((folder / "study.yaml").read_text())
    panel = read(folder / keys.pop("data")[0]["path"])
    in_process, stored = analyse(panel, analysis, **keys), run(folder / "study.yaml", folder)
    assert len(in_process) > 10 and set(in_process.findings) <= set(stored.findings)
    for name in set(in_process) - {"notes"}:
        pd.testing.assert_frame_equal(in_process[name], stored[name], check_exact=True, obj=name)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def page(browser, folder):
    page, faults = browser.new_page(), []
    report = (folder / "reports/small.html").as_uri()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith(("data:", report)) or faults.append(r.url))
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
    for label in HOSTILE_LABELS:
        assert f">{label.replace('<', '&lt;').replace('>', '&gt;')}<" in drawing
    unlabelled = [
        path.name for path in figures.glob("*.svg") if "simulated" not in path.read_text()
    ]
    assert unlabelled == ["structure-models.svg"]
    assert len(list(figures.glob("*.pdf"))) == len(list(figures.glob("*.svg")))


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
    expected = f"2030: {pension.years_with_pension:.2f} years from age {pension.pension_age:g} "
    assert page.inner_text("#chart-pension output").startswith(expected)


def test_pointing_at_a_year_shows_its_value(page, folder):
    page.locator("#chart-forecast svg").hover(position={"x": 5, "y": 50})
    first = table(folder, "life_expectancy").iloc[0]
    assert page.inner_text("#chart-forecast output") == f"2005: {first.e:.2f} years (observed)"


def test_hostile_labels_stay_text(page):
    assert page.locator("b").count() == 0 and page.locator("script").count() == 2
    assert page.locator("#choose-group option").all_inner_texts() == list(HOSTILE_LABELS)
    assert "<b>x</b>" in page.inner_text("#findings")


def test_every_link_and_image_is_whole(page, folder):
    for link in set(page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))")):
        assert (
            page.locator(link).count() if link[0] == "#" else (folder / "reports" / link).is_file()
        ), link
    images = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth * i.alt.length)")
    assert len(images) > 20 and all(images)


def test_the_page_reads_on_a_phone_without_scripts(browser, folder):
    page = browser.new_page(java_script_enabled=False, viewport={"width": 360, "height": 700})
    page.goto((folder / "reports/small.html").as_uri())
    assert "years" in page.inner_text("#findings") and page.locator("#explore").is_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
