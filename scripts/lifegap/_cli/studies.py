"""Finding the study file that a command means."""

from pathlib import Path

from lifegap._errors import InputError
from lifegap._files import WORKFLOW_ROOT

SHIPPED = WORKFLOW_ROOT / "config"


def find_study(given: Path | None) -> Path:
    if given is None:
        return Path("study.yaml") if Path("study.yaml").is_file() else SHIPPED / "denmark.yaml"
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}
    if given.is_file():
        return given
    if str(given) in shipped:
        return shipped[str(given)]
    raise InputError(
        f"{given}: no such study file. Write one with `lifegap init DATA_FILE`, or name a shipped "
        f"study: {', '.join(shipped)}."
    )
