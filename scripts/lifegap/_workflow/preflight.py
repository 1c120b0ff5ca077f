"""Validating a study against its data before any job starts."""

from __future__ import annotations

from pathlib import Path

from lifegap._errors import InputError
from lifegap._study.inputs import Inputs
from lifegap._study.schema import Study
from lifegap._workflow.checksums import STATE, Checksums, combined
from lifegap._workflow.digests import package_digest
from lifegap._workflow.folder import among_outputs
from lifegap._workflow.plan import Plan, make_plan
from lifegap._workflow.provenance import libraries
from lifegap._workflow.seal import read_sealed, write_sealed


def preflight(study: Study, source: Path, directory: Path, checksums: Checksums) -> Plan | None:
    """The study's plan, or None if a register or a download must be waited for.

    The plan is kept in `directory`, so that an unchanged study need not read its data again.
    """
    inputs = Inputs.of(study)
    if doomed := among_outputs(study.data_files(), directory, study.name):
        raise InputError(
            f"{source}: {doomed[0]} lies where the study `{study.name}` writes its results, so a "
            "run could destroy it. Move the file, or give the study another `name`."
        )
    parts = [part for entry in inputs.entries for part in entry.parts()]
    absent = [part for part in parts if part.path and not part.path.exists()]
    missing = [str(part.path) for part in absent if not part.url]
    missing += [str(path) for path in study.named_files() if not path.exists()]
    if missing:
        raise InputError(
            f"{source}: no such file: {', '.join(missing)}. Correct the path; it is "
            "relative to the study file."
        )
    if absent or study.registers():
        return None
    state = [
        study.model_dump_json(exclude_unset=True),
        data := checksums.of_all(study.data_files()),
        str(libraries()),
        package_digest(),
    ]
    checksums.save()
    signature = combined(state)
    kept = directory / STATE / f"{study.name}.plan"
    if (text := (read_sealed(kept) or b"").decode()).startswith(signature):
        return Plan.from_json(text.removeprefix(signature))

    reading = inputs.read()
    try:
        plan = make_plan(study, study.prepared(reading).panels)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if checksums.of_all(study.data_files()) != data:
        raise InputError(f"{source}: its data changed while they were read. Run it again.")
    write_sealed(kept, (signature + plan.to_json()).encode())
    return plan
