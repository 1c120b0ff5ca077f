"""A run harms no file of the user's, and fits in with the system around it. None starts a job."""

import errno
import fcntl
import ntpath
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
import yaml

from lifegap._cli import init, run
from lifegap._cli.main import main
from lifegap._errors import InputError
from lifegap._workflow import launch
from lifegap._workflow.checksums import Checksums
from lifegap._workflow.freshness import Orders, Stamp, stamp_path
from studies import OBSERVING, write_study
from support import ROOT


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("place", "keys"),
    [
        ("reports/small.xlsx", {"data": "reports/small.xlsx"}),
        ("results/small/data/mortality.csv", {"data": "results/small/data/mortality.csv"}),
        ("results/small/any/a.csv", {"forecast": {"official": "results/small/any/a.csv"}}),
        ("results/small/tables/a.csv", {"data": {"register": "results"}}),
        ("linked/a.csv", {"data": "linked/a.csv"}),
    ],
)
def test_a_study_with_an_input_among_its_outputs_is_refused(tmp_path, capsys, place, keys):
    write_study(tmp_path, **OBSERVING | keys)
    for folder in (Path(place).parent, Path("results/small")):
        folder.mkdir(parents=True, exist_ok=True)
    if place.startswith("linked"):
        Path("results/small/figures").symlink_to(tmp_path / "linked")
    Path(place).write_bytes(content := Path("dødsfald.csv").read_bytes())
    assert main(["run"]) == 2
    assert f"{place} lies where the study `small` writes" in capsys.readouterr().err
    assert Path(place).read_bytes() == content


def test_init_expands_stars_and_chooses_a_name_that_spares_the_data(tmp_path):
    write_study(tmp_path / "results/testland-simulated", **OBSERVING)
    assert main(["init", "results/*/d*.csv"]) == 0
    assert yaml.safe_load(Path("study.yaml").read_text()) == {
        "name": "testland-simulated-study",
        "data": [{"path": "results/testland-simulated/dødsfald.csv"}],
        "detail": "brief",
    }


class OnWindows(PureWindowsPath):
    def resolve(self):
        return self


@pytest.mark.parametrize(
    ("file", "written"),
    [
        (r"C:\a\b\data\deaths.csv", "data/deaths.csv"),
        (r"C:\far\deaths.csv", "C:/far/deaths.csv"),
        (r"D:\deaths.csv", "D:/deaths.csv"),
    ],
)
def test_init_writes_windows_paths_with_slashes(monkeypatch, file, written):
    monkeypatch.setattr(init, "os", SimpleNamespace(path=ntpath))
    assert init._relative(OnWindows(file), OnWindows(r"C:\a\b")) == written


def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, capsys):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    assert main(["run", str(write_study(tmp_path))]) == 2
    said = capsys.readouterr().err
    assert "cannot be locked" in said and "docs/clusters.md" in said


def test_an_order_that_a_colleague_owns_is_still_backdated(tmp_path, monkeypatch):
    orders = Orders(Path("results"), Checksums(), tmp_path)
    path = orders.place(["job"], {})
    Stamp(yaml.safe_load(path.read_text()), {}, {}, "log").write(stamp_path(path))
    made, utime = path.stat(), os.utime

    def as_another_user(file, *dates):
        if Path(file).stat().st_ino == made.st_ino:
            raise PermissionError(errno.EPERM, "Operation not permitted")
        utime(file, *dates)

    monkeypatch.setattr(os, "utime", as_another_user)
    assert orders.place(["job"], {}).stat().st_mtime < made.st_mtime - 10**6


@pytest.mark.parametrize("file", ["config.yaml", "profile.yaml", "config.v9+.yaml"])
@pytest.mark.parametrize("folder", ["mine", "home/snakemake/mine"])
def test_a_profile_is_found_wherever_snakemake_finds_it(tmp_path, monkeypatch, folder, file):
    from snakemake import cli

    own = str(tmp_path / "home/snakemake")
    folders = SimpleNamespace(user_config_dir=own, site_config_dir=own)
    monkeypatch.setattr(cli, "get_appdirs", lambda: folders)
    with pytest.raises(InputError, match="--profile mine: give"):
        launch._profile("mine")
    Path(folder).mkdir(parents=True)
    Path(folder, file).write_text("retries: 1")
    assert launch._profile("mine") == tmp_path / folder / file


def test_snakemake_has_every_option_that_is_said_to_run_no_job():
    from lifegap._workflow.engine import RUN_NO_JOB, parse_args

    assert set(RUN_NO_JOB) <= set(vars(parse_args([])[1]))


@pytest.mark.parametrize(("study", "is_told"), [(None, True), ("denmark", True), ("usa", False)])
def test_the_default_study_ends_with_the_command_for_real_groups(
    monkeypatch, capsys, study, is_told
):
    (report := Path("report.html")).touch()
    monkeypatch.setattr(run, "launch", lambda *_, **__: launch.Finished(Path(), report, "Done."))
    monkeypatch.setattr(sys, "argv", [".venv/bin/lifegap"])
    monkeypatch.setenv("PATH", "")
    run.run(study and Path(study))
    assert capsys.readouterr().out.endswith("\n  .venv/bin/lifegap run england\n") == is_told


def test_make_refuses_an_old_python_and_clears_what_another_has_made():
    def python(name, version, status):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        script = f'case $1 in -V) echo {version};; -c) exit {status};; *) echo "$@" >>calls;; esac'
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
        return name

    def make(python):
        Path("calls").write_text("")
        command = ["make", "-Bf", ROOT / "Makefile", ".venv/installed", f"PYTHON=./{python}"]
        ran = subprocess.run(command, capture_output=True, text=True)
        return ran.stderr, Path("calls").read_text()

    Path("envs").mkdir()
    for name in ("pyproject.toml", "envs/constraints.txt"):
        Path(name).touch()
    said, calls = make(python(".venv/bin/python", "3.10", 1))
    assert "make PYTHON=" in said and not calls
    assert "-m venv --clear .venv\n" in make(python("new", "3.13", 0))[1]
    assert "-m venv .venv\n" in make(python(".venv/bin/python", "3.13", 0))[1]
