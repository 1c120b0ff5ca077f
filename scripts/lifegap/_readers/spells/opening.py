"""From a file or frame of spells to the table `raw`: numbered rows, with the usual column names."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from lifegap._errors import InputError
from lifegap._readers.cells.formats import open_grids
from lifegap._readers.findings import ReadLog
from lifegap._readers.register import fields
from lifegap._readers.register.columns import Names, count_known, locate, names_to_find
from lifegap._readers.register.sources import TITLE_LINES, SqlSource, open_source, scanning
from lifegap._readers.register.workspace import Workspace, literal
from lifegap._readers.request import DataSource
from lifegap._readers.spells.source import USUAL_NAMES, SpellsSource
from lifegap._words import listing

# These cannot be read in pieces, and go through the reader of tables.
_WHOLE_FILES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".rds", ".rda", ".rdata", ".zip")


def open_raw(space: Workspace, source: SpellsSource) -> list[str]:
    """Make `raw`, and list its columns. All are text or NULL, but for `amount`."""
    own = _own_names(source)
    names = names_to_find(own, USUAL_NAMES) | own
    if source.sex == "total":
        del names["sex"]
    opened = _opened(space, source, names)
    _check_columns(source, {role: names[role] for role in own if names.get(role)}, opened)
    habits = fields.habits_of(space, opened, source.decimal)
    texts = ", ".join(
        f"""{fields.as_trimmed(f'"{role}"')} AS "{role}" """ for role in opened.columns
    )
    values = {role: _value(role, source) for role in opened.columns}
    if kind := habits.types.get("amount"):
        amount = fields.as_amount("amount", "text" if kind == "text" else "number", habits.decimal)
        values["amount"] = f"({amount}) / {fields.UNITS}"
    filled = " OR ".join(f"""coalesce("{role}", '') <> ''""" for role in opened.columns)
    with scanning(opened), space.ordered():
        space.db.execute(
            f"""CREATE TABLE raw AS
                SELECT 0 AS file, row, {", ".join(f'{sql} AS "{r}"' for r, sql in values.items())}
                FROM (SELECT row_number() OVER () + {opened.first_row - 1} AS row, {texts}
                      FROM ({opened.query})) WHERE {filled}"""
        )
    return list(values)


def _own_names(source: SpellsSource) -> Names:
    """The key `columns`. The further columns of a group are `group2` and so on."""
    groups = source.columns.get("group", [])
    further = {f"group{number}": [name] for number, name in enumerate(groups[1:], start=2)}
    return {**source.columns, **({"group": groups[:1]} if groups else {}), **further}


def _value(role: str, source: SpellsSource) -> str:
    """SQL for a column's text, with `labels` applied, and NULL for what stands for nothing."""
    label = fields.as_label(f'"{role}"', none_is_a_level=role.startswith("group"))
    labels = source.labels.get(role.rstrip("0123456789"), {})
    return recoded(f"coalesce({label}, '')", labels, label)


def recoded(value: str, meanings: Mapping[str, object], otherwise: str) -> str:
    """SQL for a value's meaning, as text."""
    cases = " ".join(f"WHEN {literal(old)} THEN {literal(new)}" for old, new in meanings.items())
    return f"CASE {value} {cases} ELSE {otherwise} END" if cases else otherwise


def _opened(space: Workspace, source: SpellsSource, names: Names) -> SqlSource:
    if source.frame is not None:
        frame = source.frame
        named = [name for name in frame.index.names if name is not None and name not in frame]
        return _of_frame(space, frame.reset_index(named) if named else frame, names, source.path, 1)
    if not source.path.is_file():
        raise InputError(f"{source.path}: no such file. Correct `spells`.")
    if source.path.suffix.lower() not in _WHOLE_FILES:
        return open_source(space, source.path, names, source.encoding, 0)
    file = DataSource(source.path, sheet=source.sheet, encoding=source.encoding)
    headers = [
        (count_known(grid.row(line), names), grid, line)
        for grid in open_grids(file, ReadLog())
        for line in range(min(len(grid.cells), TITLE_LINES))
    ]
    known, grid, line = max(headers, key=lambda header: header[0])
    if known > 1 and any(count == known and other is not grid for count, other, _ in headers):
        raise InputError(f"{source.path}: several sheets hold spells. Choose one with `sheet`.")
    cells = pd.Series(grid.texts, dtype=object).to_numpy()[grid.cells[line + 1 :]]
    frame = pd.DataFrame(cells, columns=grid.row(line), dtype=object)
    return _of_frame(space, frame, names, source.path, line + 2)


def _of_frame(
    space: Workspace, frame: pd.DataFrame, names: Names, path: Path, first_row: int
) -> SqlSource:
    places = locate(list(map(str, frame.columns)), names, path)
    if places:
        columns = {role: _plain(frame.iloc[:, place]) for role, place in places.items()}
        space.db.register("given", pd.DataFrame(columns))
    return SqlSource(path, "given", {role: f'"{role}"' for role in places}, first_row)


def _plain(values: pd.Series) -> pd.Series:
    """Numbers, dates without a time zone, or else text."""
    values = values.reset_index(drop=True)
    if values.dtype.kind == "M":
        return values.dt.tz_localize(None).astype("datetime64[us]")
    if values.dtype.kind == "f":
        return values.astype("float64")
    if values.dtype.kind in "iub":
        return values
    return values.astype("string").fillna("").astype(object)


def _check_columns(source: SpellsSource, own: Names, opened: SqlSource) -> None:
    needed = {"entry": ["entry"], "death": ["death"]} | own
    if source.by == "amounts":
        needed.setdefault("amount", ["amount"])
    if missing := [names[0] for role, names in needed.items() if role not in opened.columns]:
        raise InputError(
            f"{source.path}: found no column named {listing(missing)}. Spells need a header; give "
            "its own names in `columns`, such as {birth: BORN, entry: JOINED, exit: LEFT, death: "
            "DIED}. Rows for each person and year go under `register` instead."
        )
