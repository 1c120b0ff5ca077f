"""Stopping a run on a cluster, with stand-ins for Slurm. `make test-slurm` tries the real one."""

import os
import signal

import pytest

from lifegap._workflow.lock import lock
from studies import OBSERVING, start, wait_until, write_study

STAND_INS = {
    "sbatch": "touch submitted; echo 4711",
    "scancel": 'sleep 1; echo "$@" >> cancelled',
    "squeue": "touch watched; echo '4711|PENDING'",
    "sinfo": "echo 'test*'",
    "scontrol": "echo 'MinJobAge = 3600 sec'",
    "sacct": "exit 1",
    "sacctmgr": "exit 1",
}


@pytest.mark.slow
@pytest.mark.parametrize(("send", "stop"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_a_stopped_run_cancels_its_cluster_jobs_before_it_ends(tmp_path, send, stop):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    write_study(tmp_path, **OBSERVING)
    (tmp_path / "bin").mkdir()
    for name, script in STAND_INS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\ncd '{tmp_path}'\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    run = start(
        *("run", "--profile", "slurm", "--", "--slurm-status-command", "squeue"),
        *("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1),
        cwd=tmp_path,
        env={"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    )
    wait_until((tmp_path / "watched").exists, run)
    send(run.pid, stop)
    output = run.communicate()[0]
    assert run.returncode == 1 and "stopped" in output and "Traceback" not in output
    assert "4711" in (tmp_path / "cancelled").read_text()
    lock(tmp_path).close()
