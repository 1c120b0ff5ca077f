"""From a study file to a validated `Study`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lifegap._analyses.registry import CHOICES
from lifegap._errors import InputError
from lifegap._files import WORKFLOW_ROOT
from lifegap._settings.faults import validated
from lifegap._settings.yaml_file import load_yaml
from lifegap._study.schema import Study

SHIPPED = WORKFLOW_ROOT / "config"


def find_study(given: Path | None) -> Path:
    """The study file that a user means: by path, by a shipped study's name, or by default."""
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


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study file. `overrides` replace its keys, at any depth."""
    keys = overridden(load_yaml(path), overrides or {})
    # A heading with nothing under it asks for the defaults.
    keys = {key: {} if key in CHOICES and value is None else value for key, value in keys.items()}
    return validated(Study, keys, str(path), folder=path.resolve().parent)


def overridden(keys: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two nested mappings; where they differ, `overrides` wins."""
    merged = dict(keys)
    for key, value in overrides.items():
        nested = isinstance(value, dict) and isinstance(keys.get(key), dict)
        merged[key] = overridden(keys[key], value) if nested else value
    return merged


def with_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Give settings that an earlier release stored the keys that were added since."""
    defaults = Study.model_validate({"name": "study", "data": "data.csv"}).model_dump(mode="json")
    return overridden(defaults, settings)
