"""The columns that hold counts, and what their headings say: `Deaths 2019`, `Men`, `65-69`."""

import re
from functools import lru_cache

from lifegap._readers.cells.numbers import Kind
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.hints import Hint, naming
from lifegap._readers.labels.ages import is_age, parse_age
from lifegap._readers.labels.columns import RawColumn
from lifegap._readers.labels.periods import POOLED, parse_period
from lifegap._readers.labels.sexes import SEXES, parse_sex
from lifegap._readers.labels.vocabulary import (
    COUNTS,
    RATES,
    fold,
    is_total,
    measure_of,
    mortality_measures,
    says,
)

Facets = dict[str, str]  # any of measure, year, age and sex, and the `rest` of the heading
MEASURES = (*COUNTS, *RATES)  # those that `columns` can name
_AXES = ("year", "age", "sex")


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
            facets["sex"] = "total" if "sex" in facets else word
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
    if fold(remainder):
        facets["age" if is_age(remainder) else "rest"] = remainder.strip()
    return facets


def find_counts(
    columns: list[RawColumn],
    roles: dict[str, list[RawColumn]],
    findings: ReadLog,
    *,
    ignores_rates: bool = False,
) -> dict[RawColumn, Facets]:
    """The columns of counts, or of rates in place of deaths. All have the same axes."""
    keys = {c for role, found in roles.items() if role not in MEASURES for c in found}
    numeric = [column for column in columns if column.is_numeric and column not in keys]
    described = _describe(columns, numeric, roles)
    is_life_table = any(_is_of_life_table(column) for column in numeric)
    if is_life_table:
        described = {c: _in_life_table(c, facets) for c, facets in described.items()}
    described = _as_chosen(described, roles, findings)
    present = {f.get("measure") for f in described.values()} - (
        {"rate"} if ignores_rates else set()
    )
    wanted = _wanted_measures(present, roles, is_life_table)
    named = {column: facets for column, facets in described.items() if set(facets) - {"rest"}}
    usable = {c: facets for c, facets in described.items() if facets.get("measure") in wanted}
    if counts := {column: facets for column, facets in named.items() if column in usable}:
        counts = _complete_axes(counts, usable, findings)
    else:
        unnamed = [column for column in numeric if column not in named and column.heading]
        counts = _unnamed_counts([] if is_life_table else unnamed, keys)
    if not counts and named:
        raise findings.refusal(
            f"{quoted((c.name for c in named), 3)} are neither counts nor death rates.",
            hints=[naming("rate"), naming("probability"), naming("deaths", "exposure")],
        )
    return _without_rivals(counts, findings)


def _is_of_life_table(column: RawColumn) -> bool:
    return column.mentions("survivors") or "probability" in map(measure_of, column.headings)


def _in_life_table(column: RawColumn, facets: Facets) -> Facets:
    """A column's facets in a life table, where `dx` and `ex` are no deaths and no exposure."""
    symbol = re.sub(r"[\W_]", "", column.name).removeprefix("n")
    measure = {"dx": "derived", "ex": "expectancy"}.get(symbol)
    return facets | {"measure": measure} if measure else facets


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
            others = {c: f for c, f in described.items() if f.get("measure") != measure}
            described = others | {c: described.get(c, {}) | {"measure": measure} for c in chosen}
    return described


def _wanted_measures(
    present: set[str | None], roles: dict[str, list[RawColumn]], is_life_table: bool
) -> set[str | None]:
    """The exposure and one measure of mortality: the chosen one, else deaths before rates."""
    order = mortality_measures(is_bare_life_table=is_life_table and "exposure" not in present)
    found = [m for m in order if m in roles] or [m for m in order if m in present]
    if not found or found[0] == "deaths":
        return {None, *COUNTS}
    return {None, "exposure", found[0], "expectancy"}


def _describe(
    columns: list[RawColumn], numeric: list[RawColumn], roles: dict[str, list[RawColumn]]
) -> dict[RawColumn, Facets]:
    """Each numeric column's facets, from all header rows. A heading spans the blanks after it."""
    described = {}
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
        if "measure" not in facets and (measure := measure_of(column.description)):
            facets["measure"] = measure
            rest = [] if says(measure, column.description) else rest
        described[column] = facets | ({"rest": "\n".join(rest)} if rest else {})
    return described


def _complete_axes(
    counts: dict[RawColumn, Facets], described: dict[RawColumn, Facets], findings: ReadLog
) -> dict[RawColumn, Facets]:
    """Take in the columns of totals, and those whose year or age is misspelt."""
    axes = [axis for axis in _AXES if any(axis in facets for facets in counts.values())]
    if not axes:
        return counts
    start = min(column.number for column in counts)
    complete, ignored = {}, []
    for column, facets in described.items():
        if not column.tally[Kind.NUMBER] and column not in counts:
            continue
        rest = facets.get("rest", "").split("\n")
        for axis in [axis for axis in axes if axis not in facets]:
            label = _missing_label(axis, rest, column.number > start, column in counts)
            if label is None:
                if column.number > start:
                    ignored.append(column.name)
                break
            rest = [text for text in rest if text != label]
            facets = facets | {axis: label, "rest": "\n".join(rest)}
        else:
            complete[column] = facets
    if ignored:
        findings.note(f"Of the columns of numbers, {quoted(ignored)} is not used.")
    return complete


def _missing_label(axis: str, rest: list[str], follows: bool, is_named: bool) -> str | None:
    for text in reversed(rest):
        if is_total(text) or (parse_sex(text) if axis == "sex" else parse_age(text)):
            return text
    if follows and rest and re.search(r"\d", rest[-1]):
        return rest[-1]
    return "total" if is_named and axis == "sex" and not any(rest) else None


def _unnamed_counts(numeric: list[RawColumn], keys: set[RawColumn]) -> dict[RawColumn, Facets]:
    """One column of values, or one for each group."""
    generic = [column for column in numeric if column.says("count")]
    plain = [column for column in generic if not is_total(column.name)]
    if len(plain) == 1:
        return {plain[0]: {}}
    last_key = max((key.number for key in keys if key.name != "subheading"), default=0)
    trailing = [
        column
        for column in numeric
        if column.number > last_key and column.tally[Kind.NUMBER] and not column.mentions("code")
    ]
    if len(trailing) == 2 and trailing[1] in generic:
        trailing = trailing[1:]
    return {column: {"rest": "\n".join(column.headings)} for column in trailing or generic}


def _without_rivals(counts: dict[RawColumn, Facets], findings: ReadLog) -> dict[RawColumn, Facets]:
    """Choose among columns of one measure, such as `deaths` over `deaths from cancer`."""
    measures = {facets["measure"] for facets in counts.values() if "measure" in facets}
    kept: dict[RawColumn, Facets] = {}
    for measure in [*sorted(measures), None]:
        rivals = {c: facets for c, facets in counts.items() if facets.get("measure") == measure}
        for preferred in (
            [c for c in rivals if c.mentions("person_years")],
            [c for c in rivals if measure == "exposure" and c.mentions("mid_year")],
            [c for c in rivals if measure and not rivals[c].get("rest")],
        ):
            if 0 < len(preferred) < len(rivals) and not any(map(_has_axis, rivals.values())):
                unused = quoted(c.name for c in rivals if c not in preferred)
                findings.note(f"'{preferred[0].name}' is used rather than {unused}.")
                rivals = {column: rivals[column] for column in preferred}
        kept |= _with_varying_rest(rivals)
    return kept


def _has_axis(facets: Facets) -> bool:
    return any(axis in facets for axis in _AXES)


def _with_varying_rest(counts: dict[RawColumn, Facets]) -> dict[RawColumn, Facets]:
    """Cut each heading's `rest` down to what distinguishes columns with the same axes."""
    cells = {tuple(facets.get(axis) for axis in _AXES) for facets in counts.values()}
    parts = {column: facets.get("rest", "").split("\n") for column, facets in counts.items()}
    common = set.intersection(*map(set, parts.values())) if parts else set()
    are_alike = len(cells) < len(counts)
    return {
        c: facets | {"rest": " ".join(p for p in parts[c] if are_alike and p not in common)}
        for c, facets in counts.items()
    }
