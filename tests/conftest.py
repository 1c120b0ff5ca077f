"""Fixtures and settings for all tests."""

import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder with the real data, which is read in place."""
    folder = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        if "LIFEGAP_SHARED" in os.environ:
            pytest.fail(f"LIFEGAP_SHARED names {folder}, which has no folder `data`")
        pytest.skip(f"no real data in {folder}: set LIFEGAP_SHARED")
    return folder


@pytest.fixture(autouse=True)
def advice_is_followed(monkeypatch):
    """Follow each key that any refusal of the reader suggests."""
    from lifegap._readers import read
    from readers.following import checking

    monkeypatch.setattr(read, "advised", checking(read.advised))
