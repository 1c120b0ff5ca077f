"""SQL that turns a register's raw columns into typed ones, and says which values are at fault."""

from collections.abc import Mapping
from dataclasses import dataclass

from lifegap._errors import InputError
from lifegap._readers.register.columns import DIRECTION, MALE_FEMALE, MISSING, YES_NO
from lifegap._readers.register.sources import SqlSource, scanning
from lifegap._readers.register.workspace import Workspace, literal

# Amounts are whole ten-thousandths, whose sums do not depend on the order of the rows.
UNITS = 10_000
OLDEST_AGE = 124
_LARGEST_AMOUNT = 9e14
_SAMPLE_ROWS = 100_000
_TYPES = {
    "boolean": "boolean",
    **dict.fromkeys(["tinyint", "smallint", "integer", "bigint"], "integer"),
    **dict.fromkeys(["utinyint", "usmallint", "uinteger"], "integer"),
    # Hashed ids may be too large for a BIGINT.
    **dict.fromkeys(["ubigint", "hugeint", "uhugeint", "float", "double", "decimal"], "number"),
    **dict.fromkeys(["date", "timestamp", "timestamp_ns", "timestamp_ms", "timestamp_s"], "date"),
}
_DATES = ("birth_year", "died", "emigration_date", "immigration_date", "migration_date")
_AMOUNTS = ("income", "wealth", "amount")
_DATE_FORMATS = ("%Y%m%d", "%d.%m.%Y", "%d-%m-%Y", "%d%b%Y", "%d-%b-%Y", "%d %b %Y")
_AMOUNT_FAULT = "text, or a number over 9e14, in {}. Leave a missing amount empty"
_IMPOSSIBLE_AGE = f"year - 1 - birth_year NOT BETWEEN -1 AND {OLDEST_AGE}"
A_DATE = "a date such as 2003-06-30"

# Each fault: the column that a file must have for it, the condition, and what to tell the user.
_FAULTS = [
    ("person", "person IS NULL", "no person"),
    ("year", "year IS NULL", "a year that is not a whole number from 1800 to 2200"),
    (
        "birth_year",
        "birth_year IS NULL",
        f"a birth_year that is not a whole number from 1800 to 2200, nor {A_DATE}",
    ),
    (
        "birth_year",
        _IMPOSSIBLE_AGE,
        f"a birth_year after the year, or one that makes the age over {OLDEST_AGE}",
    ),
    ("sex", "male IS NULL", "a sex other than female or male (f or m; 2 or 1)"),
    ("income", "income IS NULL AND has_income", _AMOUNT_FAULT.format("income")),
    ("wealth", "wealth IS NULL AND has_wealth", _AMOUNT_FAULT.format("wealth")),
    (
        "died",
        "death_year IS NULL AND NOT alive",
        f"a value of died other than 1 or 0 (true or false; yes or no) in a year, or {A_DATE}",
    ),
    (
        "resident_all_year",
        "resident_all_year IS NULL AND death_year IS DISTINCT FROM year",
        "a value of resident_all_year other than 1 or 0 (true or false; yes or no)",
    ),
    ("emigration_date", "left_on IS NULL AND has_left", f"an emigration without {A_DATE}"),
    ("immigration_date", "arrived_on IS NULL AND has_arrived", f"an immigration without {A_DATE}"),
    (
        "migration_date",
        "coalesce(left_on, arrived_on) IS NULL",
        f"a migration without {A_DATE}, or with a direction other than in or out",
    ),
]
# The column `faults` has a bit for each.
FAULTS = {f"faults & {1 << bit} > 0": fault for bit, (_, _, fault) in enumerate(_FAULTS)}
_BITS = {
    condition: f"CASE WHEN {condition} THEN {1 << bit} ELSE 0 END"
    for bit, (_, condition, _) in enumerate(_FAULTS)
}
# SQL for the `faults` of a row whose year comes from another file than its birth.
AGE_FAULTS = _BITS[_IMPOSSIBLE_AGE]
_TYPED = {
    "year": "SMALLINT",
    "male": "BOOLEAN",
    "birth_year": "SMALLINT",
    "income": "BIGINT",
    "wealth": "BIGINT",
    "resident_all_year": "BOOLEAN",
    "death_year": "SMALLINT",
    "education": "VARCHAR",
    "left_on": "DATE",
    "arrived_on": "DATE",
}


@dataclass(frozen=True)
class Habits:
    """How one file writes its values."""

    types: Mapping[str, str]  # of its columns: integer, number, boolean, date or text
    decimal: str
    month_first: bool  # in dates such as 03/04/2003
    blank_is_alive: bool


def habits_of(space: Workspace, source: SqlSource, decimal: str | None) -> Habits:
    """Find out how a file writes its values. `decimal` is the user's mark, if they gave one."""
    with scanning(source):
        relation = space.db.sql(source.query)
        types = {
            column: _TYPES.get(kind.id, "text")
            for column, kind in zip(relation.columns, relation.types, strict=True)
        }
        # Where some rows say that the person lived, a blank is unknown.
        says_alive = "died" in types and _any_row(space, source, is_among("died", YES_NO[1]))
        return Habits(
            types,
            decimal or _detect_decimal(space, source, types),
            _is_month_first(space, source, types),
            blank_is_alive=not says_alive,
        )


def typed_query(source: SqlSource, habits: Habits, text_ids: set[str], *, numbered: bool) -> str:
    """A file's rows with the same typed columns as every other's, and `row` and `faults`.

    What is absent or cannot be read is NULL. `text_ids` names the columns of ids that are text in
    some file. Numbering the rows costs the parallel scan.
    """
    types = habits.types
    row = f"row_number() OVER () + {source.first_row - 1}" if numbered else "NULL"
    trimmed = ", ".join(
        f"{as_trimmed(column) if kind == 'text' else column} AS {column}"
        for column, kind in types.items()
    )
    blank = " AND ".join(
        f"coalesce({column}, '') = ''" if kind == "text" else f"{column} IS NULL"
        for column, kind in types.items()
        if source.columns[column].startswith("#")  # the others come from the file's name
    )
    values = {column: f"NULL::{kind}" for column, kind in _TYPED.items()}
    for column in ("person", "household"):
        kind = "VARCHAR" if column in text_ids else "BIGINT"
        own = as_label(column) if column in text_ids else column
        values[column] = f"({own if column in types else 'NULL'})::{kind}"
    values |= _typed_values(habits)
    faults = " + ".join(_BITS[condition] for column, condition, _ in _FAULTS if column in types)
    return f"""SELECT row, person, household, {", ".join(_TYPED)}, {faults} AS faults FROM (
        SELECT row, {", ".join(f"{value} AS {column}" for column, value in values.items())}
        FROM (SELECT {row} AS row, {trimmed} FROM ({source.query})) WHERE NOT ({blank}))"""


def _typed_values(habits: Habits) -> dict[str, str]:
    """SQL for the typed columns that a file can fill, and for what the faults need to know."""
    types, values = habits.types, {}
    if "year" in types:
        values["year"] = _year("year", types["year"])
    if "birth_year" in types:
        values["birth_year"] = _year_or_date("birth_year", habits)
    if "sex" in types:
        values["male"] = _choice("sex", types["sex"], MALE_FEMALE)
    if "education" in types:
        values["education"] = as_label("education", none_is_a_level=True)
    if kind := types.get("resident_all_year"):
        values["resident_all_year"] = _choice("resident_all_year", kind, YES_NO)
    if "died" in types:
        values |= _death(habits, values.get("year", "NULL"))
    for column in types.keys() & {"income", "wealth"}:
        values[column] = as_amount(column, types[column], habits.decimal)
        values[f"has_{column}"] = is_given(column, types[column])
    for column, move in (("emigration_date", "left"), ("immigration_date", "arrived")):
        if column in types:
            values[f"{move}_on"] = as_date(column, habits)
            values[f"has_{move}"] = f"{is_given(column, types[column])} AND NOT {is_never(column)}"
    if "migration_date" in types and "direction" in types:
        arrives, day = _choice("direction", "text", DIRECTION), as_date("migration_date", habits)
        values["arrived_on"] = f"CASE WHEN {arrives} THEN {day} END"
        values["left_on"] = f"CASE WHEN NOT ({arrives}) THEN {day} END"
    return values


def _death(habits: Habits, year: str) -> dict[str, str]:
    """The year of death from a flag or a date, and whether the row says that there is none."""
    kind = habits.types["died"]
    flag = "NULL::BOOLEAN" if kind == "date" else _choice("died", kind, YES_NO)
    blank = f"NOT {is_given('died', kind)}" if habits.blank_is_alive else "false"
    if kind == "boolean":
        return {
            "death_year": f"CASE WHEN died THEN {year} END",
            "alive": f"coalesce(NOT died, {blank})",
        }
    return {
        "death_year": f"""CASE ({flag}) WHEN true THEN {year} WHEN false THEN NULL
                          ELSE {_year_or_date("died", habits)} END""",
        "alive": f"coalesce(NOT ({flag}), {blank} OR {is_never('died')})",
    }


def _any_row(space: Workspace, source: SqlSource, condition: str) -> bool:
    query = f"SELECT 1 FROM ({source.query}) WHERE {condition} LIMIT 1"
    return bool(space.db.execute(query).fetchall())


def _is_month_first(space: Workspace, source: SqlSource, types: Mapping[str, str]) -> bool:
    """Whether some date among the first, such as 06/30/2003, shows that the day comes second."""
    dates = [column for column in _DATES if types.get(column) == "text"]
    if not dates:
        return False
    [(found,)] = space.db.execute(
        rf"""SELECT bool_or(regexp_matches(day, '^ *\d\d?/(1[3-9]|[23]\d)/'))
             FROM (SELECT unnest([{", ".join(f"{column}::VARCHAR" for column in dates)}]) AS day
                   FROM ({source.query} LIMIT {_SAMPLE_ROWS}))"""
    ).fetchall()
    return bool(found)


def _detect_decimal(space: Workspace, source: SqlSource, types: Mapping[str, str]) -> str:
    """The decimal mark that the first amounts show. `1.234` alone shows none."""
    amounts = [as_trimmed(column) for column in _AMOUNTS if types.get(column) == "text"]
    if not amounts:
        return "."
    [(points, commas, unclear)] = space.db.execute(
        f"""SELECT count(*) FILTER (point AND NOT comma), count(*) FILTER (comma AND NOT point),
                   count(*) FILTER (point AND comma AND regexp_matches(amount, $doubtful))
            FROM (SELECT unnest([{", ".join(amounts)}]) AS amount,
                         regexp_full_match(amount, $point) AS point,
                         regexp_full_match(amount, $comma) AS comma
                  FROM ({source.query} LIMIT {_SAMPLE_ROWS}))""",
        {
            "point": _number_pattern("."),
            "comma": _number_pattern(","),
            "doubtful": "," if source.delimiter == "," else "[.,]",
        },
    ).fetchall()
    if points or commas:
        return "." if points >= commas else ","
    if unclear:
        raise InputError(
            f"{source.path}: in amounts written like 1.234 or 1,234, the mark may stand for "
            'decimals or for thousands. Set `decimal: "."` or `decimal: ","` beside the file.'
        )
    return "," if source.delimiter == ";" else "."


def as_trimmed(column: str) -> str:
    text = f"{column}::VARCHAR"
    padded = f"prefix({text}, ' ') OR suffix({text}, ' ') OR contains({text}, chr(160))"
    return f"CASE WHEN {padded} THEN trim({text}) ELSE {text} END"  # trim alone is slow


def is_among(value: str, words: tuple[str, ...]) -> str:
    return f"lower({value}::VARCHAR) IN ({', '.join(map(literal, words))})"


def _choice(column: str, kind: str, words: tuple[tuple[str, ...], tuple[str, ...]]) -> str:
    yes, no = words
    if kind == "boolean" and words is YES_NO:
        return column
    # The usual spellings come first, and spare most rows the lower-casing.
    return f"""CASE WHEN {column}::VARCHAR = '{yes[0]}' THEN true
                    WHEN {column}::VARCHAR = '{no[0]}' THEN false
                    WHEN {is_among(column, yes)} THEN true
                    WHEN {is_among(column, no)} THEN false END"""


def _year(column: str, kind: str) -> str:
    if kind == "integer":
        return f"CASE WHEN {column} BETWEEN 1800 AND 2200 THEN {column}::SMALLINT END"
    year = f"try_cast({column} AS DOUBLE)"
    return f"CASE WHEN {year} BETWEEN 1800 AND 2200 AND {year} % 1 = 0 THEN {year}::SMALLINT END"


def _year_or_date(column: str, habits: Habits) -> str:
    kind, of_date = habits.types[column], f"year({as_date(column, habits)})::SMALLINT"
    return of_date if kind == "date" else f"coalesce({_year(column, kind)}, {of_date})"


def as_date(column: str, habits: Habits) -> str:
    """A date from 1800 to 2200. A year or a month without a day stands for its middle."""
    day = f"{column}::DATE"
    if habits.types[column] != "date":
        text = rf"regexp_replace({column}::VARCHAR, '\.0$|[ T:]\d\d?:\d\d.*', '')"
        for partial, whole in (
            (r"^(\d{4})(0000)?$", r"\10701"),
            (r"^(\d{4})-?(\d\d)(00)?$", r"\1\215"),
            (r"^(\d{4})[-/.](\d\d)[-/.](\d\d)$", r"\1\2\3"),
        ):
            text = f"regexp_replace({text}, '{partial}', '{whole}')"
        formats = [*_DATE_FORMATS, "%m/%d/%Y" if habits.month_first else "%d/%m/%Y"]
        # The cast reads ISO dates, and spares them the slow search.
        day = f"""CASE WHEN length({column}::VARCHAR) >= 4 THEN coalesce(
                      try_cast({column}::VARCHAR AS DATE),
                      try_strptime({text}, [{", ".join(map(literal, formats))}])::DATE) END"""
    return f"CASE WHEN year({day}) BETWEEN 1800 AND 2200 THEN {day} END"


def is_never(column: str) -> str:
    """Whether a date is in 9999, the usual stand-in for an event that has not happened."""
    return f"coalesce(contains({column}::VARCHAR, '9999'), false)"


def as_label(column: str, *, none_is_a_level: bool = False) -> str:
    """SQL for a column as text, without the `.0` that whole numbers gain beside missing values."""
    text = f"{column}::VARCHAR"
    # "None" may be a level, as of education. Elsewhere it is Python's word for a missing value.
    missing = tuple(word for word in MISSING if word != "none" or not none_is_a_level)
    return f"""CASE WHEN length({text}) <= 4 AND {is_among(column, missing)} THEN NULL
                    WHEN suffix({text}, '.0') THEN regexp_replace({text}, '^(-?\\d+)\\.0$', '\\1')
                    ELSE {text} END"""


def is_given(column: str, kind: str) -> str:
    if kind == "text":
        return f"coalesce(NOT {is_among(column, MISSING)}, false)"
    if kind == "number":
        return f"coalesce(NOT isnan({column}::DOUBLE), false)"
    return f"({column} IS NOT NULL)"


def as_amount(column: str, kind: str, decimal: str) -> str:
    number = f"{column}::DOUBLE"
    if kind == "text":
        separators = literal(f"[{_thousands(decimal)}]")
        digits = f"regexp_replace(replace({column}, '−', '-'), {separators}, '', 'g')"
        number = f"""CASE WHEN regexp_full_match({column}, {literal(_number_pattern(decimal))})
                          THEN try_cast(replace({digits}, ',', '.') AS DOUBLE) END"""
    return f"CASE WHEN abs({number}) <= {_LARGEST_AMOUNT} THEN ({number} * {UNITS})::BIGINT END"


def _thousands(decimal: str) -> str:
    return ("," if decimal == "." else ".") + " '’\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"


def _number_pattern(decimal: str) -> str:
    whole = rf"(\d+|[1-9]\d?\d?([{_thousands(decimal)}]\d\d\d)+)"
    return rf"[-+−]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?"
