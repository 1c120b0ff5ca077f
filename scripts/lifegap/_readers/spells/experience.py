"""Count spells: cut them at birthdays and new years, and give each death to its last cell."""

from dataclasses import dataclass

import pandas as pd

from lifegap._core.panel import CANONICAL_COLUMNS, natural_order
from lifegap._errors import InputError
from lifegap._notes import Note, alert
from lifegap._readers import limits
from lifegap._readers.findings import ReadLog
from lifegap._readers.reading import CELL, Reading
from lifegap._readers.register.fields import OLDEST_AGE
from lifegap._readers.register.workspace import Workspace, workspace
from lifegap._readers.spells.records import Spells, load_spells, refuse_rows
from lifegap._readers.spells.source import SpellsSource
from lifegap._readers.spells.times import NEVER, YEAR, end_of_day, end_of_month, last_day

_MEMORY_MB = 1000
_UNDATED_YEAR = 2000
_ROUNDING = YEAR // 100  # how far a rounded age, or a last day that is not counted, may be off
_WEIGHTS = {"": "1", "_amount": "amount", "_squared": "amount * amount"}
_SERIES = 'population, sex, "group"'
_BY_AMOUNTS = alert(
    "weighted_counts",
    "Bounds and tests are too narrow, since sums of amounts are taken for numbers of deaths.",
    "Count by lives, or give the spells to the analysis `scheme`, which allows for amounts.",
)


@dataclass(frozen=True, eq=False)
class Experience:
    """What spells add up to. Without amounts, each is 1."""

    # Every cell of each population: `deaths` and `exposure` by lives, and the same with the
    # suffixes `_amount` and `_squared`, weighted by the amount and by its square. Ages are numbers.
    cells: pd.DataFrame
    # Those alive at the end, by population, sex, group and age: `count` people with `amount` each.
    members: pd.DataFrame
    end: float  # of observation, as a decimal year
    has_amounts: bool
    open_age: int | None  # into which older ages are pooled
    notes: list[Note]

    def reading(self, by: str) -> Reading:
        """The canonical table, by `lives` or by `amounts`."""
        ages = self.cells["age"].astype(str).replace({str(self.open_age): f"{self.open_age}+"})
        table = self.cells.assign(age=ages)
        if by == "lives":
            return Reading(table[CANONICAL_COLUMNS], self.notes)
        table = table.assign(deaths=table["deaths_amount"], exposure=table["exposure_amount"])
        return Reading(table[CANONICAL_COLUMNS], [*self.notes, _BY_AMOUNTS])


def experience_of(source: SpellsSource) -> Experience:
    """Read, check and count a file or frame of spells."""
    findings = ReadLog(source.path.name)
    with workspace(memory_mb=_MEMORY_MB) as space:
        spells = load_spells(space, source, findings)
        start, end = _observe(space, source, spells, findings)
        cells, members = _cut(space), _alive_at(space, end if spells.has_births else None)
    if not spells.has_births:
        cells["year"] = source.year or _UNDATED_YEAR
        end = ((source.year or _UNDATED_YEAR) + 1) * YEAR
    elif spells.is_rounded and end - start > 2 * _ROUNDING:
        # Rounding puts a few hours before the first new year, or after the last.
        cells["year"] = cells["year"].clip((start + _ROUNDING) // YEAR, (end - _ROUNDING) // YEAR)
    if ages := source.ages:
        cells["age"] = cells["age"].clip(upper=ages.last if ages.pools_older else None)
        cells = cells[cells["age"].between(ages.first, ages.last)]
    if cells.empty:
        raise InputError(f"{source.path}: nobody is observed at these `ages`. Widen them.")
    cells = _on_full_grid(cells, source)
    findings.note(
        f"Read as `spells`, cut at birthdays and new years: {cells['deaths'].sum():,.0f} deaths in "
        f"{cells['exposure'].sum():,.1f} years lived."
    )
    open_age = ages.last if ages and ages.pools_older else None
    return Experience(cells, members, end / YEAR, spells.has_amounts, open_age, findings.notes())


def _observe(
    space: Workspace, source: SpellsSource, spells: Spells, findings: ReadLog
) -> tuple[int, int]:
    """Make the view `observed`, of the spells within the study's time, and give its two ends."""
    start, end = 0, NEVER
    if spells.has_births:
        if source.years:
            start, end = source.years[0] * YEAR, (source.years[1] + 1) * YEAR
        end = min(end, end_of_day(source.end) if source.end else _guess_end(space, end, findings))
    elif not source.year:
        findings.alert(
            "undated_spells",
            "The results' calendar year means nothing, since the spells have ages but no births.",
            "Name the births under `columns`, or the year of all spells with `year`.",
            f"All are counted under {_UNDATED_YEAR}.",
        )
    space.db.execute(
        f"""CREATE VIEW observed AS FROM (
                SELECT file, row, person, {_SERIES}, amount, birth,
                       greatest(entry, {start}) AS entry, least(exit, {end}) AS exit,
                       died AND spells.exit <= {end} AS died FROM spells)
            WHERE entry < exit"""
    )
    too_old = f"an age over {OLDEST_AGE}. Correct the birth, or give the spell its exit"
    refuse_rows(space, source, "observed", {f"exit - birth > {(OLDEST_AGE + 1) * YEAR}": too_old})
    [(first, last, outside)] = space.db.execute(
        "SELECT min(entry), max(exit), (SELECT count(*) FROM spells) - count(*) FROM observed"
    ).fetchall()
    if first is None:
        raise InputError(f"{source.path}: no spell lasts any time within `years` and `end`.")
    if outside:
        findings.note(f"Spells that last no time within the study add nothing: {outside:,}.")
    return first, last


def _guess_end(space: Workspace, limit: int, findings: ReadLog) -> int:
    """When the spells without an exit end, unless `limit` comes before."""
    [(still_open, latest, last_death)] = space.db.execute(
        """SELECT count(*) FILTER (exit IS NULL), max(greatest(entry + 1, exit)),
                  max(exit) FILTER (died) FROM spells"""
    ).fetchall()
    if not still_open or (end := end_of_month(latest)) > limit:
        return limit
    guess = (
        f"Spells without an exit last until {last_day(end)}, the end of the latest date's month."
    )
    advice = "Set `end` to the last day on which deaths were recorded."
    if end % YEAR == 0 and (last_death or 0) > end - YEAR:
        findings.note(f"{guess} If not, set `end`.")
    else:
        effect = (
            "The last year's death rates may be wrong, since the end of the records is guessed."
        )
        findings.alert("guessed_end", effect, advice, guess)
    return end


def _cut(space: Workspace) -> pd.DataFrame:
    """The sums of each Lexis triangle: a year of age before its new year, and after."""
    sums = ", ".join(
        f"""sum({weight} * is_last::DOUBLE) AS deaths{suffix},
            sum({weight} * (least(exit, upper) - greatest(entry, lower))) / {YEAR}
                AS exposure{suffix}"""
        for suffix, weight in _WEIGHTS.items()
    )
    pieces = f"""
        SELECT *, birth + age * {YEAR} AS birthday, birth // {YEAR} + age AS year_of_birthday,
               (year_of_birthday + 1) * {YEAR} AS new_year
        FROM (SELECT series, amount, birth, entry, exit, died,
                     unnest(range((entry - birth) // {YEAR}, (exit - 1 - birth) // {YEAR} + 1))
                         AS age
              FROM observed JOIN series USING ({_SERIES}))"""
    halves = (
        f"""SELECT series, year_of_birthday + {after} AS year, age, {sums}
            FROM (SELECT *, {lower} AS lower, {upper} AS upper, died AND exit <= upper AS is_last
                  FROM ({pieces}))
            WHERE least(exit, upper) > greatest(entry, lower) GROUP BY ALL"""
        for after, lower, upper in (
            (0, "birthday", "new_year"),
            (1, "new_year", f"birthday + {YEAR}"),
        )
    )
    space.db.execute(
        f"""CREATE TABLE series AS SELECT *, row_number() OVER () AS series
            FROM (SELECT DISTINCT {_SERIES} FROM observed)"""
    )
    return space.db.execute(
        f"""SELECT * EXCLUDE (series) FROM series JOIN ({" UNION ALL ".join(halves)}) USING (series)
            ORDER BY ALL"""
    ).df()


def _alive_at(space: Workspace, end: int | None) -> pd.DataFrame:
    """Those whose last spell reaches the end. Without a calendar, all who leave alive."""
    reaching = f"WHERE exit >= {end - _ROUNDING}" if end else ""
    members = space.db.execute(
        f"""SELECT {_SERIES}, ({end or "exit"} - birth) // {YEAR} AS age, amount, count(*) AS count
            FROM (FROM observed {reaching}
                  QUALIFY row_number() OVER (PARTITION BY person ORDER BY exit DESC) = 1)
            WHERE NOT died GROUP BY ALL ORDER BY ALL"""
    ).df()
    return members.astype(dict.fromkeys(CELL[:3], str))


def _on_full_grid(cells: pd.DataFrame, source: SpellsSource) -> pd.DataFrame:
    """Add up each cell. A population gets every year and age from its first to its last."""
    grids = []
    for population in natural_order(cells["population"].unique()):
        rows = cells[cells["population"] == population]
        years, ages = (range(rows[key].min(), rows[key].max() + 1) for key in ("year", "age"))
        for sex, own in rows.groupby("sex"):
            groups = natural_order(own["group"].unique())
            if len(groups) * len(years) * len(ages) > limits.CELLS // len(CANONICAL_COLUMNS):
                raise InputError(
                    f"{source.path}: {len(groups):,} groups in {len(years)} years at {len(ages)} "
                    "ages make too many cells. Narrow `years` or `ages`, or use fewer groups."
                )
            grid = pd.MultiIndex.from_product(
                [[population], [sex], groups, years, ages], names=CELL
            )
            grids.append(own.groupby(CELL).sum().reindex(grid, fill_value=0).reset_index())
    return pd.concat(grids, ignore_index=True).astype(dict.fromkeys(CELL[:3], str))
