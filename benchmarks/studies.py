"""Time whole studies, and show where the CPU time and the memory go.

    python benchmarks/studies.py default|england|england-all|england-models [--directory DIR]
    python benchmarks/studies.py scale|dry-run

England is read from LIFEGAP_SHARED (default ../shared). `england` has only `name` and `data`;
`england-all` adds the gravity analysis, and `england-models` has `models: all`.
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

SHARED = Path(os.environ.get("LIFEGAP_SHARED", "../shared")).resolve()
ENGLAND = SHARED / "data" / "groups" / "england_imd10.csv"


def timed(*arguments: object, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """The wall and the CPU seconds of one lifegap command."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "lifegap", *map(str, arguments)]
    ran = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | (environment or {})
    )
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
    """What each job wrote in its log. Imports count in full, those within functions too."""
    jobs = []
    for log in folder.glob("results/*/logs/**/*.log"):
        text = log.read_text()
        cpu, memory = map(float, re.findall(r"Used (\S+) CPU seconds and (\d+) MB", text)[0])
        imports = sum(map(int, re.findall(r"import time: +(\d+)", text))) / 1e6
        rule = log.relative_to(folder).parts[3].removesuffix(".log")
        jobs.append({"rule": rule, "cpu": cpu, "imports": imports, "mb": memory})
    return pd.DataFrame(jobs)


def profile(study: object, folder: Path) -> None:
    run = ["run", study, "--directory", folder, "--cores", 2]
    wall, cpu = timed(*run, environment={"PYTHONPROFILEIMPORTTIME": "1"})
    jobs = jobs_of(folder)
    by_rule = jobs.groupby("rule").agg(
        jobs=("cpu", "size"), cpu=("cpu", "sum"), longest=("cpu", "max"), peak_mb=("mb", "max")
    )
    print(by_rule.sort_values("cpu", ascending=False).round(1).to_string())
    scheduling, imports = cpu - jobs["cpu"].sum(), jobs["imports"].sum()
    print(f"{len(jobs)} jobs: {wall:.0f} s, {cpu:.0f} CPU s")
    share = (imports + scheduling) / cpu
    print(f"imports {imports:.0f} s, scheduling {scheduling:.0f} s: {share:.0%} of the CPU time")
    print(f"rerun with nothing changed: {timed(*run)[0]:.1f} s")
    print(f"--help: {np.median([timed('--help')[0] for _ in range(5)]):.2f} s")
    print(f"report: {next(folder.glob('reports/*.html')).stat().st_size / 1e6:.1f} MB")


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


def dry_run(folder: Path) -> None:
    table = pd.read_csv(ENGLAND, dtype={"group": str, "age": str})
    table = table[table["age"].str.rstrip("+").astype(int) >= 50]
    study = study_file(folder, copies(table, "population", 200, folder / "many.csv"))
    command = ["run", study, "--directory", folder, "--", "--dry-run", "--quiet"]
    first, second = timed(*command)[0], timed(*command)[0]
    print(f"dry run of 200 populations, {200 * len(table):,} rows: {first:.0f} s")
    print(f"again, with the data already validated: {second:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    studies = ["default", "england", "england-all", "england-models"]
    parser.add_argument("what", choices=[*studies, "scale", "dry-run"])
    parser.add_argument("--directory", type=Path, help="keep the results here")
    parser.add_argument("--sexes", nargs="+", default=["female", "male"], help="for `scale`")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.directory or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        match arguments.what:
            case "default":
                profile("denmark", folder)
            case "england":
                profile(study_file(folder, ENGLAND), folder)
            case "england-all":
                profile(
                    study_file(folder, ENGLAND, analyses=["forecast", "pension", "gravity"]), folder
                )
            case "england-models":
                profile(study_file(folder, ENGLAND, forecast={"models": "all"}), folder)
            case "scale":
                scale(folder, arguments.sexes)
            case "dry-run":
                dry_run(folder)


if __name__ == "__main__":
    main()
