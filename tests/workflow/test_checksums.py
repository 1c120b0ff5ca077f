"""The checksums that are remembered, so that a rerun need not read large files."""

import os
import time

import pytest

from lifegap._workflow import checksums
from lifegap._workflow.checksums import Checksums


@pytest.fixture
def remembered(tmp_path, monkeypatch):
    """A file and its checksum, which was saved after the working directory had changed."""
    (tmp_path / "elsewhere").mkdir()
    (path := tmp_path / "data.csv").write_text("old")
    monkeypatch.setattr(checksums.time, "time_ns", lambda: path.stat().st_ctime_ns + 10**10)
    monkeypatch.chdir(tmp_path)
    known = Checksums()
    checksum = known.of(path)
    monkeypatch.chdir(tmp_path / "elsewhere")
    known.save()
    return path, checksum


def test_an_untouched_file_is_not_read_again(remembered, monkeypatch):
    path, checksum = remembered
    monkeypatch.setattr(checksums, "sha256", lambda path: "read again")
    assert Checksums(path.parent).of(path) == checksum


def test_an_edit_under_the_old_size_and_date_is_noticed(remembered):
    path, checksum = remembered
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:  # the file system's clock is coarse
        time.sleep(0.01)
        path.write_text("new")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Checksums(path.parent).of(path) != checksum
