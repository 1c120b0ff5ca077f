"""Time whole studies, and show where the CPU time and the memory go.

    python benchmarks/studies.py targets --release CHECKOUT [--only TASK ...]
    python benchmarks/studies.py default|england|england-models|papers|scale|rerun

England is read from LIFEGAP_SHARED (default ../shared). `england` has only `name` and `data`, and
`england-models` has `models: all`. `targets` times three tasks here and in a checkout of release
0.2.0, commit 30b0e5c, one after the other. It fails if a share of that release's time is too large.
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from lifegap._exhibits.catalogue import PAPERS

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("LIFEGAP_SHARED", "../shared")).resolve()
ENGLAND = SHARED / "data" / "groups" / "england_imd10.csv"
ENGLANDS = {"england": {}, "england-models": {"forecast": {"models": "all"}}}


def timed(*arguments: object, cwd: Path | None = None, **variables: str) -> tuple[float, float]:
    """The wall seconds of one lifegap command, and the CPU seconds of all its processes."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "lifegap", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "scripts")} | variables
    ran = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=environment)
    if ran.returncode:
        sys.exit(ran.stderr[-2000:])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - started, sum(after[:2]) - sum(before[:2])


def study_file(folder: Path, data: Path, **keys: object) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    study = {"name": "england", "data": [{"path": str(data)}], **keys}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


def jobs_of(folder: Path) -> pd.DataFrame:
    """What each job wrote in its log."""
    jobs = []
    for log in folder.glob("results/*/logs/**/*.log"):
        used = re.findall(r"Used (\S+) CPU seconds and (\d+) MB", log.read_text())
        rule = log.relative_to(folder).parts[3].removesuffix(".log")
        jobs += [{"rule": rule, "cpu": float(cpu), "mb": int(memory)} for cpu, memory in used]
    return pd.DataFrame(jobs)


def profile(study: object, folder: Path) -> None:
    run = ["run", study, "--directory", folder, "--cores", 2]
    wall, cpu = timed(*run)
    jobs = jobs_of(folder)
    by_rule = jobs.groupby("rule").agg(
        jobs=("cpu", "size"), cpu=("cpu", "sum"), longest=("cpu", "max"), peak_mb=("mb", "max")
    )
    print(by_rule.sort_values("cpu", ascending=False).round(1).to_string())
    outside = cpu - jobs["cpu"].sum()
    print(
        f"{len(jobs)} jobs: {wall:.0f} s, {cpu:.0f} CPU s, {outside:.0f} of them outside the jobs"
    )
    print(f"rerun with nothing changed: {timed(*run)[0]:.1f} s")
    print(f"--help: {np.median([timed('--help')[0] for _ in range(5)]):.2f} s")
    print(f"report: {next(folder.glob('reports/*.html')).stat().st_size / 1e6:.1f} MB", flush=True)


def papers(folder: Path) -> None:
    """The commands of `make papers`."""
    total = 0.0
    for study in PAPERS:
        hmd = {"LIFEGAP_HMD": str(SHARED / "data" / "hmd")}
        commands = ["run", study, "--cores", 2], ["verify", study]
        times = [timed(*command, "--directory", folder, **hmd) for command in commands]
        wall, cpu = np.sum(times, axis=0)
        total += cpu
        print(f"{study}: {wall:.0f} s, {cpu:.0f} CPU s", flush=True)
    print(f"in all: {total / 60:.1f} CPU minutes; largest job {jobs_of(folder)['mb'].max()} MB")


def rerun_beside_register(folder: Path, gigabytes: int = 3) -> None:
    """A small register, with a column of noise that makes its file large."""
    import duckdb

    small, large = folder / "small.parquet", folder / "register.parquet"
    timed("simulate-register", small, "--people", 50_000)
    rows = duckdb.read_parquet(str(small))
    noise = f"repeat(md5(random()::TEXT), {gigabytes * 10**9 // (32 * len(rows))})"
    rows.select(f"*, {noise} AS noise").write_parquet(str(large), compression="uncompressed")
    study = folder / "study.yaml"
    study.write_text("{name: large, data: [{register: register.parquet}], analyses: [affluence]}")
    first, *reruns = (timed("run", study, "--directory", folder)[0] for _ in range(4))
    print(f"{large.stat().st_size / 1e9:.1f} GB: {first:.0f} s, rerun {np.median(reruns):.1f} s")


def copies(table: pd.DataFrame, column: str, count: int, path: Path) -> Path:
    """Simulated data: `count` times the groups or populations, with fresh Poisson deaths."""
    rng = np.random.default_rng(1)
    parts = [table.assign(**{column: table[column] + f"-{copy}"}) for copy in range(count)]
    many = pd.concat(parts)
    many = many.assign(
        deaths=rng.poisson(many["deaths"]), population="simulated " + many["population"]
    )
    many.to_csv(path, index=False)
    return path


def scale(folder: Path, sexes: list[str]) -> None:
    table = pd.read_csv(ENGLAND, dtype={"group": str, "age": str}).query("sex in @sexes")
    table = table[table["age"].str.rstrip("+").astype(int) >= 50]
    base = 0.0
    for name, column, count in [
        ("base", "group", 1),
        ("groups", "group", 10),
        ("populations", "population", 10),
    ]:
        study = study_file(folder / name, copies(table, column, count, folder / f"{name}.csv"))
        wall, cpu = timed("run", study, "--directory", study.parent, "--cores", 2)
        base, peak = base or wall, jobs_of(study.parent)["mb"].max()
        print(f"{count} x {name}: {wall:.0f} s, {wall / base:.1f}x, {cpu:.0f} CPU s, {peak:.0f} MB")


def first_answer(folder: Path, **variables: str) -> float:
    commands = ["init", ENGLAND], ["run", "--cores", 2]
    return sum(timed(*command, cwd=folder, **variables)[1] for command in commands)


def default_study(folder: Path, **variables: str) -> float:
    return timed("run", "denmark", "--cores", 2, cwd=folder, **variables)[1]


def planning_again(folder: Path, **variables: str) -> float:
    """The second dry run of 200 populations. The first also reads and validates the data."""
    table = pd.read_csv(ENGLAND, dtype={"group": str, "age": str})
    table = table[table["age"].str.rstrip("+").astype(int) >= 50]
    study_file(folder, copies(table, "population", 200, folder / "many.csv"))
    command = ["run", "--", "--dry-run", "--quiet"]
    print(f"first plan: {timed(*command, cwd=folder, **variables)[1]:.1f} CPU s", flush=True)
    return timed(*command, cwd=folder, **variables)[1]


# Each task, and the share of the release's CPU time that it may take.
TARGETS = {
    "first-answer": (first_answer, 0.5),
    "default": (default_study, 1.0),
    "planning": (planning_again, 0.25),
}


def meets_target(name: str, folder: Path, release: Path) -> bool:
    (task, most), seconds = TARGETS[name], []
    for side, checkout in (("release", release), ("now", ROOT)):
        (place := folder.resolve() / name / side).mkdir(parents=True)
        seconds.append(task(place, PYTHONPATH=str(checkout / "scripts")))
    then, now = seconds
    said = f"{name}: {now:.1f} CPU s against {then:.1f}, or {now / then:.2f}; at most {most:.2f}"
    print(said if now <= most * then else f"{said}: MISSED", flush=True)
    return now <= most * then


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    others = ["papers", "scale", "targets", "rerun"]
    parser.add_argument("what", choices=["default", *ENGLANDS, *others])
    parser.add_argument("--release", type=lambda path: Path(path).resolve(), help="for `targets`")
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=TARGETS, help="likewise")
    parser.add_argument("--directory", type=Path, help="keep the results here")
    parser.add_argument("--sexes", nargs="+", default=["female", "male"], help="for `scale`")
    arguments = parser.parse_args()
    if arguments.what == "targets" and not arguments.release:
        parser.error("`targets` needs --release")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.directory or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        match arguments.what:
            case "default":
                profile("denmark", folder)
            case "papers":
                papers(folder)
            case "scale":
                scale(folder, arguments.sexes)
            case "targets":
                met = [meets_target(name, folder, arguments.release) for name in arguments.only]
                sys.exit(0 if all(met) else 1)
            case "rerun":
                rerun_beside_register(folder)
            case name:
                profile(study_file(folder, ENGLAND, **ENGLANDS[name]), folder)


if __name__ == "__main__":
    main()
