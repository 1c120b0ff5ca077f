"""The manual's commands and examples work, and its generated pages are current."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from studies import copy_of_the_workflow, lifegap, write_study
from support import DENMARK, ROOT

PAGES = [
    ROOT / "README.md",
    *(
        page
        for folder in ("docs", "benchmarks", "config", "resources")
        for page in sorted((ROOT / folder).rglob("*.md"))
    ),
]
EXTENDING = "docs/maintainers/extending.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def python(code, cwd):
    environment = os.environ | {"PYTHONPATH": str(cwd / "scripts")}
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.mark.parametrize(
    "script", [f"make_{name}_page.py" for name in ("study", "tables", "glossary", "exhibits")]
)
def test_a_generated_page_is_current(script):
    generator = runpy.run_path(str(ROOT / "docs" / script))
    assert generator["PAGE"].read_text() == generator["page"](), "run `make docs`"


def test_the_rule_graph_names_every_rule_and_each_has_its_step():
    rules = "".join(path.read_text() for path in (ROOT / "rules").glob("*.smk"))
    steps = set(re.findall(r'step\("(\w+)"\)', rules))
    for rule, step in re.findall(
        r'^ *(?:rule|checkpoint) (\w+):.*?step\("(\w+)"', rules, re.M | re.S
    ):
        assert step in (rule, "run_analysis")
        steps.add(rule)
    (graph,) = blocks("docs/maintainers/architecture.md", "mermaid")
    shown = set(re.findall(r"\w+", graph)) - {"flowchart", "LR", "results", "saved"}
    assert shown == steps - {"run_analysis"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_first_page_leads_to_every_other():
    linked = set(re.findall(r"\]\(([^)#]+)", (ROOT / "docs/README.md").read_text()))
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in (ROOT / "docs").rglob("*.md")}
    assert pages - linked == {"README.md"}


def test_the_pages_that_the_source_names_exist():
    folders = ("scripts", "rules", "benchmarks", "config", "resources")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*")]
    text = "".join(file.read_text() for file in files if file.suffix in (".py", ".smk", ".yaml"))
    named = set(re.findall(r"\b(?:docs|benchmarks)/[\w/-]+\.md", text))
    assert named and not {page for page in named if not (ROOT / page).exists()}


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page):
    assert "Denmark" in python(blocks(page, "python")[0], ROOT)


@pytest.mark.slow
def test_a_function_is_ranked_as_the_page_says():
    assert "steady_decline" in python(blocks("docs/python.md", "python")[-1], ROOT)


@pytest.mark.slow
def test_the_recipes_agree_with_sums_over_the_life_tables(monkeypatch):
    monkeypatch.chdir(ROOT)
    made = {}
    exec("\n".join(blocks("docs/recipes.md", "python")), made)
    tables = made["lifegap"].fit(made["panel"], paths=100).life_tables(56)
    husband, wife = (
        (1 - tables.query(f"sex == '{sex}' and year - age == {born}")["q"]).cumprod().to_numpy()
        for sex, born in (("male", 1948), ("female", 1951))
    )
    discount, annuity = made["discount"].to_numpy(), made["annuity"].sel(sex="male")
    assert float(annuity.median()) == pytest.approx(discount @ husband, rel=0.005)
    widows = 0.6 * discount @ (wife - wife * husband)
    assert float(made["widows"].mean()) == pytest.approx(widows, rel=0.02)
    assert made["values"].mean() == pytest.approx(discount @ husband, rel=0.015)
    assert 0 < made["values"].std() < float(annuity.std())


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial-review.md"])
def test_the_make_targets_exist(page):
    commands = [shlex.split(line, comments=True) for line in blocks(page, "sh")[0].splitlines()]
    assert {command[0] for command in commands} == {"make"}
    for command in commands:
        assert (
            subprocess.run([*command, "--dry-run"], cwd=ROOT, capture_output=True).returncode == 0
        )


@pytest.mark.slow
def test_the_readmes_commands_take_a_file_to_a_report(tmp_path):
    write_study(tmp_path, sexes=("female", "male")).unlink()
    (tmp_path / "dødsfald.csv").rename(tmp_path / "deaths.csv")
    install, *commands = blocks("README.md", "sh")[1].splitlines()
    assert install.startswith("pip install .")  # .ci/run installs the wheel
    for command in commands:
        lifegap(*shlex.split(command, comments=True)[1:], cwd=tmp_path)
    (report,) = (tmp_path / "reports").glob("*.html")
    assert "years of pension" in report.read_text()


@pytest.mark.slow
def test_an_analysis_can_be_added_as_the_page_says(tmp_path):
    root, page = copy_of_the_workflow(tmp_path), EXTENDING
    text = (ROOT / page).read_text()
    for name, code in re.findall(r"^`(scripts/\S+)`\n\n```python\n(.*?)```", text, re.M | re.S):
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(code)
    (root / "rules/crude.smk").write_text(blocks(page, "snakemake")[0])
    entry, import_line, field = blocks(page, "python")[-1].splitlines()
    for name, before, line in [
        ("_analyses/registry.py", "}\nCHOICES", f"    {entry}"),
        ("_study/schema.py", "from lifegap._analyses.delay", import_line),
        ("_study/schema.py", "    delay: ", f"    {field}"),
    ]:
        path = root / "scripts/lifegap" / name
        path.write_text(path.read_text().replace(before, f"{line}\n{before}", 1))
    write_study(root / "study", analyses=["crude"], crude={"per": 100}, figure_formats=["png"])
    lifegap("run", cwd=root / "study", root=root)
    results = root / "study/results/small"
    assert (results / "tables/crude_rates.csv").read_text().count("\n") == 1 + 2 * 14
    assert list(results.glob("figures/crude_rates-*.png"))
    report = (root / "study/reports/small.html").read_text()
    assert "The highest male rate" in report and "Deaths per 100 years" in report


@pytest.mark.slow
def test_a_model_can_be_added_as_the_page_says(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    page, models = EXTENDING, tmp_path / "scripts/lifegap/_models"
    (models / "even_decline.py").write_text(blocks(page, "python")[0])
    line = re.search(r'^ +"even_decline": .*\n', (ROOT / page).read_text(), re.MULTILINE)[0]
    registry = (models / "registry.py").read_text()
    (models / "registry.py").write_text(registry.replace("\n}\n", f"\n{line}}}\n", 1))
    call = f"lifegap.backtest(lifegap.read({str(DENMARK)!r}), 'even_decline')"
    assert 0 < float(python(f"import lifegap; print({call}['rmse'].max())", tmp_path)) < 1.5
