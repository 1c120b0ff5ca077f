"""The process from which local jobs fork."""

import subprocess
import sys

import pytest

from support import ROOT

KILLED_AT_ONCE = """
import os, subprocess
from lifegap._workflow.warm import keep_warm

subprocess.DEVNULL = None  # the warm process then holds the test's pipe open while it lives
keep_warm([])
os._exit(0)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="jobs fork on Linux alone")
def test_it_ends_even_if_the_run_is_killed_before_it_has_started():
    scripts = str(ROOT / "scripts")
    ran = subprocess.run(
        [sys.executable, "-c", KILLED_AT_ONCE],
        env={"PYTHONPATH": scripts, "LIFEGAP_PATH": scripts},
        capture_output=True,
        timeout=60,
    )
    assert (ran.returncode, ran.stderr) == (0, b"")
