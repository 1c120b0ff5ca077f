"""The tutorials' commands run in turn, and print what the pages show."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support import DENMARK, ROOT

pytestmark = pytest.mark.slow
NUMBER = r"-?\d+\.\d+"
NEXT_BLOCK = "-- next block --"


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT / "scripts")}
    ran = subprocess.run(
        command, cwd=folder, env=environment, input="", capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def assert_shown(shown, printed):
    """Each part between lines of … was printed. Another processor may change a last digit."""
    for part in filter(str.strip, shown.split("…\n")):
        words = re.split(NUMBER, " ".join(part.split()))
        found = re.search(f"({NUMBER})".join(map(re.escape, words)), " ".join(printed.split()))
        assert found, f"The page shows\n{part}\nbut this was printed:\n{printed}"
        for expected, actual in zip(re.findall(NUMBER, part), found.groups(), strict=True):
            last_digit = 10 ** -min(len(expected.partition(".")[2]), 6)
            assert float(actual) == pytest.approx(float(expected), abs=1.5 * last_digit), printed


@pytest.fixture(scope="module")
def command_line(shared, tmp_path_factory):
    """The first tutorial's folder, and each output that it shows beside what was printed."""
    folder, outputs = tmp_path_factory.mktemp("tutorial"), []
    (source,) = yaml.safe_load((ROOT / "config/england.yaml").read_text())["data"]
    for language, text in blocks("tutorial.md"):
        if language == "yaml":
            (folder / "study.yaml").write_text(text)
        elif language == "sh":
            if text.startswith("curl"):  # the local copy stands in for the download
                download, text = text.split("\n", 1)
                assert download == f"curl -Lo england.csv {source['url']}"
                shutil.copy(
                    shared / "data/offices/england_imd_2001_2019.csv", folder / "england.csv"
                )
            printed = output_of(["sh", "-ec", text], folder)
        else:
            outputs.append((text, printed))
    return folder, outputs


def test_the_command_line_tutorial(command_line):
    folder, outputs = command_line
    assert len(outputs) == 5
    for shown, printed in outputs:
        assert_shown(shown, printed)
        assert "Alert:" not in printed
    report = (folder / "reports/england.html").read_text()
    assert "How far to trust the forecasts" in report and "And for me?" in report


def test_the_python_tutorial(command_line):
    code, shown = (
        [text for language, text in blocks("tutorial-python.md") if language == kind]
        for kind in ("python", "text")
    )
    script = f"print({NEXT_BLOCK!r})\n".join(code)
    printed = output_of([sys.executable, "-c", script], command_line[0]).split(NEXT_BLOCK)
    for pair in zip(shown, printed, strict=True):
        assert_shown(*pair)


def follow(steps, folder, capsys):
    """Take a page's steps in turn, and count the outputs that were held against it."""
    names, held = {}, 0
    for language, text in steps:
        if language == "yaml":
            (folder / "study.yaml").write_text(text)
        elif language == "sh":
            printed = output_of(["sh", "-ec", f"exec 2>&1\n{text}"], folder)
        elif language == "python":
            with contextlib.chdir(folder):
                exec(text, names)
            printed = capsys.readouterr().out
        else:
            assert_shown(text, printed)
            held += 1
    return held


def test_the_offices_tutorial(shared, tmp_path, capsys):
    (_, downloads), *steps = blocks("tutorial-office.md")
    for name, table in re.findall(r"curl -Lo (\S+) \S+/(\w+)[^/\s]*\.xlsx", downloads):
        (copy,) = (shared / "data/offices").glob(f"dst_{table.lower()}_*.xlsx")
        shutil.copy(copy, tmp_path / name)
    assert follow(steps, tmp_path, capsys) == 3


def test_the_reviewers_tutorial(tmp_path, capsys):
    shutil.copy(DENMARK, tmp_path)
    _, *steps = blocks("tutorial-review.md")  # the first runs whole studies; see test_docs.py
    assert follow(steps, tmp_path, capsys) == 2
