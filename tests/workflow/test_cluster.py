"""Runs on a cluster, with stand-ins for Slurm. `make test-slurm` tries the real one."""

import os
import signal

import pytest

from lifegap._workflow.lock import lock
from studies import OBSERVING, start, wait_until, write_study

pytestmark = pytest.mark.slow
STAND_INS = {
    "sbatch": "echo 4711",
    "scancel": 'sleep 1; echo "$@" >> cancelled',
    "squeue": "touch watched; echo '4711|PENDING'",
    "sinfo": "echo 'test*'",
    "scontrol": "echo 'MinJobAge = 3600 sec'",
    "sacct": "exit 1",
    "sacctmgr": "exit 1",
}


def start_on_slurm(folder, **other_stand_ins):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    write_study(folder, **OBSERVING)
    (folder / "bin").mkdir()
    for name, script in (STAND_INS | other_stand_ins).items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\ncd '{folder}'\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    return start(
        *("run", "--profile", "slurm", "--", "--slurm-status-command", "squeue", "--retries", 0),
        *("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1),
        cwd=folder,
        env={"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    )


@pytest.mark.parametrize(("send", "stop"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_a_stopped_run_cancels_its_cluster_jobs_before_it_ends(tmp_path, send, stop):
    run = start_on_slurm(tmp_path)
    wait_until((tmp_path / "watched").exists, run)
    send(run.pid, stop)
    output = run.communicate()[0]
    assert run.returncode == 1 and "stopped" in output and "Traceback" not in output
    assert "4711" in (tmp_path / "cancelled").read_text()
    lock(tmp_path).close()


def test_a_job_that_the_cluster_refuses_is_explained_in_its_words(tmp_path):
    run = start_on_slurm(tmp_path, sbatch="echo 'sbatch: error: Invalid account' >&2; exit 1")
    output = run.communicate()[0]
    assert run.returncode == 1 and "Invalid account" in output and "memory" not in output
