"""Opening the register that an entry of `data` names."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from lifegap._analyses.affluence.prices import deflators
from lifegap._analyses.affluence.records import Register, load_register
from lifegap._analyses.affluence.settings import RegisterEntry
from lifegap._analyses.affluence.simulate import simulate
from lifegap._analyses.affluence.workspace import workspace


class Resources(NamedTuple):
    threads: int = 1
    memory_mb: int = 4000


@contextmanager
def register_of(
    entry: RegisterEntry, seed: int, resources: Resources, *, education: bool
) -> Iterator[Register]:
    """Read or simulate a register. Its records are gone when the block ends."""
    factors = None if entry.price_index is None else deflators(entry.price_index, entry.price_year)
    with workspace(*resources) as space:
        source = entry.source
        if not isinstance(source, Path):
            source = simulate(space, seed=seed, **source.simulate.model_dump())
        yield load_register(
            space,
            source,
            **entry.model_dump(include={"columns", "decimal", "encoding"}),
            deflators=factors,
            education=education,
        )
