"""The tutorial's commands print what it shows, and the page has the figures that it quotes."""

import re
import shutil

import pytest

from support import ROOT
from test_tutorials import assert_shown, blocks, output_of

PAGE = "tutorial-reforms.md"


@pytest.mark.slow
def test_the_tutorial_goes_from_a_question_to_the_page(shared, tmp_path):
    download, study, command, shown = (text for _, text in blocks(PAGE))
    assert download.strip() in (ROOT / "docs/tutorial.md").read_text()
    shutil.copy(shared / "data/offices/england_imd_2001_2019.csv", tmp_path / "england.csv")
    (tmp_path / "study.yaml").write_text(study)
    assert_shown(shown, output_of(["sh", "-ec", command], tmp_path))
    report = (tmp_path / "reports/early.html").read_text()
    page = report.split('<section id="reforms">')[1].split("</section>")[0]
    quoted = re.findall(r"`([−+]?\d[^`]*)`", (ROOT / "docs" / PAGE).read_text())
    assert len(quoted) == 4 and all(f">{figure}" in page for figure in quoted)
    assert "Cost against fairness" in page and "disagree about “a year later for all”" in page
    assert "paid for by a later age" in report.split('id="me-data">')[1].split("</script>")[0]
