"""From the table `raw` to the table `spells`: typed, and checked each by itself and by person."""

from dataclasses import dataclass

from lifegap._core.panel import NATION
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.counts.entries import default_name
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.labels.sexes import SEXES, read_sexes
from lifegap._readers.labels.vocabulary import identity
from lifegap._readers.register import fields
from lifegap._readers.register.checks import fault_lines
from lifegap._readers.register.columns import MALE_FEMALE, YES_NO
from lifegap._readers.register.workspace import Workspace, literal
from lifegap._readers.spells.opening import open_raw, recoded
from lifegap._readers.spells.source import SpellsSource
from lifegap._readers.spells.times import DAY, NEVER, TIMES, TimeColumn, is_flag, moment, read_times
from lifegap._words import listing

_SLACK = DAY * 3 // 4  # ages are rounded, so spells that meet may seem to overlap by this much
_FEW_LABELS, _LEAST_ROWS = 30, 10  # beyond so many labels, each needs so many rows on average
_A_TIME = "a date such as 2003-06-30, nor an age or a year"
_BEFORE = """OVER (PARTITION BY person ORDER BY entry, exit, died, row
                   ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)"""
_AFTER_DEATH = f"coalesce(entry + {_SLACK} >= min(exit) FILTER (died) {_BEFORE}, false)"
_FAULTS = {
    "person IS NULL": "no person",
    "birth IS NULL": "a birth that is neither a date such as 1950-06-30, nor a year",
    "entry IS NULL AND birth IS NOT NULL": f"an entry that is neither {_A_TIME}",
    "bad_exit AND birth IS NOT NULL": f"an exit that is neither empty, nor {_A_TIME}",
    "bad_death AND birth IS NOT NULL": (
        f"a death that is neither empty, nor {_A_TIME}. For a column of codes, give each its "
        "meaning, as in `labels: {death: {D: 1, A: 0}}`"
    ),
    "died AND exit IS NULL AND NOT bad_exit AND entry IS NOT NULL": "a death but no exit",
    "entry < birth": "an entry before the birth",
    "left_at < entry": "an exit before the entry",
    "death < entry AND NOT coalesce(left_at < entry, false)": "a death before the entry",
    "sex IS NULL": (
        "a sex other than female or male (f or m; 2 or 1). Give others their meaning, as in "
        "`labels: {sex: {0: male, 1: female}}`, or count all together with `sex: total`"
    ),
    "population IS NULL": "no population",
    "amount IS NULL OR amount < 0": (
        "an amount that is empty, below zero or no number. To count lives alone, set "
        "`columns: {amount: []}`"
    ),
}
_OF_PERSONS = {
    _AFTER_DEATH: "a spell after the person's death",
    f"NOT {_AFTER_DEATH} AND entry + {_SLACK} < max(coalesce(exit, {NEVER})) {_BEFORE}": (
        "a spell that overlaps an earlier one of the same person. Give each stretch of time one "
        "row, with the sum of its amounts"
    ),
    "birth <> first(birth) OVER (PARTITION BY person ORDER BY row)": (
        "a birth that differs from the person's first row"
    ),
}


@dataclass(frozen=True)
class Spells:
    """What is known of the table `spells`, whose times are ticks, and whose open exits are NULL."""

    has_births: bool  # if not, all births are at 0, and so the times are ages
    has_amounts: bool
    is_rounded: bool  # whether some times come from numbers, and not from dates


def load_spells(space: Workspace, source: SpellsSource, findings: ReadLog) -> Spells:
    """Read and check the spells. Faults are reported by their row numbers."""
    roles = open_raw(space, source)
    if not space.db.execute("SELECT 1 FROM raw LIMIT 1").fetchall():
        raise InputError(f"{source.path}: there are no rows below the header.")
    flagged = is_flag(space)
    if not flagged:
        space.db.execute(f"UPDATE raw SET death = NULL WHERE {fields.is_among('death', YES_NO[1])}")
    timed = [role for role in TIMES if role in roles and not (role == "death" and flagged)]
    times = read_times(space, source, timed)
    _check_kinds(source, times, findings)
    labels = _labels(space, source, roles, findings)
    space.db.execute(f"CREATE TABLE spells AS {_query(roles, times, labels)}; DROP TABLE raw")
    faults = dict(_FAULTS)
    if "birth" not in roles:
        faults["exit IS NULL AND NOT bad_exit AND NOT died"] = "no exit, and no birth to date it"
    refuse_rows(space, source, "spells", faults)
    if "person" in roles:
        several = "SELECT person FROM spells GROUP BY person HAVING count(*) > 1"
        refuse_rows(space, source, f"(FROM spells WHERE person IN ({several}))", _OF_PERSONS)
    else:
        findings.note("Without a column `person`, overlapping spells cannot be found.")
    _note_deaths(space, findings)
    numbers = any(column.has_ages or column.has_years for column in times.values())
    return Spells("birth" in roles, "amount" in roles, numbers)


def refuse_rows(space: Workspace, source: SpellsSource, table: str, faults: dict[str, str]) -> None:
    """Raise InputError for all rows that meet one of these conditions."""
    if lines := fault_lines(space, {table: faults}, [""]):
        counted = "" if source.frame is None else ", which are counted from 1"
        raise InputError("\n".join([f"{source.path}: correct these rows{counted}.", *lines]))


def _query(roles: list[str], times: dict[str, TimeColumn], labels: dict[str, str]) -> str:
    birth = moment("birth", times["birth"], "NULL") if "birth" in times else "0::BIGINT"
    values = {
        "person": "person" if "person" in roles else "row",
        "amount": "amount" if "amount" in roles else "1::DOUBLE",
        "born": birth,
        "entered": moment("entry", times["entry"], "born"),
        "flag": "false" if "death" in times else fields.is_among("death", YES_NO[0]),
        **labels,
    }
    for role, name in (("exit", "left_at"), ("death", "dead_at")):
        given = f"{role} IS NOT NULL AND NOT coalesce({role}_day.is_never, false)"
        values[name] = moment(role, times[role], "born") if role in times else "NULL::BIGINT"
        values[f"bad_{role}"] = f"{given} AND {name} IS NULL" if role in times else "false"
    dated = times.get("death") or times.get("exit")
    # A death on a date is at noon, so that one on a birthday or on 1 January has its cell.
    noon = f"+ {DAY // 2}" if dated and dated.has_dates else ""
    joins = " ".join(f"LEFT JOIN days AS {r}_day ON {r}_day.text = raw.{r}" for r in times)
    return f"""
        SELECT file, row, person, population, sex, "group", amount, born AS birth, entered AS entry,
               coalesce(dead_at <= coalesce(left_at + {_SLACK}, dead_at), flag, false) AS died,
               CASE WHEN NOT died THEN left_at WHEN coalesce(dead_at, left_at) {noon} = entered
                    THEN entered + {DAY // 2} ELSE coalesce(dead_at, left_at) {noon} END AS exit,
               left_at, dead_at AS death, bad_exit, bad_death
        FROM (SELECT file, row, {", ".join(f'{sql} AS "{name}"' for name, sql in values.items())}
              FROM raw {joins})"""


def _check_kinds(source: SpellsSource, times: dict[str, TimeColumn], findings: ReadLog) -> None:
    if "birth" in times and source.year:
        raise InputError(f"{source.path}: the births date each spell. Remove the key `year`.")
    if "birth" not in times and any(one.has_dates or one.has_years for one in times.values()):
        raise InputError(
            f"{source.path}: found no column named birth, which dates need to give ages. Name it, "
            "as in `columns: {birth: BORN}`."
        )
    if whole := [role for role, one in times.items() if one.has_years and one.is_whole]:
        findings.note(f"The whole years of {listing(whole)} stand for the middle of the year.")
    ends = [times[role] for role in ("exit", "death") if role in times]
    if any(one.has_ages and one.is_whole for one in ends):
        findings.alert(
            "whole_ages",
            "Deaths may be counted a year too young, since whole ages are taken for birthdays.",
            "If the ages are completed years, give dates, or add half a year to them.",
        )


def _labels(
    space: Workspace, source: SpellsSource, roles: list[str], findings: ReadLog
) -> dict[str, str]:
    """SQL for each row's population, sex and group."""
    parts = [f"""coalesce("{role}", 'unknown')""" for role in roles if role.startswith("group")]
    labels = {
        "population": literal(source.population or default_name(source.path, "")),
        "sex": _sex(space, findings) if "sex" in roles else literal(source.sex or "total"),
        "group": f"concat_ws(', ', {', '.join(parts)})" if parts else literal(NATION),
    }
    for key in ("population", "sex"):
        if key in roles and getattr(source, key):
            raise InputError(
                f"{source.path}: the key `{key}` is for a file without that column. Remove it, or "
                f"set `columns: {{{key}: []}}`."
            )
    if "population" in roles:
        labels["population"] = "population"
    for key in ("population", "group"):
        if key in roles:
            labels[key] = _checked_label(space, key, labels[key], findings)
    return labels


def _checked_label(space: Workspace, key: str, label: str, findings: ReadLog) -> str:
    """SQL for a label in its most common spelling. Labels are published, so ids must not pass."""
    [(count, rows, longest, empty)] = space.db.execute(
        f"""SELECT count(DISTINCT {label}), count(*), max(length({label})),
                   count(*) FILTER ("{key}" IS NULL) FROM raw"""
    ).fetchall()
    if count > max(_FEW_LABELS, rows / _LEAST_ROWS) or (longest or 0) > limits.LABEL_SIGNS:
        raise findings.refusal(
            f"the column for `{key}` has too many or too long values to be labels: {count:,} in "
            f"{rows:,} rows. Put them into a few bands first."
        )
    if empty and key == "group":
        findings.note(f"The group is empty in {empty:,} of the rows, and is called unknown.")
    texts = _by_frequency(space, label, count)
    usual = {identity(text): text for text in reversed(texts)}
    others = {text: usual[identity(text)] for text in texts if usual[identity(text)] != text}
    if others:
        findings.note(f"Other spellings of {quoted(dict.fromkeys(others.values()))} count as it.")
    return recoded(label, others, label)


def _by_frequency(space: Workspace, value: str, most: int) -> list[str]:
    found = space.db.execute(
        f"""SELECT text FROM (SELECT {value} AS text FROM raw) WHERE text IS NOT NULL
            GROUP BY text ORDER BY count(*) DESC, text LIMIT {most}"""
    )
    return [text for (text,) in found.fetchall()]


def _sex(space: Workspace, findings: ReadLog) -> str:
    texts = _by_frequency(space, "sex", _FEW_LABELS)
    usual = {
        word: sex for sex, words in zip(SEXES[::-1], MALE_FEMALE, strict=True) for word in words
    }
    meanings = {
        text: sex or ("0" not in texts and usual.get(text.lower()))
        for text, sex in zip(texts, read_sexes(texts, "", findings), strict=True)
    }
    known = {text: sex for text, sex in meanings.items() if sex in SEXES}
    return recoded("sex", known, "NULL::VARCHAR")


def _note_deaths(space: Workspace, findings: ReadLog) -> None:
    [(counted, later, earlier)] = space.db.execute(
        f"""SELECT count(*) FILTER (died), count(*) FILTER (NOT died), count(*) FILTER (cut)
            FROM (SELECT bool_or(died) AS died, bool_or(death + {_SLACK} < left_at) AS cut
                  FROM spells WHERE death IS NOT NULL GROUP BY person)"""
    ).fetchall()
    if earlier:
        findings.note(f"Spells that go on after a death end with it: {earlier:,}.")
    uncounted = f"Deaths after a person's last exit are not counted: {later:,}."
    if later > counted:
        findings.alert(
            "deaths_after_exit",
            "Mortality is too low if the spells ended because of deaths that are dated later.",
            "If so, give those rows the date of death as their exit.",
            uncounted,
        )
    elif later:
        findings.note(uncounted)
