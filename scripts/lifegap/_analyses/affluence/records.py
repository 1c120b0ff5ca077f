"""Read and check a register, and lay it out by year with its missing amounts imputed."""

import glob
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from lifegap._analyses.affluence import checks, fields
from lifegap._analyses.affluence.layout import OPTIONAL, register_files
from lifegap._analyses.affluence.sources import Source, open_source
from lifegap._analyses.affluence.workspace import Workspace, literal
from lifegap._core.panel import natural_order
from lifegap._errors import InputError

_MOST_EDUCATION_LEVELS = 30
_NO_YEAR = 0


@dataclass(frozen=True)
class Register:
    """Checked records, held by the workspace's database.

    It has the view `records`; the table `imputed`, which completes the rows that lack an amount;
    and for text ids the table `numbers`, which keeps their order.
    """

    space: Workspace
    years: list[int]
    largest_year: int  # in rows
    deflators: dict[int, float]  # turn each year's amounts into fixed prices
    education_levels: list[str]
    has_text_ids: bool

    def year(self, year: int) -> str:
        """SQL for one year of `records`, which opens no other year's files."""
        return _staged(self.space, year)

    @property
    def education_code(self) -> str:
        """SQL for the place of a row's level, from 1. An unknown level comes last."""
        levels = ", ".join(map(literal, self.education_levels))
        code = f"list_position([{levels}], education)" if levels else "NULL"
        return f"coalesce({code}, {len(self.education_levels) + 1})::TINYINT"

    def incomplete_rows(self) -> int:
        return self.space.db.execute("SELECT count(*) FROM imputed").fetchall()[0][0]

    def largest_household(self) -> int:
        """The most members in the last year: enough to show an id that stands for "none"."""
        return self.space.db.execute(
            f"""SELECT coalesce(max(members), 1) FROM (
                    SELECT count(household) AS members FROM {self.year(self.years[-1])}
                    GROUP BY household)"""
        ).fetchall()[0][0]


def load_register(
    space: Workspace,
    path: Path,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    deflators: Mapping[int, float] | None = None,
    education: bool = True,
) -> Register:
    """Read a file or folder once, or twice if there are faults to locate.

    Without `education` that column is left unread, which is faster.
    """
    files = register_files(path)
    sources = [
        open_source(space, file, columns or {}, encoding, number)
        for number, file in enumerate(files)
    ]
    types = [fields.column_types(space, source) for source in sources]
    _check_same_columns(files, types)
    if not education:
        types = [{name: kinds[name] for name in kinds if name != "education"} for kinds in types]
    text_ids = {
        column
        for column in ("person", "household")
        if any(kinds.get(column, "integer") != "integer" for kinds in types)
    }
    numbered = [
        f"SELECT {number} AS file, * FROM ({_stage(space, source, kinds, text_ids, decimal)})"
        for number, (source, kinds) in enumerate(zip(sources, types, strict=True))
    ]
    sizes = _open_staged(space, path)
    years = sorted(sizes.keys() - {_NO_YEAR})
    factors = _deflators_for(years, deflators, path)
    if _summarise_persons(space, factors):
        with space.ordered():
            checks.refuse_faults(space, " UNION ALL ".join(numbered), path, files)
    if not any(year - 1 in years for year in years):
        raise InputError(
            f"{path}: the register needs two consecutive years, since people are ranked on the "
            "year before."
        )
    _impute(space)
    if "person" in text_ids:
        _number_persons(space)
    levels = _education_levels(space, path) if "education" in types[0] else []
    return Register(space, years, max(sizes.values()), factors, levels, "person" in text_ids)


def _check_same_columns(files: list[Path], types: list[dict[str, str]]) -> None:
    for column in OPTIONAL:
        lacking = [file for file, kinds in zip(files, types, strict=True) if column not in kinds]
        if 0 < len(lacking) < len(files):
            raise InputError(
                f"{lacking[0]}: found no column named {column}, which other files of the register "
                "have. Add it; it may be empty."
            )


@contextmanager
def _readable(source: Source) -> Iterator[None]:
    """Replace DuckDB's complaints about a file, which quote the offending line."""
    import duckdb

    try:
        yield
    except (
        duckdb.InvalidInputException,
        duckdb.ConversionException,
        duckdb.BinderException,
    ) as error:
        if line := re.search(r"CSV Error on Line: (\d+)", str(error)):
            raise InputError(
                f"{source.path}: row {int(line[1]) + source.first_row - 1} has another number of "
                "cells than the header, or a stray quotation mark. Correct or remove it."
            ) from None
        raise InputError(
            f"{source.path}: the file is damaged, or a column holds neither numbers nor text. "
            "Export it again."
        ) from None


def _stage(
    space: Workspace, source: Source, types: dict[str, str], text_ids: set[str], decimal: str | None
) -> str:
    """Split a file's rows by year, so that no later step scans more years than it needs.

    Gives a query of the same rows with their numbers, which cost the parallel scan, and so are
    left until there is a fault to point at.
    """
    faulty = " OR ".join(f"({condition})" for condition in fields.FAULTS)
    with _readable(source):
        mark = decimal or fields.detect_decimal(space, source, types)
        unnumbered, numbered = (
            fields.typed_query(
                f"SELECT {row} AS row, * FROM ({source.query})", types, text_ids, mark
            )
            for row in ("NULL", f"row_number() OVER () + {source.first_row - 1}")
        )
        space.db.execute(
            f"""COPY (SELECT coalesce(year, {_NO_YEAR}) AS year, person, male, birth_year, income,
                             wealth, resident_all_year, died, household, education,
                             {faulty} AS faulty
                      FROM ({unnumbered}))
                TO {literal(space.folder / "staged")}
                (FORMAT parquet, PARTITION_BY year, APPEND, COMPRESSION uncompressed,
                 DICTIONARY_SIZE_LIMIT 256, ROW_GROUP_SIZE 32768)"""
        )
    return numbered


def _staged(space: Workspace, year: int | str) -> str:
    files = literal(f"{glob.escape(str(space.folder))}/staged/year={year}/*")
    return f"read_parquet({files}, hive_partitioning = true, hive_types = {{year: SMALLINT}})"


def _open_staged(space: Workspace, path: Path) -> dict[int, int]:
    """Make the view `records`, and give the number of rows in each year."""
    if not any((space.folder / "staged").glob("year=*")):
        raise InputError(f"{path}: the register has no rows.")
    space.db.execute(f"CREATE VIEW records AS FROM {_staged(space, '*')}")
    return dict(space.db.execute("SELECT year, count(*) FROM records GROUP BY year").fetchall())


def _deflators_for(
    years: list[int], deflators: Mapping[int, float] | None, path: Path
) -> dict[int, float]:
    if deflators is None:
        return dict.fromkeys(years, 1.0)
    if missing := [str(year) for year in years if year not in deflators]:
        raise InputError(f"{path}: `price_index` lacks {', '.join(missing)}. Give every year.")
    return {year: deflators[year] for year in years}


def _summarise_persons(space: Workspace, deflators: dict[int, float]) -> bool:
    """Keep the persons who have a missing amount or may have a fault; say if any may."""
    db = space.db
    db.execute(
        """CREATE TABLE prices AS
           SELECT unnest($1::SMALLINT[]) AS year, unnest($2::DOUBLE[]) AS deflator""",
        [list(deflators), list(deflators.values())],
    )
    db.execute(
        f"""CREATE TABLE persons AS
            SELECT person, {checks.SUMMARY} AS suspect,
                   sum((income * deflator)::BIGINT)::DOUBLE / count(income) AS mean_income,
                   sum((wealth * deflator)::BIGINT)::DOUBLE / count(wealth) AS mean_wealth
            FROM records LEFT JOIN prices USING (year) GROUP BY person
            HAVING suspect OR least(count(income), count(wealth)) < count(*)"""
    )
    return bool(db.execute("FROM persons WHERE suspect LIMIT 1").fetchall())


def _education_levels(space: Workspace, path: Path) -> list[str]:
    """List the levels. They are published, so ids or free text must not pass for them."""
    levels = space.db.execute(
        f"""SELECT DISTINCT education FROM records WHERE education IS NOT NULL
            LIMIT {_MOST_EDUCATION_LEVELS + 1}"""
    ).fetchall()
    if len(levels) > _MOST_EDUCATION_LEVELS:
        raise InputError(
            f"{path}: education has over {_MOST_EDUCATION_LEVELS} different values. Recode it "
            "into a few levels, such as low, medium and high."
        )
    return natural_order(level for (level,) in levels)


def _number_persons(space: Workspace) -> None:
    """Number text ids in the order that breaks ties: whole numbers first, then the others."""
    space.db.execute(
        r"""CREATE TABLE numbers AS
            SELECT person, row_number() OVER (ORDER BY CASE WHEN regexp_full_match(person, '-?\d+')
                THEN try_cast(person AS HUGEINT) END NULLS LAST, person) AS number
            FROM (SELECT DISTINCT person FROM records)"""
    )


def _impute(space: Workspace) -> None:
    """Fill each missing amount with the person's mean at fixed prices, in that year's prices.

    One year's amounts share a deflator, so this ranks people as rebasing every amount would, and
    keeps ties exact.
    """
    space.db.execute(
        """CREATE TABLE imputed AS
           SELECT records.* EXCLUDE (income, wealth),
                  coalesce(income, (mean_income / deflator)::BIGINT) AS income,
                  coalesce(wealth, (mean_wealth / deflator)::BIGINT) AS wealth
           FROM records JOIN persons USING (person) JOIN prices USING (year)
           WHERE income IS NULL OR wealth IS NULL;
           DROP TABLE persons"""
    )
