"""Recognise the columns that hold year, age, sex, population and group."""

from collections.abc import Callable

import numpy as np

from lifegap._readers.cells.numbers import Kind
from lifegap._readers.labels.ages import are_ages, is_age, parse_age
from lifegap._readers.labels.columns import RawColumn, References
from lifegap._readers.labels.headings import facets_of
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import SEXES, TOTAL, parse_sex
from lifegap._readers.labels.vocabulary import says
from lifegap._readers.request import DataSource

AXES = ("age", "year", "sex")
# The share of a column's labels that must fit a role: less where there is other evidence too.
_SHARE_WITH_EVIDENCE, _SHARE_ALONE = 0.3, 0.7
_MOST_SERIES = 1000
_AGE_STEPS = (1, 4, 5, 10)
_FLAGS = (("0", "1"), ("false", "true"), ("no", "yes"))
_PARSERS: dict[str, Callable[[str], object]] = {
    "age": is_age,
    "year": parse_period,
    "sex": lambda label: parse_sex(label) in SEXES,
}


def with_keys_spelt_out(columns: list[RawColumn]) -> list[RawColumn]:
    """Make columns of sex and age from a 0/1 column `female`, or from the names of series."""
    spelt = [_sexes_of_flag(column, columns) or column for column in columns]
    # A list of series without years is an index, and holds no counts.
    is_dated = "year" in _axes_across(columns) or any(column.says("year") for column in columns)
    if not is_dated or any(_named_and_fitting(column, "age") for column in columns):
        return spelt
    for index, column in enumerate(columns):
        if not column.is_numeric and 1 < len(column.distinct) <= _MOST_SERIES:
            facets = [facets_of(label) for label in column.key.labels]
            if sum({"sex", "age"} <= set(one) for one in facets) > len(facets) / 2:
                spelt[index : index + 1] = [_facet(column, f) for f in ("measure", "sex", "age")]
                break
    return spelt


def _sexes_of_flag(column: RawColumn, columns: list[RawColumn]) -> RawColumn | None:
    """A column `female` of ones and zeros, as the two sexes."""
    named = [sex for sex in SEXES if says(sex, column.name) and len(column.name) > 1]
    if not named or len(column.distinct) != 2:
        return None
    (other,) = set(SEXES) - set(named)
    if any(one.mentions(other) for one in columns):  # then both hold counts
        return None
    labels = [label.casefold() for label in column.key.labels]
    for no, yes in _FLAGS:
        if set(labels) == {no, yes}:
            sexes = [named[0] if label == yes else other for label in labels]
            return RawColumn.of_labels(column.number, [column.name, "sex"], sexes, column.key.codes)
    return None


def _facet(column: RawColumn, facet: str) -> RawColumn:
    """What each label, such as `Deaths, men aged 65-69`, says of one thing."""
    labels = []
    for label in column.key.labels:
        facets = facets_of(label)
        lacking = {"sex": TOTAL, "age": facets.get("rest") or TOTAL, "measure": "count"}
        labels.append(facets.get(facet, lacking[facet]))
    return RawColumn.of_labels(column.number, [column.name, facet], labels, column.key.codes)


def find_roles(
    columns: list[RawColumn], source: DataSource, references: References
) -> dict[str, list[RawColumn]]:
    """The columns of each role: as the study file names them, else by heading, else by content."""
    roles = {
        role: found
        for role, names in source.columns.items()
        if (found := [column for name in names for column in references.find(name)])
    }

    def assign(role: str, test: Callable[[RawColumn, str], bool]) -> None:
        taken = {column for found in roles.values() for column in found}
        if role not in roles and (fit := [c for c in columns if c not in taken and test(c, role)]):
            roles[role] = [max(fit, key=lambda column: _merit(column, role))]

    for test in (_named_and_fitting, _named):
        for role in AXES:
            assign(role, test)
    across = _axes_across(columns)
    for role in AXES:
        if role not in across:
            assign(role, _fitting)
    if source.years_are and "year" not in across:
        assign("year", lambda column, _: holds_birth_years(column))
    assign("group", RawColumn.says)
    assign("population", lambda column, _: _names_populations(column, columns))
    return roles


def holds_birth_years(column: RawColumn) -> bool:
    return column.mentions("birth") and _share(column, "year") > 0.5


def _share(column: RawColumn, role: str) -> float:
    share = sum(bool(_PARSERS[role](label)) for label in column.sample) / max(len(column.sample), 1)
    # Ages in unknown words count for a little less than those in known ones.
    is_worded = role == "age" and share < _SHARE_ALONE and are_ages(column.sample)
    return _SHARE_ALONE if is_worded else share


def rival_years(columns: list[RawColumn], chosen: RawColumn) -> list[RawColumn]:
    """Other columns that could as well be the year, and disagree with the chosen one."""

    def years(column: RawColumn) -> np.ndarray:
        periods = map(parse_period, column.key.labels)
        return np.array([period.year if period else 0 for period in periods])[column.key.codes]

    named = [c for c in columns if c is not chosen and _named_and_fitting(c, "year")]
    rivals = [c for c in named if c.says("year") >= chosen.says("year")]
    return [
        c for c in rivals if ((years(c) != years(chosen)) & (years(c) * years(chosen) > 0)).any()
    ]


def _merit(column: RawColumn, role: str) -> tuple[float, ...]:
    """Rank a role's candidates: an age before an age group, and a label before its code."""
    understood = _share(column, role) * len(column.sample) if role in AXES else 0
    is_named = column.says(role)
    is_label = not column.is_numeric, not column.mentions("code")
    # `Year` goes before `Source year`, even if that has more years.
    # Bands that no heading names go before numbers that none does, which may be weeks or rows.
    is_surer = is_named if role == "year" else column.mentions(role) or not column.is_numeric
    return is_surer and role != "sex", understood, is_named, *is_label


def _named_and_fitting(column: RawColumn, role: str) -> bool:
    if not column.mentions(role) or (role == "year" and column.mentions("birth")):
        return False
    if role == "sex" and {"1", "2"} <= set(column.sample) and len(column.sample) <= 4:
        return True
    heads_counts = any(_PARSERS[role](text) or parse_age(text) for text in column.headings)
    return not (heads_counts and column.is_numeric) and _share(column, role) > _SHARE_WITH_EVIDENCE


def _named(column: RawColumn, role: str) -> bool:
    """A column with just this name, whose labels will be reported if they are not understood."""
    headings = [heading for heading in column.headings if heading]
    last_of_axis = any(_PARSERS[role](heading) for heading in headings)
    stub_of_axis = role != "sex" and any(_share(column, other) > 0.5 for other in AXES)
    return (
        column.says(role)
        and len(column.heading) > 1
        and not (last_of_axis or stub_of_axis or _heads_counts(column))
        and not (role == "sex" and _share(column, "age") > 0.5 and len(column.sample) > 5)
    )


def _heads_counts(column: RawColumn) -> bool:
    named = any(set(facets_of(heading)) - {"rest"} for heading in column.headings)
    return column.is_numeric and (named or column.says("count"))


def _axes_across(columns: list[RawColumn]) -> set[str]:
    found = [
        (role, label)
        for column in columns
        if column.is_numeric
        for heading in column.headings
        for role, label in facets_of(heading).items()
    ]
    names = [column.name for column in columns if column.is_numeric]
    found += [("age", "")] if are_ages(names) else []
    # Headings from 1 to 10 are groups rather than ages, and those up to 53 may be weeks.
    most = 53 if any(column.mentions("week") for column in columns) else 20
    return {role for role, label in found if not (label.isdecimal() and float(label) <= most)}


def _fitting(column: RawColumn, role: str) -> bool:
    if _heads_counts(column) or any(map(column.mentions, ("birth", "cause"))):
        return False
    if role == "sex":
        # Beside both sexes, one unknown label is their total, or else is reported.
        sexes = list(map(parse_sex, column.sample))
        is_understood = sexes.count(None) <= (set(SEXES) <= set(sexes))
        return _share(column, role) > _SHARE_WITH_EVIDENCE and is_understood
    if _share(column, role) < _SHARE_ALONE:
        return False
    if role == "year" or any(map(str.isalpha, "".join(column.sample))) or are_ages(column.sample):
        return True
    bands = [parse_age(label) or (0, 0) for label in column.sample if is_age(label)]
    starts = np.unique([start for start, _ in bands])
    is_run = (
        len(starts) > 1 and starts[-1] >= 40 and np.isin(np.diff(starts), _AGE_STEPS).mean() > 0.8
    )
    return is_run and not column.mentions("stratum")


def _names_populations(column: RawColumn, columns: list[RawColumn]) -> bool:
    """Whether a column headed `population` holds names rather than head counts."""
    if not column.says("population"):
        return False
    if not column.tally[Kind.NUMBER] or not column.is_numeric:
        return True
    has_exposure = any(other.mentions("person_years") for other in columns)
    return has_exposure and len(column.distinct) <= max(1, len(column.cells) / 10)
