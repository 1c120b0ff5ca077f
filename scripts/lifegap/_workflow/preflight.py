"""Validating a study against its data before any job starts."""

from __future__ import annotations

import hashlib
from pathlib import Path

from lifegap._errors import InputError
from lifegap._files import write_text
from lifegap._study.inputs import Inputs
from lifegap._study.schema import Study
from lifegap._workflow.digests import data_digest, package_digest
from lifegap._workflow.plan import Plan, make_plan


def preflight(study: Study, source: Path, directory: Path) -> Plan | None:
    """The study's plan, or None if a register or a download must be waited for.

    The plan is kept in `directory`, so that an unchanged study need not read its data again.
    """
    inputs = Inputs.of(study)
    for register in study.registers().values():
        register.files()
    parts = [part for entry in inputs.entries for part in entry.parts()]
    absent = [part for part in parts if part.path and not part.path.exists()]
    if missing := [str(part.path) for part in absent if not part.url]:
        raise InputError(
            f"{source}: no such file: {', '.join(missing)}. Correct the path under `data`; it is "
            "relative to the study file."
        )
    if absent or study.registers():
        return None
    state = [
        study.model_dump_json(exclude_unset=True),
        data_digest(inputs.files()),
        package_digest(),
    ]
    signature = hashlib.sha256(" ".join(state).encode()).hexdigest()
    kept = directory / ".snakemake" / "lifegap" / f"{study.name}.plan"
    if kept.is_file() and (text := kept.read_text(encoding="utf-8")).startswith(signature):
        return Plan.from_json(text.removeprefix(signature))

    panels = inputs.read().panels()
    try:
        plan = make_plan(study, panels)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    write_text(kept, signature + plan.to_json())
    return plan
