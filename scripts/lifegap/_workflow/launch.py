"""Running a study: validate it, then let Snakemake bring its results up to date."""

import fcntl
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from lifegap._errors import InputError, RunError
from lifegap._files import PACKAGE, PARTIAL, WORKFLOW_ROOT
from lifegap._study.load import SHIPPED, find_study, load_study
from lifegap._workflow.contents import forget_deleted_figures
from lifegap._workflow.preflight import preflight
from lifegap._workflow.progress import Progress

# With these Snakemake only reports, so its output is the result.
_REPORTING = re.compile(
    r"-[a-z]*n[a-z]*|-[SDlhv]|--(dry-?run|(d3)?dag|(rule|file)graph|(detailed-)?summary"
    r"|list.*|lint|help|version|report)"
)


class Finished(NamedTuple):
    results: Path
    report: Path
    summary: str  # how much was done, in how long


def launch(
    study: Path | None,
    *,
    directory: Path,
    cores: int | None = None,
    profile: str | None = None,
    verbose: bool = False,
    snakemake_options: Sequence[str] = (),
) -> Finished | None:
    """Run the workflow. Gives None if the options ask Snakemake only to report.

    Bad input raises an `InputError`, and any other failure a `RunError`.
    """
    source = find_study(study)
    settings = load_study(source)
    command = _command(directory, cores, profile) + _with_study(snakemake_options, source)
    with _alone_in(directory):
        preflight(settings, source, directory)
        if any(map(_REPORTING.fullmatch, snakemake_options)):
            if subprocess.run(command, env=_environment()).returncode:
                raise RunError("Snakemake stopped, as it says above.")
            return None
        _clear_leftovers(directory, settings.name)
        progress = Progress(settings.name, directory, verbose)
        with subprocess.Popen(
            command,
            env=_environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as snakemake:
            progress.follow(snakemake.stdout or [])
    if snakemake.returncode:
        raise progress.failure()
    results = directory / "results" / settings.name
    return Finished(results, directory / "reports" / f"{settings.name}.html", progress.summary())


def _command(directory: Path, cores: int | None, profile: str | None) -> list[str]:
    command = [sys.executable, "-m", "lifegap._workflow.engine"]
    command += ["--snakefile", str(WORKFLOW_ROOT / "Snakefile")]
    command += ["--directory", str(directory.resolve())]
    command += ["--profile", str(_profile_folder(profile or "local"))]
    if cores or not profile:
        command += ["--cores", str(cores or "all")]
    # Our own lock ends with its process, whereas Snakemake's outlives a crash.
    return [*command, "--nolock", "--rerun-incomplete"]


def _with_study(options: Sequence[str], source: Path) -> list[str]:
    """Name the study in the user's last `--config`, the only one that Snakemake keeps."""
    options = ["--config" if option == "-C" else option for option in options]
    if "--config" not in options:
        options.append("--config")
    after = len(options) - options[::-1].index("--config")
    encoded = quote(str(source.resolve()))  # the value is read as YAML, where # begins a comment
    return [*options[:after], f"study_file={encoded}", *options[after:]]


def _profile_folder(profile: str) -> Path:
    shipped = SHIPPED / "profiles" / profile
    folder = Path(profile) if Path(profile, "config.yaml").is_file() else shipped
    if not folder.is_dir():
        raise InputError(f"--profile {profile}: give `slurm`, or a folder with a config.yaml.")
    if profile == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--profile slurm needs: pip install snakemake-executor-plugin-slurm")
    return folder.resolve()


def _environment() -> dict[str, str]:
    """The caller's environment with full paths, since Snakemake changes folder."""
    paths = [*os.environ.get("PYTHONPATH", "").split(os.pathsep), str(PACKAGE.parent)]
    places = {"PYTHONPATH": os.pathsep.join(str(Path(p).resolve()) for p in paths if p)}
    if hmd := os.environ.get("LIFEGAP_HMD"):
        places["LIFEGAP_HMD"] = str(Path(hmd).resolve())
    return os.environ | places


@contextmanager
def _alone_in(directory: Path) -> Iterator[None]:
    lock = directory / ".snakemake" / "lifegap" / "lock"
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
    except (NotADirectoryError, FileExistsError, PermissionError) as error:
        raise InputError(f"{directory}: {error.strerror}. Choose another --directory.") from None
    with lock.open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{directory.resolve()} is in use by another lifegap run. Wait for it to end, or "
                "choose another --directory."
            ) from None
        yield


def _clear_leftovers(directory: Path, name: str) -> None:
    """Remove what a killed run half wrote, and have figures that were deleted drawn again."""
    results = directory / "results" / name
    for partial in [*results.rglob(f".*{PARTIAL}"), *directory.glob(f"reports/.*{PARTIAL}")]:
        partial.unlink()
    forget_deleted_figures(results)
