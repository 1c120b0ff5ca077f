"""The manual's commands and examples work, and its generated page is current."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from studies import lifegap, write_study
from support import DENMARK, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def python(code, cwd):
    environment = os.environ | {"PYTHONPATH": str(cwd / "scripts")}
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_the_study_files_page_is_that_of_the_schema():
    page = runpy.run_path(str(ROOT / "docs/make_study_page.py"))["page"]()
    assert (ROOT / "docs/study-file.md").read_text() == page, "run docs/make_study_page.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page):
    (example,) = blocks(page, "python")
    assert "Denmark" in python(example, ROOT)


def test_the_readmes_make_targets_exist():
    commands = [
        shlex.split(line, comments=True) for line in blocks("README.md", "sh")[0].splitlines()
    ]
    assert ["make"] in commands
    for command in commands:
        assert (
            subprocess.run([*command, "--dry-run"], cwd=ROOT, capture_output=True).returncode == 0
        )


def test_the_readmes_commands_take_a_file_to_a_report(tmp_path):
    write_study(tmp_path, sexes=("female", "male")).unlink()
    (tmp_path / "dødsfald.csv").rename(tmp_path / "deaths.csv")
    install, *commands = blocks("README.md", "sh")[1].splitlines()
    assert install.startswith("pip install .")  # .ci/run installs the wheel
    for command in commands:
        lifegap(*shlex.split(command, comments=True)[1:], cwd=tmp_path)
    (report,) = (tmp_path / "reports").glob("*.html")
    assert "years of pension" in report.read_text()


def test_a_model_can_be_added_as_the_page_says(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    page, models = "docs/adding-a-model.md", tmp_path / "scripts/lifegap/_models"
    (models / "even_decline.py").write_text(blocks(page, "python")[0])
    line = re.search(r'^ +"even_decline": .*\n', (ROOT / page).read_text(), re.MULTILINE)[0]
    registry = (models / "registry.py").read_text()
    (models / "registry.py").write_text(registry.replace("\n}\n", f"\n{line}}}\n", 1))
    call = f"lifegap.backtest(lifegap.read({str(DENMARK)!r}), 'even_decline')"
    assert 0 < float(python(f"import lifegap; print({call}['rmse'].max())", tmp_path)) < 1.5
