"""What the two steps that read a register have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lifegap._analyses.affluence.prices import deflators
from lifegap._analyses.affluence.records import Register, load_register
from lifegap._analyses.affluence.settings import RegisterEntry
from lifegap._analyses.affluence.simulate import simulate
from lifegap._analyses.affluence.workspace import workspace
from lifegap._workflow.job import Job


@contextmanager
def register_of(job: Job, *, education: bool) -> Iterator[Register]:
    """The register in the job's settings. Its records are gone when the block ends."""
    entry = RegisterEntry.model_validate(job.settings["entry"])
    factors = None if entry.price_index is None else deflators(entry.price_index, entry.price_year)
    with workspace(job.threads, job.memory_mb) as space:
        source = entry.source
        if not isinstance(source, Path):
            source = simulate(space, seed=job.settings["seed"], **source.simulate.model_dump())
        yield load_register(
            space,
            source,
            **entry.model_dump(include={"columns", "decimal", "encoding"}),
            deflators=factors,
            education=education,
        )
