"""A small simulated register, run through the workflow and held against frozen results.

To refreeze: run frozen/study.yaml, run `lifegap verify --freeze` on it, and copy data/ and the
affluence tables from results/expected/small-register into frozen/.
"""

import shutil
from pathlib import Path

import pytest

from studies import lifegap

FROZEN = Path(__file__).with_name("frozen")
STUDY = FROZEN / "study.yaml"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small-register")
    lifegap("run", STUDY, cwd=folder)
    return folder


def test_counts_and_affluence_tables_are_the_frozen_ones(directory, tmp_path):
    # The default study's frozen results hold the other analyses.
    results = shutil.copytree(directory / "results", tmp_path / "results")
    for table in results.glob("*/tables/*.csv"):
        if not table.name.startswith("affluence_"):
            table.unlink()
    assert "Verified" in lifegap("verify", STUDY, "--expected", FROZEN, cwd=tmp_path)
