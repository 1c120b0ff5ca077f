"""Reruns, determinism and faults, on the smallest study that passes through every forecast rule."""

import os
import re
import resource
import signal

import pytest

from studies import (
    FORECASTING,
    OBSERVING,
    copy_of_the_workflow,
    due,
    lifegap,
    start,
    table_bytes,
    wait_until,
    write_study,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run on one core, by a copy of the workflow that tests may edit."""
    root = copy_of_the_workflow(tmp_path_factory.mktemp("work flow"))
    write_study(root / "study", **FORECASTING)
    lifegap("run", "--cores", 1, cwd=root / "study", root=root)
    return root / "study"


def pending(folder):
    """The computing rules that a run would start, and the models of their jobs."""
    output = lifegap("run", "--", "--dry-run", cwd=folder, root=folder.parent)
    counts = re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)
    computing = {rule for rule, _ in counts if not re.match("write_|draw_|all$|total$", rule)}
    return computing, set(re.findall(r"^Job \d+: .*\b(li_lee|naive)\b", output, re.MULTILINE))


@pytest.fixture
def edit(finished):
    """Replace text in a file of a fresh study until the test ends, keeping its time stamp."""
    assert due(finished, root=finished.parent) == set()
    originals = {}

    def write(path, text):
        before = path.stat()
        path.write_text(text)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def replace(path, old, new):
        originals[path] = path.read_text()
        assert old in originals[path]
        write(path, originals[path].replace(old, new, 1))

    yield replace
    for path, text in originals.items():
        write(path, text)


def test_an_unchanged_study_reruns_nothing(finished):
    (finished / "dødsfald.csv").touch()
    assert "Up to date" in lifegap("run", cwd=finished, root=finished.parent)


def test_a_changed_setting_reruns_what_uses_it(finished, edit):
    edit(finished / "study.yaml", "horizon: 5", "horizon: 6")
    assert pending(finished) == ({"fit", "compare_sexes"}, {"li_lee", "naive"})


def test_an_edited_model_reruns_that_model_alone(finished, edit):
    edit(finished.parent / "scripts/lifegap/_models/naive.py", "YEARS = 10", "YEARS = 9")
    assert pending(finished) == ({"fit", "compare_sexes", "backtest", "rank"}, {"naive"})


def test_an_edited_caption_computes_nothing_again(finished, edit):
    figures = finished.parent / "scripts/lifegap/_analyses/backtest/figures.py"
    edit(figures, '"Backtest"', '"Hindcast"')
    assert pending(finished) == (set(), set())


def test_changed_data_are_noticed_even_with_an_old_time_stamp(finished, edit):
    edit(finished / "dødsfald.csv", ",20000.0\n", ",20001.0\n")
    assert {"prepare", "ungroup", "fit"} <= pending(finished)[0]


def test_a_run_killed_on_two_cores_resumes_to_the_same_tables(finished, tmp_path):
    write_study(tmp_path, **FORECASTING)
    run = start("run", "--cores", 2, cwd=tmp_path, start_new_session=True)
    wait_until((tmp_path / "results/small/logs/fit").exists, run)
    assert "in use by another lifegap run" in lifegap("run", cwd=tmp_path, status=2)
    os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    (tmp_path / "results/small/data/.mortality.csv.1.partial").write_text("half")
    lifegap("run", "--cores", 2, cwd=tmp_path)
    assert table_bytes(tmp_path) == table_bytes(finished) != {}
    assert not list(tmp_path.rglob("*.partial"))


def test_a_failed_write_is_explained_and_the_next_run_finishes(finished, tmp_path):
    def as_on_a_full_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    write_study(tmp_path, **OBSERVING)
    output = lifegap("run", cwd=tmp_path, status=1, preexec_fn=as_on_a_full_disk)
    assert "File too large" in output and "logs/prepare.log" in output
    assert not (tmp_path / "results/small/data/mortality.csv").exists()
    lifegap("run", cwd=tmp_path)
    assert (
        table_bytes(tmp_path)["life_expectancy.csv"] == table_bytes(finished)["life_expectancy.csv"]
    )

    assert due(tmp_path) == set()
    (figure,) = (tmp_path / "results/small/figures").glob("life_expectancy*")
    figure.unlink()
    lifegap("run", cwd=tmp_path)
    assert figure.exists()
    write_study(tmp_path, **OBSERVING | {"figure_formats": ["svg"]})
    lifegap("run", cwd=tmp_path)
    assert list(figure.parent.glob("life_expectancy*")) == [figure.with_suffix(".svg")]
