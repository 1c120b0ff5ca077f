"""`lifegap verify`: hold a study's tables against expected ones."""

from pathlib import Path

import pandas as pd

from lifegap._errors import InputError
from lifegap._files import WORKFLOW_ROOT, write_text
from lifegap._study.load import SHIPPED, find_study, load_study
from lifegap._tables.general import VERIFICATION
from lifegap._verify import freezing
from lifegap._verify.comparison import COLUMNS, differences

_ROWS_KEPT = 1000  # for each table


def verify(study: Path | None, *, directory: Path, expected: Path | None, freeze: bool) -> int:
    """Compare a finished run with the expected tables, or freeze it. Returns the exit status."""
    source = find_study(study)
    name = load_study(source).name
    results, own = directory / "results" / name, directory / "results" / "expected" / name
    actual = freezing.compared_paths(results)
    if not actual or (freeze and not (results / "provenance.json").is_file()):
        raise InputError(f"{results} has no finished results. Run the study first.")
    if freeze:
        target = expected / name if expected else own
        print(f"Froze {freezing.freeze(results, target)} tables in {target}.")
        return 0
    is_shipped = source.resolve().parent == SHIPPED
    shipped = [WORKFLOW_ROOT / "results" / "expected" / name] if is_shipped else []
    folder = _first_with_tables([expected / name, expected] if expected else [own, *shipped])
    if folder.resolve() == results.resolve():
        raise InputError(f"{folder} is the run itself. Give --expected another folder.")
    wanted = freezing.compared_paths(folder)
    found = {
        table: _compare(table, wanted.get(table), actual.get(table)) for table in wanted | actual
    }
    record = results / "tables" / f"{VERIFICATION.name}.csv"
    write_text(record, _record(found).to_csv(index=False, lineterminator="\n"))

    failed = {table: rows for table, rows in found.items() if len(rows)}
    for table, rows in failed.items():
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        print(f"{table}: {_sentence(rows.iloc[0].dropna())}{more}")
    if failed:
        print(f"FAILED: {len(failed)} of {len(found)} tables differ from {folder}. See {record}.")
    else:
        print(f"Verified: all {len(found)} tables agree with {folder}.")
    return 1 if failed else 0


def _first_with_tables(candidates: list[Path]) -> Path:
    for folder in candidates:
        if freezing.compared_paths(folder):
            return folder
    raise InputError(
        f"{candidates[0]} has no expected results. Make them with `lifegap verify --freeze`, or "
        "name their folder with --expected."
    )


def _compare(table: str, expected: Path | None, actual: Path | None) -> pd.DataFrame:
    if expected and actual:
        declared = freezing.declaration(table, actual)
        before, after = (freezing.read_as_text(declared, path) for path in (expected, actual))
        return differences(declared, before, after)
    return _status(table, "missing table" if expected else "extra table")


def _status(table: str, status: str) -> pd.DataFrame:
    return pd.DataFrame([{"table": table, "status": status}], columns=COLUMNS)


def _record(found: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(
        rows[:_ROWS_KEPT] if len(rows) else _status(table, "agrees")
        for table, rows in found.items()
    )


def _sentence(difference: pd.Series) -> str:
    if difference["status"] != "differs":
        return " ".join(difference[key] for key in ("status", "row", "column") if key in difference)
    return (
        f"{difference['column']} is {difference['actual'] or 'empty'}, expected "
        f"{difference['expected'] or 'empty'}, at {difference['row']}"
    )
