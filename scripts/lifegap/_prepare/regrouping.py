"""`leave_out` and `regroup`: dropping groups, and summing the rest into others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.panel import Panel, natural_order
from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._prepare.matching import matches, sharing_a_label
from lifegap._prepare.plain_table import PlainTable, read_plain_table
from lifegap._readers.findings import amount, as_yaml, quoted
from lifegap._readers.labels.vocabulary import identity
from lifegap._settings.common import Common
from lifegap._settings.faults import unknown
from lifegap._settings.regroup import Regroup
from lifegap._words import listing

_MOST_NAMED = 12
_NO_GROUP = ("", "#N/A")  # a spreadsheet's own lookup leaves the second


def regrouped(panels: list[Panel], common: Common) -> tuple[list[Panel], list[Note]]:
    """The panels with the study's groups, and notes on what was dropped and what was summed."""
    panels, notes = _without(panels, common.leave_out)
    if not (keys := common.regroup):
        return panels, notes
    lookup = _read_lookup(keys)
    mapped = _named(panels, list(keys.map or ()), "regroup.map")
    summed = []
    for population, sexes in by_population(panels).items():
        groups = _groups_of(sexes)
        if keys.map:
            new = _by_map(groups, mapped, keys.map)
        else:
            assert lookup is not None
            new = _by_lookup(sexes, lookup, keys.into, may_stay=len(sexes) < len(panels))
        summed += [_summed(panel, new) for panel in sexes]
        notes += [_summary(population, sexes, new)] if new != {g: g for g in groups} else []
    return summed, [*notes, *(lookup.log.notes() if lookup else ())]


def by_population(panels: Sequence[Panel]) -> dict[str, list[Panel]]:
    found: dict[str, list[Panel]] = {}
    for panel in panels:
        found.setdefault(panel.population, []).append(panel)
    return found


def _groups_of(panels: Sequence[Panel]) -> list[str]:
    return list(dict.fromkeys(group for panel in panels for group in panel.groups))


def _each_person_once(sexes: Sequence[Panel]) -> Sequence[Panel]:
    return [panel for panel in sexes if panel.sex == "total"] or sexes


def _named(panels: Sequence[Panel], labels: list[str], key: str) -> dict[str, str]:
    """The groups that a key of the study names, each with its label there."""
    named: dict[str, str] = {}
    for sexes in by_population(panels).values() if labels else ():
        found = matches(_groups_of(sexes), labels)
        if alike := sharing_a_label(found):
            raise InputError(f"{key}: one label fits {quoted(alike)}. Write it out in full.")
        for group, places in found.items():
            if len({labels[place] for place in places}) > 1:
                raise InputError(f"{key}: '{group}' is named twice. Name it once.")
        named |= {group: labels[places[0]] for group, places in found.items() if places}
    if absent := [label for label in labels if label not in named.values()]:
        raise InputError(f"{key}: {unknown('group', absent[0], _groups_of(panels))}")
    return named


def _without(panels: list[Panel], labels: list[str]) -> tuple[list[Panel], list[Note]]:
    if not (dropped := _named(panels, labels, "leave_out")):
        return panels, []
    notes = []
    for population, sexes in by_population(panels).items():
        if own := [group for group in _groups_of(sexes) if group in dropped]:
            text = f"{population}: `leave_out` drops {listing(own, _MOST_NAMED)}"
            if sexes[0].has_counts:
                counted = _each_person_once(sexes)
                lost = sum(one.deaths[np.isin(one.groups, own)].sum() for one in counted)
                every = sum(one.deaths.sum() for one in counted)
                text += f", with {amount(lost)} of {amount(every)} deaths"
            notes.append(Note(f"{text}."))
    kept = [one.of_groups([g for g in one.groups if g not in dropped]) for one in panels]
    if not any(panel.groups for panel in kept):
        raise InputError("`leave_out` leaves no group. Name fewer.")
    return [panel for panel in kept if panel.groups], notes


def _by_map(groups: list[str], named: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """The new group of each old one. They come in the map's order if it is whole."""
    if set(groups) <= set(named):
        places = {label: place for place, label in enumerate(new)}
        groups = sorted(groups, key=lambda group: places[named[group]])
    found = {group: new[named[group]] if group in named else group for group in groups}
    return _in_natural_order(found) if all(n[0].isdigit() for n in found.values()) else found


def _in_natural_order(new: Mapping[str, str]) -> dict[str, str]:
    places = {label: place for place, label in enumerate(natural_order(set(new.values())))}
    return dict(sorted(new.items(), key=lambda pair: places[pair[1]]))


def _read_lookup(keys: Regroup) -> PlainTable | None:
    if not keys.lookup:
        return None
    columns = {"area": keys.from_, "group": keys.to, "score": keys.score}
    headings = {name: heading for name, heading in columns.items() if heading is not None}
    return read_plain_table(keys.lookup, "regroup.lookup", [], headings=headings)


def _by_lookup(
    sexes: Sequence[Panel], lookup: PlainTable, parts: int | None, *, may_stay: bool
) -> dict[str, str]:
    """The new group of each area. With `may_stay`, an undivided population need not be in it."""
    areas, population = _groups_of(sexes), sexes[0].population
    found = matches(areas, lookup.texts("area"))
    if missing := [area for area in areas if not found[area]]:
        if may_stay and len(areas) == 1:
            return {areas[0]: areas[0]}
        remedy = f"Add the rows, or set `leave_out: {as_yaml(missing[:_MOST_NAMED])}`."
        if missing == areas:
            remedy = f"Its column `from` has {quoted(lookup.texts('area'), 3)}. Name the right one."
        raise lookup.log.refusal(
            f"there is no row for {quoted(missing, _MOST_NAMED)} of {population}. {remedy}"
        )
    if twice := [area for area in areas if found[area][1:]]:
        raise lookup.log.refusal(
            f"{quoted(twice, _MOST_NAMED)} must stand in it once, not twice or more. Keep one row.",
            lookup.rows[[place for area in twice for place in found[area]]],
        )
    if alike := sharing_a_label(found):
        raise lookup.log.refusal(
            f"one row fits {quoted(alike)}. Give each its own, with its label in full.",
            lookup.rows[found[alike[0]]],
        )
    own = replace(lookup, rows=lookup.rows[[found[area][0] for area in areas]])
    if parts:
        labels = _parts(own, _people(sexes, areas), parts)
    else:
        labels = own.texts("group")
        if blank := [area for area, label in zip(areas, labels, strict=True) if label in _NO_GROUP]:
            raise lookup.log.refusal(
                f"there is no group for {quoted(blank)}. Fill it in, or use `leave_out`.",
                own.rows[np.isin(areas, blank)],
            )
        spelling = {identity(label): label for label in labels[::-1]}
        labels = [spelling[identity(label)] for label in labels]
    return _in_natural_order(dict(zip(areas, labels, strict=True)))


def _people(sexes: Sequence[Panel], groups: Sequence[str]) -> Floats:
    """Each group's exposure over all sexes, years and ages."""
    people = dict.fromkeys(groups, 0.0)
    for panel in _each_person_once(sexes):
        for group, exposure in zip(panel.groups, panel.exposure.sum(axis=(1, 2)), strict=True):
            people[group] += exposure
    return np.array(list(people.values()))


def _parts(lookup: PlainTable, people: Floats, count: int) -> list[str]:
    """Line the areas up by score. Each goes to the part that holds its middle, and ties as one."""
    rank = np.unique(lookup.numbers("score"), return_inverse=True)[1]
    shares = np.bincount(rank, people) / people.sum()
    parts = np.minimum((shares.cumsum() - shares / 2) * count, count - 1).astype(int)
    if (filled := len(set(parts))) < count:
        raise lookup.log.refusal(
            f"the areas fill only {filled} of {count} parts, since they are too few, too large, or "
            "share their scores. Lower `regroup.into`."
        )
    return [str(part + 1) for part in parts[rank]]


def _summed(panel: Panel, new: Mapping[str, str]) -> Panel:
    """Sum a panel's groups. The new ones come in the order of `new`."""
    rows = {group: row for row, group in enumerate(panel.groups)}
    members: dict[str, list[int]] = {}
    for old, group in new.items():
        if old in rows:
            members.setdefault(group, []).append(rows[old])
    if not panel.has_counts and len(members) < len(rows):
        raise InputError(
            f"regroup: {panel.population} has life tables without counts, which cannot be added "
            "up. Give deaths and populations, or remove `regroup`."
        )
    summed = panel.map_counts(lambda c: np.stack([c[own].sum(axis=0) for own in members.values()]))
    return replace(summed, groups=tuple(members))


def _summary(population: str, sexes: Sequence[Panel], new: Mapping[str, str]) -> Note:
    sizes: dict[str, list[float]] = {}
    for group, people in zip(new.values(), _people(sexes, list(new)), strict=True):
        sizes.setdefault(group, []).append(people)
    everybody = sum(map(sum, sizes.values()))
    parts = [
        f"'{group}' has {len(own):,}"
        + (f" ({sum(own) / everybody:.1%} of the people)" if sexes[0].has_counts else "")
        for group, own in sizes.items()
    ]
    return Note(
        f"{population}: `regroup` sums {len(new):,} groups into {len(sizes):,}. Of them, "
        f"{listing(parts, _MOST_NAMED)}."
    )
