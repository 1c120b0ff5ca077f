"""A private folder and a DuckDB connection for personal records, which leave nothing behind."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# The pipe closes however its owner ends, so the folder goes even after `kill -9`. A scheduler
# sends its signal to every process of a job, which is why this one ignores it.
_JANITOR = """
import shutil, signal, sys
signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.stdin.read()
shutil.rmtree(sys.argv[1], ignore_errors=True)
"""
_PYTHON_MB = 200
# The rest is headroom: DuckDB's limit covers its buffers, not all that it allocates.
_DATABASE_SHARE = 0.55
_ARRAY_SHARE = 0.25
_LEAST_MB = 500


@dataclass(frozen=True)
class Workspace:
    """Where a register is worked on."""

    db: DuckDBPyConnection
    folder: Path
    threads: int
    array_mb: float  # what may be held outside the database

    @contextmanager
    def ordered(self) -> Iterator[None]:
        """Keep the order of rows within the block. Elsewhere it is dropped, to save memory."""
        self.db.execute("SET preserve_insertion_order = true")
        yield
        self.db.execute("SET preserve_insertion_order = false")


@contextmanager
def workspace(threads: int = 1, memory_mb: int = 2000) -> Iterator[Workspace]:
    """Open a private database under TMPDIR. DuckDB errors that may quote data lose their text."""
    import duckdb

    free_mb = max(memory_mb, _LEAST_MB) - _PYTHON_MB
    with _private_folder() as folder:
        config: dict = {
            "threads": threads,
            "memory_limit": f"{int(free_mb * _DATABASE_SHARE)}MB",
            "temp_directory": str(folder / "spill"),
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
        with duckdb.connect(config=config) as db:
            db.execute("SET enable_progress_bar = false")
            try:
                yield Workspace(db, folder, threads, free_mb * _ARRAY_SHARE)
            except duckdb.OutOfMemoryException:
                raise MemoryError(
                    f"{memory_mb} MB of memory, or the space in {folder.parent}, is too little for "
                    "these records. Raise the rule's mem_mb, or set TMPDIR to a larger disk."
                ) from None
            except (duckdb.BinderException, duckdb.ParserException, duckdb.IOException):
                raise  # about the query or the disk, not the data
            except duckdb.Error as error:
                raise RuntimeError(
                    f"DuckDB raised {type(error).__name__}; its message may quote a record."
                ).with_traceback(error.__traceback__) from None


def literal(text: object) -> str:
    """Text as an SQL string."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def _private_folder() -> Iterator[Path]:
    with (
        tempfile.TemporaryDirectory(prefix="lifegap-register-") as name,
        subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _JANITOR, name],
            stdin=subprocess.PIPE,
            start_new_session=True,
        ),
    ):
        yield Path(name)
