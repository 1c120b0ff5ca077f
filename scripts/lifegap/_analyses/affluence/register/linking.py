"""Join files of people, incomes, deaths and migrations by id, into a row for each person and year.

All of it happens in the database, on the view `parts`: the typed rows of every file.
"""

from collections.abc import Iterator, Sequence

from lifegap._analyses.affluence.register.fields import AGE_FAULTS
from lifegap._analyses.affluence.register.kinds import MOVES, File
from lifegap._analyses.affluence.register.workspace import Workspace
from lifegap._notes import Note

# Each table of rows, with its faults: the condition, and what to tell the user.
_LATER = "row_number() OVER (PARTITION BY person, year ORDER BY file, row) > 1"
FAULTS = {
    "people": {_LATER: "a duplicate of an earlier row's person and year. Keep one row for each"},
    **{
        f"(FROM parts WHERE {amount} IS NOT NULL)": {
            _LATER: f"a second {amount} for one person and year. Sum them, or keep one"
        }
        for amount in ("income", "wealth")
    },
    "(FROM parts WHERE death_year IS NOT NULL)": {
        "death_year > min(death_year) OVER (PARTITION BY person)": (
            "a second, later year of the person's death. Keep one"
        )
    },
}

_TABLES = """
CREATE TABLE deaths AS
    SELECT person, min(death_year) AS year FROM parts WHERE death_year IS NOT NULL GROUP BY person;
CREATE TABLE moves AS
    SELECT person, left_on AS day, false AS arrives FROM parts WHERE left_on IS NOT NULL
    UNION SELECT person, arrived_on, true FROM parts WHERE arrived_on IS NOT NULL;
CREATE VIEW amounts AS
    SELECT person, year, max(income) AS income, max(wealth) AS wealth, max(household) AS household,
           max(education) AS education, bool_and(resident_all_year) AS resident_all_year
    FROM parts WHERE kind = 'incomes' GROUP BY person, year;
"""
# The years on whose 1 January a person is abroad: after leaving, and before a first arrival.
_ABROAD = """
    SELECT person, year(day) + 1 AS first_year, coalesce(year(back - 1), 9999) AS last_year
    FROM (SELECT *, min(CASE WHEN arrives THEN day END) OVER (
              PARTITION BY person ORDER BY day, arrives
              ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS back FROM moves)
    WHERE NOT arrives
    UNION ALL
    SELECT person, 0, year(min(day) - 1) FROM moves
    GROUP BY person HAVING first(arrives ORDER BY day, arrives)"""
# A person's years run from the first income to the last sign of them. Were they to run on, those
# whose death or emigration was lost would live for ever, and no exit would show it.
_YEARS_BY_DATES = f"""
    SELECT person, year FROM (
        SELECT person, unnest(range(min(year) FILTER (earns), max(year) + 1))::SMALLINT AS year
        FROM (SELECT person, year, true AS earns FROM parts WHERE kind = 'incomes'
              UNION ALL SELECT person, year, false FROM deaths
              UNION ALL SELECT person, year(day), false FROM moves)
        GROUP BY person) AS spans
    ANTI JOIN ({_ABROAD}) AS abroad
        ON spans.person = abroad.person AND year BETWEEN first_year AND last_year"""
# Tax files often lack the year of death.
_YEARS_BY_INCOMES = """
    SELECT person, year FROM parts WHERE kind = 'incomes'
    UNION SELECT person, deaths.year FROM deaths JOIN parts USING (person)
          WHERE kind = 'incomes' AND parts.year = deaths.year - 1"""


def moved_in(year: str, left: str, arrived: str) -> str:
    """SQL for whether these dates cut a year short. An arrival on 1 January does not."""
    arrived_late = f"year({arrived}) = {year} AND dayofyear({arrived}) > 1"
    return f"coalesce(year({left}) = {year} OR {arrived_late}, false)"


def person_years(space: Workspace, files: Sequence[File]) -> str:
    """A query of the joined rows, with the `file` and `row` of each person's own."""
    space.db.execute(_TABLES)
    present = "people"
    if not _is_yearly(files):
        years = _YEARS_BY_DATES if _has_moves(files) else _YEARS_BY_INCOMES
        present = f"""(
            SELECT people.* REPLACE (years.year AS year)
            FROM people JOIN ({years}) AS years USING (person)
            WHERE years.year IN (SELECT year FROM parts WHERE kind = 'incomes'))"""
    moved = moved_in(
        "year(day)", "CASE WHEN NOT arrives THEN day END", "CASE WHEN arrives THEN day END"
    )
    either = ", ".join(
        f"coalesce(amounts.{column}, present.{column}) AS {column}"
        for column in ("income", "wealth", "household", "education")
    )
    return f"""SELECT *, {AGE_FAULTS} AS faults FROM (
        SELECT file, row, present.person, present.year, male, birth_year, {either},
               coalesce(present.resident_all_year, amounts.resident_all_year, true)
                   AND movers.person IS NULL AS resident_all_year,
               deaths.year AS death_year, NULL::DATE AS left_on, NULL::DATE AS arrived_on
        FROM {present} AS present
        LEFT JOIN amounts ON (amounts.person = present.person AND amounts.year = present.year)
        LEFT JOIN (SELECT DISTINCT person, year(day) AS year FROM moves WHERE {moved}) AS movers
            ON (movers.person = present.person AND movers.year = present.year)
        LEFT JOIN deaths ON deaths.person = present.person
        WHERE present.year <= coalesce(deaths.year, 9999))"""


def join_notes(space: Workspace, files: Sequence[File]) -> Iterator[Note]:
    """Count what the join left out. The joined rows must be in the view `records`."""
    within = "year IN (SELECT DISTINCT year FROM records)"
    left_out = {
        "Deaths that are not counted, as the person has no row in that year of the register": (
            f"FROM deaths ANTI JOIN (FROM records WHERE died) USING (person) WHERE {within}"
        ),
        "Rows of incomes that are not used, as the person was not there on 1 January": (
            "FROM parts ANTI JOIN records USING (person, year) WHERE kind = 'incomes'"
        ),
        "Migrations of people who are not in the register": (
            "FROM moves ANTI JOIN people USING (person)"
        ),
    }
    if _is_yearly(files):
        left_out["Rows of people that are left out, as they come after the person's death"] = (
            "FROM people JOIN deaths USING (person) WHERE people.year > deaths.year"
        )
    else:
        left_out["People who are left out, as they have no year here with a row of incomes"] = (
            "FROM people ANTI JOIN records USING (person)"
        )
    for what, rows in left_out.items():
        if count := space.db.execute(f"SELECT count(*) {rows}").fetchall()[0][0]:
            yield Note(f"{what}: {count:,}.")


def _is_yearly(files: Sequence[File]) -> bool:
    return any(file.kind == "people" and file.has("year") for file in files)


def _has_moves(files: Sequence[File]) -> bool:
    return any(file.has(*MOVES) for file in files)
