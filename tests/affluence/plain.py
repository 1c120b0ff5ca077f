"""The rules once more: a person at a time, in exact fractions, and with no code in common."""

import math
from collections import Counter, defaultdict
from fractions import Fraction


def plain_groups(rows, weights, groups, lockdown_age, deflators=None):
    """{(person, year): group}, for the index weights[0] × wealth + weights[1] × income."""
    by_key = {(row["person"], row["year"]): row for row in rows}
    deflators = deflators or defaultdict(lambda: 1)

    def own(row, name):
        if row[name] is not None:
            return Fraction(row[name])
        others = [
            Fraction(other[name]) * Fraction(deflators[other["year"]])
            for other in rows
            if other["person"] == row["person"] and other[name] is not None
            if other["resident_all_year"] and not other["died"]
        ]
        if not others:
            return None
        return round(sum(others) / len(others) / Fraction(deflators[row["year"]]), 4)

    def wealth(row):
        home = row["household"], row["year"]
        members = [row]
        if row["household"] is not None:
            members = [other for other in rows if (other["household"], other["year"]) == home]
        known = [amount for other in members if (amount := own(other, "wealth")) is not None]
        return sum(known) / len(known) if known else None

    cells, eligible = defaultdict(list), []
    for row in rows:
        before = by_key.get((row["person"], row["year"] - 1))
        if before is None or not before["resident_all_year"]:
            continue
        eligible.append(row)
        if wealth(before) is not None and own(before, "income") is not None:
            index = weights[0] * wealth(before) + Fraction(weights[1]) * own(before, "income")
            rebased = index * Fraction(deflators[before["year"]])
            tie = isinstance(row["person"], str), row["person"]
            cells[row["sex"], row["year"], age_of(row)].append((rebased, tie))

    ranked = {
        (person, year): math.ceil(Fraction(rank * groups, len(members) + 1))
        for (_, year, _), members in cells.items()
        for rank, (_, (_, person)) in enumerate(sorted(members), start=1)
    }
    allotted, locked = {}, {}
    for row in sorted(eligible, key=lambda row: row["year"]):
        key = row["person"], row["year"]
        if group := locked.get(row["person"]) or ranked.get(key):
            allotted[key] = group
            if lockdown_age is not None and age_of(row) >= lockdown_age - 1:
                locked[row["person"]] = group
    return allotted


def plain_counts(rows, allotted, first_age):
    """Persons and deaths, each by (sex, group, year, age)."""
    persons, deaths = Counter(), Counter()
    for row in rows:
        group = allotted.get((row["person"], row["year"]))
        if group and age_of(row) >= first_age:
            persons[row["sex"], group, row["year"], age_of(row)] += 1
            deaths[row["sex"], group, row["year"], age_of(row)] += row["died"]
    return persons, +deaths


def age_of(row):
    return row["year"] - 1 - row["birth_year"]
