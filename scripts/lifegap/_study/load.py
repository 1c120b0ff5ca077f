"""From a study file to a validated `Study`."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any
from urllib.parse import unquote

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


def load_study(path: Path) -> Study:
    """Read and validate a study file."""
    return _validated(load_yaml(path), path)


def configured_study(files: Sequence[Path], config: Mapping[str, Any]) -> tuple[Study, Path]:
    """The study that Snakemake was given, and the file that its paths are relative to.

    Later `files` override earlier ones at any depth, and `config` overrides them all. Its key
    `study_file` names a file that goes first. If nothing names any data, the default study does.
    """
    config = dict(config)
    first = [Path(unquote(str(config.pop("study_file"))))] if "study_file" in config else []
    layers = [(path, load_yaml(path)) for path in (*first, *files)]
    if not layers and "data" not in config:
        layers = [(SHIPPED / "denmark.yaml", load_yaml(SHIPPED / "denmark.yaml"))]
    with_data = [path for path, keys in layers if "data" in keys] or [path for path, _ in layers]
    source = with_data[-1] if with_data else Path("config")
    keys = reduce(overridden, [*(keys for _, keys in layers), config])
    return _validated(keys, source), source


def _validated(keys: Mapping[str, Any], source: Path) -> Study:
    # A heading with nothing under it asks for the defaults.
    keys = {key: {} if key in CHOICES and value is None else value for key, value in keys.items()}
    return validated(Study, keys, str(source), folder=source.resolve().parent)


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
