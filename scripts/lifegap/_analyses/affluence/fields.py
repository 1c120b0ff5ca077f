"""SQL that turns a register's raw columns into typed ones, and says which values are at fault."""

from collections.abc import Mapping

from lifegap._analyses.affluence.layout import OPTIONAL, REQUIRED
from lifegap._analyses.affluence.sources import Source
from lifegap._analyses.affluence.workspace import Workspace, literal
from lifegap._errors import InputError

# Amounts are whole ten-thousandths, whose sums do not depend on the order of the rows.
UNITS = 10_000
OLDEST_AGE = 124
_LARGEST_AMOUNT = 9e14
_SAMPLE_ROWS = 100_000
_MISSING = ("", ".", "na", "n/a", "#n/a", "nan", "null", "none", "\\n")
_BOOLEAN = (("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n"))
_MALE = (
    ("male", "m", "man", "men", "males", "1", "1.0"),
    ("female", "f", "woman", "women", "females", "2", "2.0"),
)
_KINDS = {
    "boolean": "boolean",
    **dict.fromkeys(["tinyint", "smallint", "integer", "bigint"], "integer"),
    **dict.fromkeys(["utinyint", "usmallint", "uinteger"], "integer"),
    # Hashed ids may be too large for a BIGINT.
    **dict.fromkeys(["ubigint", "hugeint", "uhugeint", "float", "double", "decimal"], "number"),
}
_AMOUNT_FAULT = "text, or a number over 9e14, in {}. Leave a missing amount empty"

# Each fault: the condition on a row of `typed_query`, and what to tell the user.
FAULTS = {
    "person IS NULL": "no person",
    "year IS NULL": "a year that is not a whole number from 1800 to 2200",
    "birth_year IS NULL": "a birth_year that is not a whole number from 1800 to 2200",
    f"year - 1 - birth_year NOT BETWEEN -1 AND {OLDEST_AGE}": (
        f"a birth_year after the year, or one that makes the age over {OLDEST_AGE}"
    ),
    "male IS NULL": "a sex other than female or male (f or m; 2 or 1)",
    "income IS NULL AND has_income": _AMOUNT_FAULT.format("income"),
    "wealth IS NULL AND has_wealth": _AMOUNT_FAULT.format("wealth"),
    "died IS NULL": "a value of died other than 1 or 0 (true or false; yes or no)",
    "resident_all_year IS NULL AND NOT died": (
        "a value of resident_all_year other than 1 or 0 (true or false; yes or no)"
    ),
}


def column_types(space: Workspace, source: Source) -> dict[str, str]:
    """The type of each column that the file has: integer, number, boolean or text."""
    relation = space.db.sql(source.query)
    return {
        column: _KINDS.get(kind.id, "text")
        for column, kind in zip(relation.columns, relation.types, strict=True)
    }


def typed_query(rows: str, types: Mapping[str, str], text_ids: set[str], decimal: str) -> str:
    """Type the raw `rows`, which also have a column `row`. What cannot be read becomes NULL.

    `text_ids` names the columns of ids that are text in some file of the register.
    """
    trimmed = ", ".join(
        f"{_trimmed(column) if kind == 'text' else column} AS {column}"
        for column, kind in types.items()
    )
    columns = {
        "year": _year("year", types["year"]),
        "birth_year": _year("birth_year", types["birth_year"]),
        "male": _choice("sex", _MALE),
        "education": _label("education") if "education" in types else "NULL",
    }
    for column in ("person", "household"):
        columns[column] = _id(column, column in text_ids) if column in types else "NULL"
    for column in ("resident_all_year", "died"):
        columns[column] = column if types[column] == "boolean" else _choice(column, _BOOLEAN)
    for column in ("income", "wealth"):
        columns[column] = _amount(column, types[column], decimal)
        columns[f"has_{column}"] = _is_given(column, types[column])
    typed = ", ".join(f"{value} AS {column}" for column, value in columns.items())
    blank = " AND ".join(
        f"coalesce({column}::VARCHAR, '') = ''" if types[column] == "text" else f"{column} IS NULL"
        for column in REQUIRED + OPTIONAL
        if column in types
    )
    return f"SELECT row, {typed} FROM (SELECT row, {trimmed} FROM ({rows})) WHERE NOT ({blank})"


def detect_decimal(space: Workspace, source: Source, types: Mapping[str, str]) -> str:
    """The decimal mark that the first amounts show. `1.234` alone shows none."""
    amounts = [_trimmed(column) for column in ("income", "wealth") if types[column] == "text"]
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
            'decimals or for thousands. Set `decimal: "."` or `decimal: ","` beside `register`.'
        )
    return "," if source.delimiter == ";" else "."


def _trimmed(column: str) -> str:
    text = f"{column}::VARCHAR"
    padded = f"prefix({text}, ' ') OR suffix({text}, ' ') OR contains({text}, chr(160))"
    return f"CASE WHEN {padded} THEN trim({text}) ELSE {text} END"  # trim alone is slow


def _among(value: str, words: tuple[str, ...]) -> str:
    return f"lower({value}::VARCHAR) IN ({', '.join(map(literal, words))})"


def _choice(column: str, words: tuple[tuple[str, ...], tuple[str, ...]]) -> str:
    yes, no = words
    # The usual spellings come first, and spare most rows the lower-casing.
    return f"""CASE WHEN {column}::VARCHAR = '{yes[0]}' THEN true
                    WHEN {column}::VARCHAR = '{no[0]}' THEN false
                    WHEN {_among(column, yes)} THEN true WHEN {_among(column, no)} THEN false END"""


def _year(column: str, kind: str) -> str:
    if kind == "integer":
        return f"CASE WHEN {column} BETWEEN 1800 AND 2200 THEN {column}::SMALLINT END"
    year = f"try_cast({column} AS DOUBLE)"
    return f"CASE WHEN {year} BETWEEN 1800 AND 2200 AND {year} % 1 = 0 THEN {year}::SMALLINT END"


def _label(column: str) -> str:
    """Text, without the `.0` that a column of whole numbers gains when it has gaps."""
    text = f"{column}::VARCHAR"
    # "None" is a level of education, where elsewhere it is Python's word for a missing value.
    missing = tuple(word for word in _MISSING if (column, word) != ("education", "none"))
    return f"""CASE WHEN length({text}) <= 4 AND {_among(column, missing)} THEN NULL
                    WHEN suffix({text}, '.0') THEN regexp_replace({text}, '^(-?\\d+)\\.0$', '\\1')
                    ELSE {text} END"""


def _id(column: str, as_text: bool) -> str:
    return _label(column) if as_text else f"{column}::BIGINT"


def _is_given(column: str, kind: str) -> str:
    if kind == "text":
        return f"coalesce(NOT {_among(column, _MISSING)}, false)"
    return f"coalesce(NOT isnan({column}::DOUBLE), false)"


def _amount(column: str, kind: str, decimal: str) -> str:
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
