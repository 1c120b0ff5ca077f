"""The manual calls reproduced only what is held against printed numbers."""

import re
from pathlib import Path

import pytest

from lifegap._files import RESOURCES

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("analysis", ["indicators", "delay"])
def test_what_is_marked_as_reproduced_has_printed_numbers(analysis):
    page = (DOCS / f"{analysis}.md").read_text(encoding="utf-8")
    marked = re.findall(r"^\| ([^|]+) \|.*\| reproduced", page, re.MULTILINE)
    printed = (RESOURCES / "published" / analysis).glob("table*.csv")
    assert {re.sub(r"\W", "", name).lower() for name in marked} == {
        path.stem.lower() for path in printed
    }
