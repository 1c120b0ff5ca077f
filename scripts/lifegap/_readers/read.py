"""Read the entries of a study into one validated table.

- `cells/` turns a file into a grid of cells (`formats`), and finds the table in it (`layout`).
- `labels/` says what texts mean: ages, periods, sexes, and the columns' `roles` and `headings`.
  Those only suggest a measure: `behaviour` decides it, by the numbers' course over the ages.
- `counts/` takes one file (`sources`) from records (`records`, `meaning`) to a matrix by age
  (`tabulate`), in whole years (`parts_of_years`), and with `rates` in place of deaths if need be.
  `account` says why any number is left out. In `entries`, totals are set aside (`totals`), the ages
  are settled (`bands`), and deaths meet exposures.

Here the entries are joined, and the outcome is checked (`counts/plausibility`). All steps report
their decisions and problems to `findings`. A problem carries the keys that it suggests as `hints`,
and `advice` tries them before they are offered.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import mode

import numpy as np

from lifegap._core.panel import CANONICAL_COLUMNS, natural_order
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.advice import advised
from lifegap._readers.counts.bands import on_common_bands
from lifegap._readers.counts.entries import (
    Pair,
    default_name,
    gather,
    name_cells,
    pair_up,
    select,
    without_sum_of_groups,
)
from lifegap._readers.counts.matrix import SERIES, AgeMatrix, describe_series, stack
from lifegap._readers.counts.plausibility import as_life_table, check_outcome
from lifegap._readers.counts.sources import Content, read_source
from lifegap._readers.counts.split_files import joined_by_measure
from lifegap._readers.counts.totals import likely_total, nested_groups
from lifegap._readers.discretion import discreet
from lifegap._readers.findings import (
    COUNTED_TWICE,
    ClashError,
    DataError,
    ReadLog,
    as_yaml,
    quoted,
    spans,
)
from lifegap._readers.hints import without_groups
from lifegap._readers.labels.ages import OPEN, label_of
from lifegap._readers.labels.vocabulary import identity, is_total
from lifegap._readers.reading import CAUSE_COLUMNS, CELL, Reading, joined
from lifegap._readers.request import DataSubset, Request
from lifegap._words import listing

_WITHOUT_COUNTS = (
    "There are rates or life tables, but no counts. They give life expectancy and its "
    "inequality, without bounds. Bounds, forecasts and pensions need a population: name "
    "its column with `columns: {exposure: NAME}`, or give its file as `exposures`."
)


def read(requests: Sequence[Request], selection: DataSubset) -> Reading:
    """The canonical table of all entries. Raises `DataError`, with every problem at once."""
    try:
        return _read_as_given(requests, selection)
    except DataError as error:
        sources = [source for request in requests for source in request.sources]
        refusal = discreet(
            error, sources, lambda e: advised(e, _read_as_given, requests, selection)
        )
    raise refusal  # out here, so that no traceback shows the first message


def _read_as_given(requests: Sequence[Request], selection: DataSubset) -> Reading:
    findings = ReadLog()
    listed = selection.groups or ()
    contents = [
        [
            read_source(replace(one, listed_groups=listed), selection.years)
            for one in request.sources
        ]
        for request in requests
    ]
    entries = _read_entries(requests, contents, findings)
    populations: dict[str, list[Pair]] = {}
    offered: list[AgeMatrix] = []
    for parts, report in entries:
        offered += parts
        try:
            for name, pair in pair_up(select(parts, selection, report), report).items():
                populations.setdefault(identity(name), []).append(pair)
        except InputError as error:
            findings.problems.append(error)
    whole = []
    has_total = any(is_total(group) for part in offered for group in part.labels("group"))
    for pairs in populations.values():
        report = findings.about(", ".join(pairs[0][0].labels("population")))
        try:
            whole.append(_join(pairs, selection, has_total, report))
        except InputError as error:
            findings.problems.append(error)
    if not findings.problems:
        _check_selection(offered, [deaths for deaths, _ in whole], selection, findings)
    findings.raise_problems()
    tables = {deaths.labels("population")[0]: (deaths, exposure) for deaths, exposure in whole}
    readings = [_reading(name, *tables[name], selection) for name in natural_order(tables)]
    by_birth = any(file.by_birth for files in contents for file in files)
    notes = findings.notes()
    if any(source.years_are for request in requests for source in request.sources):
        notes = [note for note in notes if not note.endswith(_WITHOUT_COUNTS)]
    return replace(Reading.joined(readings), notes=notes, by_birth=by_birth)


def _read_entries(
    requests: Sequence[Request], contents: list[list[Content]], findings: ReadLog
) -> list[tuple[list[AgeMatrix], ReadLog]]:
    countries = {(r.population, c[0].country) for r, c in zip(requests, contents, strict=True)}
    members = Counter(population for population, country in countries if population and country)
    entries = []
    for request, files in zip(requests, contents, strict=True):
        report = findings.about(listing(source.path.name for source in request.sources))
        parts = gather(joined_by_measure(request.sources, files), report)
        # Countries that make up one population are its groups.
        group = request.group or (
            files[0].country if members[request.population or ""] > 1 else None
        )
        try:
            for key, label in (("population", request.population), ("group", group)):
                parts = name_cells(parts, key, label, report) if label else parts
        except InputError as error:
            findings.problems.append(error)
            continue
        name = default_name(request.sources[0].path, files[0].country)
        entries.append(([part.relabelled("population", {"": name}) for part in parts], report))
    return entries


def _join(pairs: list[Pair], selection: DataSubset, has_total: bool, findings: ReadLog) -> Pair:
    """One population from all its entries. With `has_total`, the groups have been checked."""
    if len({(d.is_counted, max(d.pooled_years.values(), default=1)) for d, _ in pairs}) > 1:
        raise findings.refusal(
            "its entries mix counts with life tables, or periods of different lengths. Give them "
            "different names with `population`."
        )
    parts = on_common_bands([counts for pair in pairs for counts in pair], findings)
    deaths, exposure = stack(parts[::2]), stack(parts[1::2])
    for key in ("population", "group"):
        first = {identity(label): label for label in deaths.labels(key)[::-1]}
        spelling = {label: first[identity(label)] for label in deaths.labels(key)}
        deaths, exposure = deaths.relabelled(key, spelling), exposure.relabelled(key, spelling)
    if len(twice := np.flatnonzero(deaths.series.duplicated(SERIES))):
        raise ClashError(
            f"{findings.place}: {deaths.describe(twice[0])} is given twice, by entries with "
            f"{listing((pair[0].place for pair in pairs), 6)}. Give each its own `group`."
        )
    _check_labels(deaths, findings)
    deaths, exposure = as_life_table(deaths, exposure, findings.about(deaths.place))
    if not deaths.is_counted:
        findings.note(_WITHOUT_COUNTS)
    elif not selection.groups:
        deaths, exposure = without_sum_of_groups([deaths, exposure], findings)
        if not has_total and len(deaths.series):
            _check_nesting(deaths, exposure, findings)
    if len(deaths.series):
        _check_grid(deaths, findings)
        if not findings.problems:
            check_outcome(deaths, exposure, findings.about(f"{findings.place} ({deaths.place})"))
    if (end := deaths.bands[-1][1]) != OPEN:
        findings.note(f"The data end at age {end - 1} without an open interval.")
    return deaths, exposure


def _check_labels(counts: AgeMatrix, findings: ReadLog) -> None:
    """Refuse a text that is too long to be a label in tables, figures and workbooks."""
    longest = max(
        [*counts.labels("population"), *counts.labels("group"), *counts.causes], key=len, default=""
    )
    if len(longest) > limits.LABEL_SIGNS:
        raise findings.about(counts.place).refusal(
            f"the label {quoted([longest])} has {len(longest):,} characters, and the limit is "
            f"{limits.LABEL_SIGNS:,}. Shorten it."
        )


def _check_nesting(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> None:
    if nested := nested_groups([deaths, exposure]):
        findings.alert(
            "counted_twice",
            COUNTED_TWICE,
            f"Leave them out with `totals: {as_yaml(nested)}`, or list the `groups`.",
            f"The groups {quoted(nested)} each equal the sum of others.",
        )
    elif total := likely_total(deaths, exposure):
        findings.alert(
            "counted_twice",
            COUNTED_TWICE,
            f"If it is their total, leave it out with `totals: {as_yaml([total])}`. If not, list "
            "the `groups`.",
            f"The group '{total}' is about the sum of the others.",
        )


def _check_grid(counts: AgeMatrix, findings: ReadLog) -> None:
    """Report each group that lacks a year which other groups of the same sex have."""
    extents = set()
    for sex, series in counts.series.groupby("sex"):
        years = series.groupby("group", sort=False)["year"].agg(frozenset)
        every = frozenset(series["year"])
        extents.add((every, frozenset(years.index)))
        for group, own in years[years != every].items():
            findings.record_years(every - own, complete=False)
            findings.problem(
                f"missing cells: {describe_series('', str(sex), str(group), 0)} has no rows for "
                f"{spans(every - own)} in {counts.place}, as other groups have. Add them.",
                hints=without_groups(counts.labels("group"), years.index[years != every]),
            )
    if len(extents) > 1:
        findings.note("The sexes do not have the same years and groups.")
    years = sorted(counts.labels("year"))
    if len(years) <= years[-1] - years[0]:
        findings.note(
            f"There are no data for {spans(set(range(years[0], years[-1])) - set(years))}."
        )


def _check_selection(
    offered: list[AgeMatrix], kept: list[AgeMatrix], selection: DataSubset, findings: ReadLog
) -> None:
    def labels(parts: list[AgeMatrix], key: str) -> list[str]:
        return list(dict.fromkeys(label for part in parts for label in part.labels(key)))

    for key, option, wanted in (
        ("sex", "sexes", selection.sexes),
        ("group", "groups", selection.groups),
    ):
        present = labels(kept or offered, key)
        if absent := [label for label in wanted or () if label not in present]:
            choices = quoted(natural_order(labels(offered, key)), 12)
            findings.about(f"`{option}`").problem(
                f"the data have no {key} {quoted(absent)}. Choose among {choices}."
            )
    used = set(map(identity, labels(kept, "population"))) | {"total"}
    lost = [name for name in labels(offered, "population") if identity(name) not in used]
    if (lost or not kept) and not findings.problems:
        findings.about(listing(lost, 6) or "The data").problem(
            "nothing is left: none of the study's `groups` or `sexes` occurs here, or all rows "
            "are totals. List one of its groups too, or remove the entry."
        )


def _reading(name: str, deaths: AgeMatrix, exposure: AgeMatrix, selection: DataSubset) -> Reading:
    """One population in canonical order."""
    groups = selection.groups or natural_order(deaths.labels("group"))
    ranks = deaths.series["group"].map({group: rank for rank, group in enumerate(groups)})
    order = deaths.series.assign(group=ranks).sort_values(SERIES).index.to_numpy()
    table = deaths.series.loc[order.repeat(len(deaths.bands)), SERIES].assign(
        age=np.tile(np.array([label_of(band) for band in deaths.bands], object), len(order)),
        deaths=deaths.values[order].ravel(),
        exposure=exposure.values[order].ravel(),
    )
    table = table[CANONICAL_COLUMNS].astype(
        dict.fromkeys(["population", "sex", "group", "age"], str)
    )
    lengths = list(deaths.pooled_years.values())
    period_years = {name: mode(lengths)} if lengths else {}
    if not deaths.is_counted:
        return Reading(joined([]), [], life_tables=table, period_years=period_years)
    causes = [
        table[CELL].assign(cause=cause, deaths=deaths.by_cause[order, :, index].ravel())
        for index, cause in enumerate(deaths.causes)
    ]
    faults = {name: deaths.cause_fault} if deaths.cause_fault else {}
    return Reading(table, [], joined(causes, CAUSE_COLUMNS), faults, period_years=period_years)
