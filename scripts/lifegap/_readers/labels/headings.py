"""The columns that hold counts, and what their headings say: `Deaths 2019`, `Men`, `65-69`."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np
import pandas as pd

from lifegap._readers.cells.numbers import Kind
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.hints import Hint, naming
from lifegap._readers.labels.ages import is_age, parse_age
from lifegap._readers.labels.behaviour import MOST_VARIABLES, AgeProfiles, measures_of
from lifegap._readers.labels.columns import RawColumn, numbers_in
from lifegap._readers.labels.periods import POOLED, parse_period
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.labels.vocabulary import (
    COUNTS,
    MORTALITY,
    RATES,
    fold,
    is_total,
    measure_of,
    mortality_measure,
    says,
)

Facets = dict[str, str]  # any of measure, year, age and sex, and the `rest` of the heading
MEASURES = (*COUNTS, *RATES)  # those that `columns` can name
_AXES = ("year", "age", "sex")
_FEW_ROWS = 8  # so few deaths may be 1, 2, 3 and so on by chance
_SERIES_SEEN = 20  # of each variable, to tell how it behaves


@lru_cache(maxsize=50_000)
def facets_of(heading: str) -> Facets:
    """The measure, year, age and sex that one cell of the header names, and the `rest` of it."""
    if parse_period(heading):
        return {"year": heading}
    if is_age(heading):
        return {"age": heading}
    if " ; " in heading:  # the name of a time series: `Population ; Male ; 65 ;`
        parts = [facets_of(part.strip()) for part in heading[:300].split(";")]
        joined = {facet: label for part in parts for facet, label in part.items()}
        return joined | {"rest": "\n".join(part["rest"] for part in parts if "rest" in part)}
    facets, text = {}, heading[:300]
    if (pooled := POOLED.search(text)) and parse_period(pooled[0]):
        facets["year"], text = pooled[0], text.replace(pooled[0], "")
    words = []
    for word in re.split(r"([\W_]+|(?<=[a-zA-Z])(?=\d))", text):
        is_letter = re.fullmatch("[mfMF]", word) and not says("rate", heading)
        if parse_sex(word) in SEXES and (len(word) > 1 or is_letter):
            is_other = parse_sex(facets.get("sex", word)) != parse_sex(word)
            facets["sex"] = "total" if is_other else word
        elif parse_period(word) and "year" not in facets:
            facets["year"] = word
        else:
            words.append(word)
    measure = measure_of(heading)
    if measure in (None, "derived") and (rate := measure_of("".join(words))) in RATES:
        measure = rate  # `mx_male`, `Rate 2019`
    if measure:
        facets["measure"] = measure
    rest = "".join(word for word in words if not (measure and says(measure, word)))
    remainder = rest.strip(" _,.:;/").replace("()", "") if facets else heading
    if fold(remainder) and not (measure and says("count", remainder)):
        facets["age" if is_age(remainder) else "rest"] = remainder.strip()
    return facets


def describe_columns(
    columns: list[RawColumn],
    roles: dict[str, list[RawColumn]],
    holds: str | None,
    findings: ReadLog,
) -> dict[RawColumn, Facets]:
    """The facets of each column that measures something, and is neither a label nor a counter."""
    keys = [c for role, found in roles.items() if role not in MEASURES for c in found]
    named = {c for role in MEASURES for c in roles.get(role, [])}
    numeric = [
        column
        for column in columns
        if column not in keys
        and not column.is_made
        and (column in named or (_has_numbers(column) and not _is_label(column, keys)))
    ]
    described, names = _describe(columns, numeric, roles)
    described = _as_chosen(described, roles, findings)
    is_settled = "deaths" in roles and (
        holds or any(f.get("measure") == "exposure" for f in described.values())
    )
    if "age" in roles and described and not is_settled:
        described = _by_behaviour(described, names, roles["age"][0], holds, findings)
    return _as_chosen(described, roles, findings)


def _has_numbers(column: RawColumn) -> bool:
    """Under a year, numbers with unknown marks count too, so that they are reported."""
    if column.is_numeric or not any(map(parse_period, column.headings)):
        return column.is_numeric
    return sum(text[:1].isdigit() for text in column.sample) > len(column.sample) / 2


def _is_label(column: RawColumn, keys: list[RawColumn]) -> bool:
    is_headed = any(facets_of(heading).keys() - {"rest"} for heading in column.headings)
    is_running = len(column.distinct) == len(column.cells) > _FEW_ROWS
    return any(map(column.repeats, keys)) or ((is_running or not is_headed) and column.is_numbering)


def _by_behaviour(
    described: dict[RawColumn, Facets],
    names: dict[RawColumn, str],
    age: RawColumn,
    holds: str | None,
    findings: ReadLog,
) -> dict[RawColumn, Facets]:
    """Correct the measures. Columns that differ only in year or sex are one variable."""
    seen: Counter[tuple] = Counter()
    variables: dict[tuple, list[RawColumn]] = {}
    for column, facets in described.items():
        if column.tally[Kind.NUMBER] and facets.keys() & {"measure", "rest"}:
            seen[whole := tuple(sorted(facets.items()))] += 1
            variable = facets.get("measure"), facets.get("rest"), seen[whole]
            variables.setdefault(variable, []).append(column)
    # Columns are held against each other only within one sex and year.
    is_uneven = len({_cell(described[own[0]]) for own in variables.values()}) > 1
    if is_uneven and len(described) <= _SERIES_SEEN:
        variables = {(*v[:2], c): [c] for v, own in variables.items() for c in own}
    if not 0 < len(variables) <= MOST_VARIABLES:
        return described
    members = [(n, c) for n, own in enumerate(variables.values()) for c in own[:_SERIES_SEEN]]
    earlier = pd.Series(age.key.codes).groupby(age.key.codes).cumcount().to_numpy()
    rows = np.flatnonzero(earlier < max(1, _SERIES_SEEN**2 // len(members)))
    curves = AgeProfiles.of(
        age.key.take(np.tile(rows, len(members))),
        np.repeat([variable for variable, _ in members], len(rows)),
        numbers_in([column for _, column in members], rows).T.ravel(),
    )
    headed = [measure for measure, _, _ in variables]
    called = [names[own[0]] for own in variables.values()]
    measures = measures_of(curves, headed, called, holds, findings)
    return described | {
        column: described[column] | {"measure": measure}
        for measure, own in zip(measures, variables.values(), strict=True)
        for column in own
        if measure
    }


def find_counts(
    described: dict[RawColumn, Facets],
    roles: dict[str, list[RawColumn]],
    findings: ReadLog,
    *,
    keeps_rivals: bool = False,
) -> dict[RawColumn, Facets]:
    """The columns of counts, or of what stands in for deaths. All have the same axes.

    With `keeps_rivals`, the study file chooses among several kinds of deaths.
    """
    present = {facets.get("measure") for facets in described.values()}
    is_life_table = bool(present & {"probability", "survivors"})
    chosen = next((measure for measure in MORTALITY if measure in roles), None)
    mortality = chosen or mortality_measure(present, is_life_table=is_life_table)
    wanted = {None, "exposure", mortality}
    wanted |= {"expectancy"} if mortality not in (None, "deaths") else set()
    named = {column: facets for column, facets in described.items() if set(facets) - {"rest"}}
    usable = {c: facets for c, facets in described.items() if facets.get("measure") in wanted}
    if counts := {column: facets for column, facets in named.items() if column in usable}:
        counts = _complete_axes(counts, usable)
    else:
        keys = [c for role, found in roles.items() if role not in MEASURES for c in found]
        counts = _unnamed_counts({c: f for c, f in usable.items() if c.heading}, keys)
    if not counts and named:
        raise findings.refusal(
            f"{quoted((c.name for c in named), 3)} are neither counts nor death rates.",
            hints=[naming("rate"), naming("probability"), naming("deaths", "exposure")],
        )
    return _without_rivals(_without_fractions(counts, described), keeps_rivals, findings)


def _as_chosen(
    described: dict[RawColumn, Facets], roles: dict[str, list[RawColumn]], findings: ReadLog
) -> dict[RawColumn, Facets]:
    """Give each measure that the study file names to its columns, and to no others."""
    for column in roles.get("deaths", []):
        measure = described.get(column, {}).get("measure")
        if measure in RATES and not all(label.isdecimal() for label in column.sample):
            raise findings.refusal(
                f"column '{column.name}' holds rates, not deaths.",
                hints=[Hint({"columns": {measure: column.name}}, "in place of `deaths`")],
            )
    for measure in MEASURES:
        if chosen := roles.get(measure):
            others = {
                column: facets | {"measure": "derived"}
                if facets.get("measure") == measure
                else facets
                for column, facets in described.items()
            }
            described = others | {c: described.get(c, {}) | {"measure": measure} for c in chosen}
    return described


def _describe(
    columns: list[RawColumn], numeric: list[RawColumn], roles: dict[str, list[RawColumn]]
) -> tuple[dict[RawColumn, Facets], dict[RawColumn, str]]:
    """Each numeric column's facets, from all header rows, and the words that say what it measures.

    A heading spans the blanks after it.
    """
    described: dict[RawColumn, Facets] = {}
    names: dict[RawColumn, str] = {}
    # The axes that the rows have already; and a lone `F` among `A` to `F` is no sex.
    sexes = {facets_of(text).get("sex", "") for column in numeric for text in column.headings}
    taken = {*roles, "sex"} if len("".join(sexes)) == 1 else set(roles)
    spanning: dict[int, str] = {}
    counted = set(numeric)
    for column in columns:
        if column not in counted:  # tables side by side have their sex above their own ages
            above = enumerate(column.headings[:-1])
            spanning |= {row: text for row, text in above if parse_sex(text) in SEXES}
        if column not in counted or not column.heading:
            continue
        spanning |= {row: text for row, text in enumerate(column.headings) if text}
        lowest = max(row for row, text in enumerate(column.headings) if text)
        facets: Facets = {}
        rest = []
        for row in sorted(row for row in spanning if row <= lowest):
            for facet, label in facets_of(spanning[row]).items():
                if facet == "rest" or (facet in _AXES and facet in taken):
                    rest.append(label)
                elif (
                    facet != "measure" or label not in COUNTS or facets.get(facet, label) in COUNTS
                ):
                    facets[facet] = label  # but `Deaths` under `Percent` are no counts
                    names |= {column: spanning[row]} if facet == "measure" else {}
        if "measure" not in facets and (measure := measure_of(column.description)):
            facets["measure"], names[column] = measure, column.description
            rest = [] if says(measure, column.description) else rest
        described[column] = facets | ({"rest": "\n".join(rest)} if rest else {})
        names.setdefault(column, rest[-1] if rest else column.name)
    return described, names


def _complete_axes(
    counts: dict[RawColumn, Facets], described: dict[RawColumn, Facets]
) -> dict[RawColumn, Facets]:
    """Take in the columns of totals, and those whose year or age is misspelt."""
    axes = [axis for axis in _AXES if any(axis in facets for facets in counts.values())]
    if not axes:
        return counts
    start = min(column.number for column in counts)
    complete = {}
    for column, facets in described.items():
        if not column.tally[Kind.NUMBER] and column not in counts:
            continue
        rest = facets.get("rest", "").split("\n")
        for axis in [axis for axis in axes if axis not in facets]:
            label = _missing_label(axis, rest, column.number > start, column in counts)
            if label is None:
                break
            rest = [text for text in rest if text != label]
            facets = facets | {axis: label, "rest": "\n".join(rest)}
        else:
            complete[column] = facets
    return complete


def _missing_label(axis: str, rest: list[str], follows: bool, is_named: bool) -> str | None:
    for text in reversed(rest):
        if is_total(text) or (parse_sex(text) if axis == "sex" else parse_age(text)):
            return text
    if follows and rest and re.search(r"\d", rest[-1]):
        return rest[-1]
    return "total" if is_named and axis == "sex" and not any(rest) else None


def _unnamed_counts(
    unnamed: dict[RawColumn, Facets], keys: list[RawColumn]
) -> dict[RawColumn, Facets]:
    """One column of values, or one for each group."""
    generic = [column for column in unnamed if column.says("count")]
    plain = [column for column in generic if not is_total(column.name)]
    if len(plain) == 1:
        return {plain[0]: {}}
    last_key = max((key.number for key in keys if key.name != "subheading"), default=0)
    trailing = [
        column
        for column in unnamed
        if column.number > last_key and column.tally[Kind.NUMBER] and not column.mentions("code")
    ]
    if len(trailing) == 2 and trailing[1] in generic:
        trailing = trailing[1:]
    return {column: unnamed[column] for column in trailing or generic}


def _without_fractions(
    counts: dict[RawColumn, Facets], described: dict[RawColumn, Facets]
) -> dict[RawColumn, Facets]:
    """Leave out shares and rates in unknown words, which have fractions beside whole counts."""
    worded = {c for c in counts if "rest" in described[c] and "measure" not in described[c]}
    if not worded or len(counts) < 2:
        return counts
    values = np.nan_to_num(numbers_in(list(counts), slice(200)))
    fractions = dict(zip(counts, (values % 1 > 0).mean(axis=0), strict=True))
    if min(fractions.values()) > 0:
        return counts
    return {c: facets for c, facets in counts.items() if c not in worded or fractions[c] < 0.5}


def _without_rivals(
    counts: dict[RawColumn, Facets], keeps_rivals: bool, findings: ReadLog
) -> dict[RawColumn, Facets]:
    """Choose among columns of one measure, such as `deaths` over `deaths from cancer`."""
    measures = {facets["measure"] for facets in counts.values() if "measure" in facets}
    people = {
        facets.get("rest") for facets in counts.values() if facets.get("measure") == "exposure"
    }
    kept: dict[RawColumn, Facets] = {}
    # The only measure may be named above any one of its columns.
    for measure in [*sorted(measures), *([None] if len(measures) < 2 else [])]:
        rivals = {c: facets for c, facets in counts.items() if facets.get("measure") == measure}
        rests = {column: facets.get("rest", "") for column, facets in rivals.items()}
        for preferred in (
            [c for c in rivals if c.mentions("person_years")],
            [c for c in rivals if measure == "exposure" and c.mentions("mid_year")],
            [c for c in rivals if measure and not rests[c]],
            [c for c in rivals if measure in MORTALITY and len(people) == 1 and is_total(rests[c])],
        ):
            if keeps_rivals and measure != "exposure":
                break
            cells = [
                {_cell(rivals[c]) for c in some if c in rivals} for some in (preferred, rivals)
            ]
            if cells[0] == cells[1] and (unused := [c.name for c in rivals if c not in preferred]):
                findings.note(f"'{preferred[0].name}' is used rather than {quoted(unused)}.")
                rivals = {column: rivals[column] for column in preferred if column in rivals}
        kept |= _with_varying_rest(rivals)
    return kept


def _cell(facets: Facets) -> tuple[str | None, ...]:
    return tuple(facets.get(axis) for axis in _AXES)


def _with_varying_rest(counts: dict[RawColumn, Facets]) -> dict[RawColumn, Facets]:
    """Cut each heading's `rest` down to what distinguishes columns with the same axes."""
    cells = set(map(_cell, counts.values()))
    parts = {column: facets.get("rest", "").split("\n") for column, facets in counts.items()}
    common = set.intersection(*map(set, parts.values())) if parts else set()
    are_alike = len(cells) < len(counts)
    return {
        c: facets | {"rest": " ".join(p for p in parts[c] if are_alike and p not in common)}
        for c, facets in counts.items()
    }
