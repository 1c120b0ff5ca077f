"""Read one entry of `data`: bring its deaths and exposures onto the same cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from lifegap._core.panel import NATION
from lifegap._readers.counts.age_range import open_edges
from lifegap._readers.counts.bands import (
    describe_bands,
    edges_of,
    on_common_bands,
    pooled,
    settle_bands,
)
from lifegap._readers.counts.last_age import settle_last_age
from lifegap._readers.counts.matrix import SERIES, AgeMatrix, describe_series
from lifegap._readers.counts.rates import LESS_HALF_THE_DEATHS, deaths_among, stationary
from lifegap._readers.counts.sources import Content
from lifegap._readers.counts.timing import average_over_year, exposed_years
from lifegap._readers.counts.totals import (
    nested_groups,
    unlabelled_total,
    with_other_sex,
    without_totals,
)
from lifegap._readers.findings import ReadLog, amount, quoted, spans
from lifegap._readers.guesses import matching_hints
from lifegap._readers.hints import Hint, choosing, naming, naming_counts, without_groups
from lifegap._readers.labels.ages import ALL_AGES
from lifegap._readers.labels.sexes import TOTAL
from lifegap._readers.labels.vocabulary import identity, is_total, says, without_code
from lifegap._readers.request import FRAME, DataSubset
from lifegap._words import listing

Pair = tuple[AgeMatrix, AgeMatrix]  # deaths and exposure of one population, on the same cells


def gather(contents: list[Content], findings: ReadLog) -> list[AgeMatrix]:
    """The entry's deaths and exposures, as far as they could be read, with matching labels."""
    found = set().union(*(content.references.found for content in contents))
    for content in contents:
        for name, sentence in content.references.missed.items():
            if name not in found:
                findings.about(content.findings.place).problem(sentence)
        findings.adopt(content.findings)
    parts = [counts for content in contents for counts in content.counts.values()]
    if len(contents) == 1 and len(contents[0].measures) == 1 and not contents[0].has_rates:
        has = contents[0].measures[0]
        lacks = "exposure" if has == "deaths" else "deaths"
        findings.about(contents[0].findings.place).problem(
            f"the file has {has} but no {lacks} column. If another file has that, give both: "
            "`lifegap init DEATHS EXPOSURES`, or `deaths` and `exposures`.",
            hints=naming_counts(lacks),
        )
    if len(countries := {content.country for content in contents} - {""}) > 1:
        findings.problem(f"the files are for different countries: {listing(sorted(countries))}.")
    if len(parts) == 2:
        for key in ("population", "group"):
            parts = _match_labels(parts, key, findings)
    return parts


def default_name(path: Path, country: str) -> str:
    """The country of the title, or the file's name without words such as `deaths`."""
    words = re.split(r"[_ ]+", path.name.partition(".")[0].removeprefix(FRAME))
    name = " ".join(word for word in words if len(word) < 3 or not says("deaths", word))
    return country or name.strip() or "population"


def _match_labels(parts: list[AgeMatrix], key: str, findings: ReadLog) -> list[AgeMatrix]:
    """Give the two files one spelling: `101 Copenhagen` is `Copenhagen`, `1 poorest` is `1`."""
    ours, theirs = (part.labels(key) for part in parts)
    if len(ours) == len(theirs) == 1 and {*ours, *theirs} & {"", NATION}:
        name = theirs[0] if ours[0] in ("", NATION) else ours[0]
        return [part.relabelled(key, {part.labels(key)[0]: name}) for part in parts]
    spellings: tuple[Callable[[str], str], ...] = (
        identity,
        lambda label: identity(without_code(label)).removesuffix(" (total)"),
        lambda label: label.split(" ")[0].lstrip("0") if label[:1].isdigit() else label,
    )
    matches: dict[str, str] = {}
    for spell in spellings:
        taken = set(matches.values())
        left = {spell(label): label for label in ours if label not in taken}
        right = {spell(label): label for label in theirs if label not in matches}
        if len(left) + len(right) == len(ours) + len(theirs) - 2 * len(matches):
            matches |= {label: left[same] for same, label in right.items() if same in left}
    if changed := [(old, new) for old, new in matches.items() if old != new]:
        old, new = changed[0]
        findings.note(f"Labels are matched between the files, as '{old}' with '{new}'.")
    # Where one file declares a total, it is one in the other too.
    totals = {new: old for old, new in changed if old.endswith(" (total)")}
    matches = {old: totals.get(new, new) for old, new in matches.items()}
    return [parts[0].relabelled(key, totals), parts[1].relabelled(key, matches)]


def name_cells(parts: list[AgeMatrix], key: str, label: str, findings: ReadLog) -> list[AgeMatrix]:
    """Apply the entry's `population` or `group`."""
    for part in parts:
        labels = [name for name in part.labels(key) if name != "Total"] or ["Total"]
        if len(labels) > 1:
            raise findings.about(part.place).refusal(
                f"`{key}: {label}` names one {key}, but the file has {quoted(labels)}. "
                "Remove the key.",
                hints=choosing(key, labels[:1]),
            )
    return [
        part.relabelled(key, {min(part.labels(key), key=lambda name: name == "Total"): label})
        for part in parts
    ]


def select(parts: list[AgeMatrix], selection: DataSubset, findings: ReadLog) -> list[AgeMatrix]:
    """Keep the chosen groups and sexes, without totals. Nothing may be left."""
    sexes = selection.sexes
    undivided = [part.place for part in parts if part.labels("sex") == [TOTAL]]
    if len(undivided) == 1 and len(parts) == 2:
        if sexes and TOTAL not in sexes:
            raise findings.refusal(
                f"{undivided[0]} is not divided by sex.", hints=[Hint({"sexes": [TOTAL]})]
            )
        findings.note(f"Both sexes are taken together, since {undivided[0]} does not divide them.")
        sexes = [TOTAL]
    if all(len(part.labels("sex")) > 1 for part in parts):
        parts = [with_other_sex(part, findings.about(part.place)) for part in parts]
    before = len(findings.problems)
    if selection.groups:
        parts = [_listed_groups(part, selection.groups) for part in parts]
    elif len(parts) == 2:
        parts = [_as_undivided_as(parts[1 - n], part, findings) for n, part in enumerate(parts)]
    parts = [
        without_totals(part, sexes, selection.groups, findings.about(part.place))
        if len(part.series)
        else part
        for part in parts
    ]
    if not selection.groups:
        parts = without_sum_of_groups(parts, findings)
    for part in parts:
        if len(part.series):
            with_sums = len(findings.problems) == before and part.measure != "rate"
            _note_extent(part, findings.about(part.place), with_sums=with_sums)
    for key, wanted in (("group", selection.groups), ("sex", sexes)):
        parts = [part.take(part.series[key].isin(wanted)) if wanted else part for part in parts]
    return parts


def _as_undivided_as(other: AgeMatrix, counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """The total over the groups, if the counts have one and the other measure has no groups."""
    groups = counts.labels("group")
    totals = [group for group in groups if is_total(group)]
    if other.labels("group") != [NATION] or len(totals) != 1 or len(groups) == 1:
        return counts
    findings.about(counts.place).note(
        f"Of the groups, only '{totals[0]}' is used, since {other.place} does not divide the "
        f"{other.measure} by them."
    )
    return counts.take(counts.series["group"] == totals[0]).relabelled("group", {totals[0]: NATION})


def without_sum_of_groups(parts: list[AgeMatrix], findings: ReadLog) -> list[AgeMatrix]:
    """Leave out a group that is the sum of all the others."""
    counted = [part for part in parts if part.measure != "rate" and part.is_counted]
    sums = [(unlabelled_total(part), part.labels("group")) for part in counted]
    totals = [
        total
        for total in dict.fromkeys(total for total, _ in sums)
        if total and all(total == own or total not in groups for own, groups in sums)
    ]
    if totals:
        findings.note(f"The group {quoted(totals)} is the sum of the others, and is left out.")
    return [part.take(~part.series["group"].isin(totals)) for part in parts] if totals else parts


def _spellings(label: str) -> list[str]:
    return [identity(label), identity(without_code(label))]


def _listed_groups(counts: AgeMatrix, groups: Sequence[str]) -> AgeMatrix:
    """The listed groups, spelt as listed, and the totals that they are checked against."""
    listed = {identity(group): group for group in groups}
    labels = counts.labels("group")
    names = {old: listed[s] for old in labels for s in _spellings(old)[::-1] if s in listed}
    keep = counts.series["group"].isin([old for old in labels if old in names or is_total(old)])
    return counts.take(keep).relabelled("group", names)


def _note_extent(counts: AgeMatrix, findings: ReadLog, *, with_sums: bool) -> None:
    """Note the years, ages, groups and sums as read, so that a user can check them."""
    bands = [band for band in counts.bands if band[0] >= 0]
    when = "on 1 January " if counts.at_new_year else ""
    groups = counts.labels("group")
    facts = [f"{when or 'years '}{spans(counts.series['year'])}", f"ages {describe_bands(bands)}"]
    if groups != [NATION]:
        facts.append(f"{'groups' if len(groups) > 1 else 'group'} {quoted(groups, 3)}")
    if with_sums and all(first[1] <= second[0] for first, second in pairwise(bands)):
        # Until the user has chosen among wholes and their parts, the sums are those of the parts.
        wholes: dict[str, list] = {
            "group": nested_groups([counts]),
            "population": [unlabelled_total(counts, "population")],
        }
        for key, labels in wholes.items():
            if any(labels):
                counts = counts.take(~counts.series[key].isin(labels))
                facts.append(f"without {quoted(labels, 3)}, which others add up to")
        sums = np.nansum(counts.take_bands([b != ALL_AGES for b in counts.bands]).values, axis=1)
        series = counts.series.assign(sum=sums)[~counts.series["old_borders"]]
        last = series["year"].max()
        by_sex = series[series["year"] == last].groupby("sex")["sum"].sum()
        if counts.measure == "deaths" and (len(by_sex) == 1 or TOTAL not in by_sex):
            facts.append(f"{amount(sums.sum())} in all")
        sexes = listing(f"{amount(total)} {sex}" for sex, total in by_sex.items())
        facts.append(f"{when or 'in '}{last}, {sexes}")
    findings.note(f"{counts.measure.capitalize()} as read: {'; '.join(facts)}.")


def pair_up(parts: list[AgeMatrix], findings: ReadLog) -> dict[str, Pair]:
    """Check each population, and pair its deaths with its exposures, if the entry has both."""
    populations = [part.by_population() for part in parts]
    pairs = {}
    shared = [name for name in next(iter(populations), ()) if name in populations[-1]]
    for name in dict.fromkeys(name for found in populations for name in found):
        members = [found[name] for found in populations if name in found]
        if len(members) < len(parts):
            findings.problem(
                f"the population '{name}' has {members[0].measure} only. Spell it alike in both "
                "files.",
                hints=[Hint({"select": {"population": shared}}, "to leave it out")]
                if shared
                else [naming("group")],
            )
        before = len(findings.problems)
        if len(members) == 2:
            members = _on_common_years(members[0], members[1], findings)
        members = [settle_bands(member, findings.about(member.place)) for member in members]
        if len(findings.problems) == before:
            members = settle_last_age(members, findings)
        is_life_table = len(parts) == 1 and members[0].measure == "rate"
        if len(members) == 2 or is_life_table:
            pairs[name] = _paired(members, findings)
    return pairs


def _paired(members: list[AgeMatrix], findings: ReadLog) -> Pair:
    """Deaths and exposures on the same cells, from settled counts or rates."""
    has_rates = members[0].measure == "rate"
    ages = next(
        (member.ages for member in members if member.ages and member.ages.pools_older), None
    )
    if has_rates:
        members = [*stationary(members[0]), *members[1:]]
    members = on_common_bands(members, findings)
    deaths, exposure = members[0], members[-1]
    if exposure.is_counted:
        exposure = _for_whole_periods(deaths, average_over_year(exposure), findings)
        if has_rates:
            lived, _ = _on_common_series(members[1], exposure, ReadLog())
        deaths, exposure = _on_common_series(deaths, exposure, findings)
        deaths = deaths_among(exposure, deaths, lived, findings) if has_rates else deaths
        if exposure.is_initial and not has_rates:
            findings.note(LESS_HALF_THE_DEATHS)
            exposure = replace(exposure, values=np.maximum(exposure.values - deaths.values / 2, 0))
    edges = open_edges(edges_of(deaths), ages, findings)
    return (pooled(deaths, edges), pooled(exposure, edges)) if ages else (deaths, exposure)


def _for_whole_periods(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Multiply one year's population by the number of years that the deaths are pooled over."""
    if not deaths.pooled_years or exposure.pooled_years or exposure.has_unit:
        return exposure
    lengths = exposure.series["year"].map(deaths.pooled_years).fillna(1).to_numpy()
    if deaths.is_counted:
        findings.alert(
            "guessed_period_deaths",
            "The rates are too low if the deaths of a period are yearly averages.",
            f"Set `exposure_unit: {lengths.max():g}` for sums, or `exposure_unit: 1`.",
            "The deaths are taken for sums over their periods, so the population of the middle "
            "year is multiplied by the period's length.",
        )
    return replace(exposure, values=exposure.values * lengths[:, None])


def _on_common_years(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> list[AgeMatrix]:
    died, exposed = set(deaths.labels("year")), exposed_years(exposure)
    years = died & exposed
    if not years:
        cover = f"the exposures {spans(exposure.labels('year'))}"
        if exposure.at_new_year:
            cover = (
                f"the populations are those of 1 January {spans(exposure.labels('year'))}, and "
                "a year's exposure needs the population at both its ends"
            )
        raise findings.refusal(
            f"the years do not overlap: the deaths cover {spans(died)}, but {cover}. "
            "Download populations for the years of the deaths."
        )
    for lost, lacking in ((died - years, "exposures"), (exposed - years, "deaths")):
        if lost:
            findings.note(f"Left out for lack of {lacking}: {spans(lost)}.")
    needed = years | {year + 1 for year in years} if exposure.at_new_year else years
    return [
        deaths.take(deaths.series["year"].isin(years)),
        exposure.take(exposure.series["year"].isin(needed)),
    ]


def _on_common_series(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> Pair:
    exposure = exposure.take(exposure.series["year"].isin(deaths.labels("year")))
    both = deaths.series.reset_index().merge(exposure.series.reset_index(), "outer", on=SERIES)
    for lacking, other, side in ((deaths, exposure, "index_x"), (exposure, deaths, "index_y")):
        absent = both[both[side].isna()]
        if absent.empty:
            continue
        report = findings.about(lacking.place)
        if groups := [g for g in absent["group"].unique() if g not in set(lacking.labels("group"))]:
            hints = without_groups(other.labels("group"), groups)
            spare = [g for g in lacking.labels("group") if g not in other.labels("group")]
            if spare == [NATION]:
                hints = [Hint({"sum_over": ["group"]}, f"to add up the groups of {other.place}")]
            elif len(spare) == len(groups):
                hints[:0] = matching_hints(spare, groups)
            report.problem(
                f"no {lacking.measure} for the group {quoted(groups)} of {other.place}; this file "
                f"has {quoted(lacking.labels('group'))}. Spell them alike.",
                hints=hints,
            )
        else:
            findings.record_years(absent["year"], complete=False)
            cells = listing((f"({describe_series(*row)})" for row in absent[SERIES].to_numpy()), 3)
            report.problem(f"{lacking.measure} missing for {cells}. Add them.", hints=[])
    both = both.dropna(subset=["index_x", "index_y"])
    return deaths.take(both["index_x"].astype(int)), exposure.take(both["index_y"].astype(int))
