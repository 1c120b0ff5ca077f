"""The columns of a register, and the files that make one up."""

from pathlib import Path

from lifegap._errors import InputError

REQUIRED = ("person", "year", "sex", "birth_year", "income", "wealth", "resident_all_year", "died")
OPTIONAL = ("household", "education")
_PARQUET = (".parquet", ".pq")
_TEXT = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz")


def is_parquet(path: Path) -> bool:
    """Whether a file is Parquet, by its first bytes and whatever its name."""
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def register_files(path: Path) -> list[Path]:
    """A file, or the CSV and Parquet files in and below a folder, except hidden ones."""
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"{path}: no such file or folder. Correct `register`.")
    visible = sorted(
        file
        for file in path.rglob("*")
        if file.is_file() and not any(part[0] in "._" for part in file.relative_to(path).parts)
    )
    files = [file for file in visible if file.name.lower().endswith(_PARQUET + _TEXT)]
    # A .txt file beside others is a read-me; every other file counts, so that none is lost.
    files = [file for file in files if file.suffix.lower() != ".txt"] or files
    if not files:
        raise InputError(f"{path}: the folder has no CSV or Parquet file. Correct `register`.")
    return files
