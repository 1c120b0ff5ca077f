"""What numbers measure, told by how they behave over age. Headings only suggest it.

A variable is a column, or the rows with one label. A life table's variables reproduce one another,
and deaths rise with age against their exposure.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._readers.findings import ReadLog, quoted, yaml_text
from lifegap._readers.labels.ages import OPEN, Band, read_ages
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.vocabulary import (
    COUNTS,
    RATES,
    fold,
    mentions,
    says,
    stated_unit,
)

ADULT = 40  # from this age, populations differ by a factor of a few rather than of a hundred
_INFANT_SHARE = 0.1  # of their first year that those who die in it live
USUAL_UNITS = (1, 1000, 100_000)
MOST_VARIABLES = 200
_LEVELS = 0.3, 8  # of adult mortality, as multiples of the standard
_UNEVEN = 4  # how far a third of the ages may stray from that level
_REPRODUCED = 0.05  # rounding and conventions explain as much
_MORE = 1.2  # beyond what rounding, or a confidence bound, adds to the same deaths
_FEWEST_AGES = 5  # fewer may look like a life table by chance
_RAGGED = 96  # from this age, a series may end and another fill in for it
_RADIXES = 10.0 ** np.arange(8)


def standard_rates(bands: list[Band]) -> Floats:
    """Death rates like those of western Europe around 2010, for both sexes together."""
    starts, ends = np.array(bands, float).T
    # In an open band, the average rate is that of an age well above its start.
    middles = np.where(ends == OPEN, np.maximum(starts + 5, 78), (starts + ends) / 2)
    old_age = np.minimum(np.exp(-10.7 + 0.096 * middles), 0.7)
    return old_age + np.where(ends == 1, 4e-3, 2e-4)


def years_of_the_dying(starts: Ints, widths: Ints) -> Floats:
    """How long those who die within a band live in it."""
    return np.where((starts == 0) & (widths == 1), _INFANT_SHARE, widths / 2)


@dataclass(frozen=True, eq=False)
class AgeProfiles:
    """Variables over the finest ages, as (variable, age). NaN where one has no number."""

    bands: list[Band]
    first: Floats  # of the first series
    means: Floats  # over all series

    @classmethod
    def of(cls, age: Key, variables: Ints, values: Floats) -> "AgeProfiles":
        """From single numbers, each with its age and the index of its variable."""
        given = read_ages(age.labels, ReadLog())
        narrowest = dict(sorted((band for band in given if band and band[0] >= 0), reverse=True))
        starts = sorted(narrowest)
        places = {(start, narrowest[start]): place for place, start in enumerate(starts)}
        ages = np.array([places.get(band or (0, 0), -1) for band in given])[age.codes]
        shape = int(variables.max()) + 1, len(starts)
        cells, values = (variables.astype(int) * shape[1] + ages)[ages >= 0], values[ages >= 0]
        first = np.full(shape[0] * shape[1], np.nan)
        first[cells[::-1]] = values[::-1]
        sums, sizes = (
            np.bincount(cells, weights, len(first))
            for weights in (np.nan_to_num(values), ~np.isnan(values))
        )
        bands = list(pairwise([*starts, narrowest[starts[-1]]] if starts else []))
        means = sums / np.where(sizes > 0, sizes, np.nan)
        return cls(bands, first.reshape(shape), means.reshape(shape))

    @property
    def starts(self) -> Ints:
        return np.array([start for start, _ in self.bands], int)

    def is_mortality(self, deaths: Floats, exposure: Floats) -> bool:
        """Whether the rates have the level of human mortality, and rise with age as it does."""
        known = np.isfinite(deaths + exposure) & (exposure > 0)
        adult = known & (self.starts >= ADULT) & (self.starts < 90)
        ages = np.flatnonzero(adult if adult.sum() > 2 else known)
        if len(ages) < 3:
            return False
        expected = exposure * standard_rates(self.bands)
        died, due, lived = (
            np.array([values[third].sum() for third in np.array_split(ages, 3)])
            for values in (deaths, expected, exposure)
        )
        level = died.sum() / due.sum()
        is_even = (died > level * due / _UNEVEN).all() and (died < level * due * _UNEVEN).all()
        # At least a third as steeply, which a constant share of the same deaths never does.
        rises = np.diff(np.log([died / lived, due / lived])) if is_even else np.zeros((2, 1))
        return _LEVELS[0] < level < _LEVELS[1] and bool((rises[0] > rises[1] / 3).all())


def measures_of(
    curves: AgeProfiles,
    headed: Sequence[str | None],
    names: Sequence[str],
    holds: str | None,
    findings: ReadLog,
) -> list[str | None]:
    """Each variable's measure: that of its heading, unless the numbers show another.

    `holds` is the one measure that is wanted of the table, if the other comes from elsewhere.
    """
    if len(curves.bands) < 2:
        return list(headed)
    with np.errstate(all="ignore"):
        functions = _life_table(curves, headed, names)
        measures = [functions.get(index, measure) for index, measure in enumerate(headed)]
        if "probability" in measures:  # an actuary's M(x) is no death rate, since it falls
            falling = [_is_falling(values, curves.starts) for values in curves.first]
            measures = [
                "derived" if m == "rate" and f else m
                for m, f in zip(measures, falling, strict=True)
            ]
        if len(functions) > 1:
            findings.note(
                f"{quoted(names[index] for index in sorted(functions))} reproduce one another, so "
                "they belong to a life table and count nobody."
            )
        if {"deaths", "exposure"} <= set(measures):
            return _without_parts_of_deaths(curves, measures, names, findings)
        if len(functions) < 2 and (not holds or holds not in measures):
            return _with_unnamed_counts(curves, measures, names, findings)
    return measures


def lone_measure(curves: AgeProfiles) -> str | None:
    """What a table of one variable holds, if its shape leaves no doubt."""
    values, starts = curves.means[0], curves.starts
    if len(starts) < _FEWEST_AGES:
        return None
    with np.errstate(all="ignore"):
        functions = _functions(values, starts)
        lives = curves.is_mortality(*(np.r_[functions[f], np.nan] for f in ("died", "lived")))
    if _is_falling(values, starts) and values[0] in _RADIXES and lives:
        return "survivors"
    if _is_expectancy(values, starts):
        return "expectancy"
    per_year = values[:-1] / np.diff(starts)
    young, old = (per_year[(a <= starts[:-1]) & (starts[:-1] < a + 20)] for a in (20, 60))
    if not len(young) or not len(old) or not young.mean() > 0:
        return None
    rise = old.mean() / young.mean()
    # Counts dwindle at the oldest ages, and rates do not.
    dwindles = starts[-1] < _RAGGED or per_year[-1] < np.nanmax(per_year)
    return "deaths" if rise > 4 and dwindles else "exposure" if 0.1 < rise < 1.5 else None


def _is_falling(values: Floats, starts: Ints) -> bool:
    known = values[~np.isnan(values) & (starts < _RAGGED)]
    return len(known) > 1 and bool((np.diff(known) <= 0).all() and known[-1] < known[0])


def _is_expectancy(values: Floats, starts: Ints) -> bool:
    """Whether the values fall with age, while the age that they lead to rises."""
    known = (values > 0) & (starts < _RAGGED)
    e, ages = values[known], starts[known]
    if len(e) < 3 or not 20 < ages[0] + e[0] < 105 or not e[-1] < e[0] < e[-1] + np.ptp(ages):
        return False
    slack = 0.11  # for rounding to one decimal
    return bool((np.diff(ages + e) > -slack).all() and (np.diff(e)[ages[:-1] >= 10] < slack).all())


def _survivors_of(e: Floats, starts: Ints) -> Floats:
    widths = np.diff(starts)
    lived = years_of_the_dying(starts[:-1], widths)
    return np.r_[1, np.cumprod((e[:-1] - lived) / (e[1:] + widths - lived))]


def _functions(alive: Floats, starts: Ints) -> dict[str, Floats]:
    """What follows from the survivors, for each age but the last."""
    died, widths = -np.diff(alive), np.diff(starts)
    lived = widths * alive[1:] + years_of_the_dying(starts[:-1], widths) * died
    chance = died / alive[:-1]
    return {
        "probability": chance,
        "rate": died / lived,
        "died": died,
        "lived": lived,
        "surviving": 1 - chance,
    }


def _errors(values: Floats, alive: Floats, starts: Ints, *, has_radix: bool) -> dict[str, float]:
    """How far the values are from each function of the survivors, in any power of ten."""
    # Among the last few survivors, rounding swamps everything.
    is_clear = (alive[1:] > alive[0] / 200) & (starts[1:] < _RAGGED)
    ages = np.flatnonzero(np.isfinite(values[:-1]) & is_clear)
    if not len(ages) or len(ages) < min(len(starts) - 1, _FEWEST_AGES):
        return {}
    functions, own = _functions(alive, starts), values[ages]
    errors = {}
    for name, function in functions.items():
        scale = 10 ** np.round(np.log10(own.sum() / function[ages].sum()))
        scale = 1 if has_radix and name in ("died", "lived") else scale
        # Chances of surviving are all near 1, and differ only in what they lack.
        size = np.abs(scale - own).sum() if name == "surviving" else own.sum()
        errors[name] = np.abs(own - scale * function[ages]).sum() / size
    ahead = np.cumsum(functions["lived"][ages][::-1])[::-1]
    for name, years in (("to live", own), ("expectancy", own * alive[ages])):
        within = ahead - ahead[-1]
        errors[name] = np.abs(years - years[-1] - within).sum() / within.sum()
    return {name: float(error) for name, error in errors.items() if 0 <= error < _REPRODUCED}


def _life_table(
    curves: AgeProfiles, headed: Sequence[str | None], names: Sequence[str]
) -> dict[int, str]:
    """The measures of those variables that are functions of a life table."""
    starts, first = curves.starts, curves.first
    is_long = len(starts) >= _FEWEST_AGES
    # A population may well be stationary. `Ex` or `E` says less than that word does.
    counts_people = [
        m == "exposure" and len(fold(n)) > 3 for m, n in zip(headed, names, strict=True)
    ]
    free = [index for index in range(len(names)) if not counts_people[index]]
    named = [i for i in free if mentions("survivors", names[i])]
    sources = [
        index
        for index in sorted(free, key=lambda index: first[index, 0] not in _RADIXES)
        if _is_falling(first[index], starts)
        and (first[index, 0] in _RADIXES or first[index, 0] > 2)
        and (index in named or (is_long and first[index, 0] in _RADIXES))
    ]
    expectancies = [index for index in free if _is_expectancy(first[index], starts)]
    found: dict[int, str] = {}
    for source in sources or (expectancies if is_long else []):
        if source in found:
            continue
        alive = first[source] if sources else _survivors_of(first[source], starts)
        others = [i for i in (range(len(names)) if sources and is_long else free) if i not in found]
        errors = {
            i: _errors(first[i], alive, starts, has_radix=bool(sources))
            for i in others
            if i != source
        }
        matches = {
            index: min(fits, key=fits.__getitem__)
            for index, fits in errors.items()
            # Another group's survivors are much like these years lived.
            if fits and not (index in sources and first[index, 0] == first[source, 0])
        }
        if matches or source in named:
            found |= matches | {source: "survivors" if sources else "expectancy"}
    found = {i: "expectancy" for i in expectancies if headed[i] == "exposure"} | found
    return _as_measures(found, headed, first)


def _as_measures(
    found: dict[int, str], headed: Sequence[str | None], first: Floats
) -> dict[int, str]:
    """Keep the functions that can be used. Of two alike, that whose heading agrees."""
    agreed = {function for index, function in found.items() if headed[index] == function}
    usable = {*RATES, "survivors", "expectancy"}
    measures = {
        index: function
        if function in usable and (headed[index] == function or function not in agreed)
        else "derived"
        for index, function in found.items()
    }
    # Only deaths and years lived give the open age's rate. Their radix marks them later.
    died = [index for index, function in found.items() if function == "died"]
    is_whole = died and all(np.isclose(first[index].sum(), 1e5, rtol=1e-4) for index in died)
    if is_whole and "lived" in found.values() and not {*headed, *measures.values()} & set(RATES):
        counts = {"died": "deaths", "lived": "exposure"}
        return {index: counts.get(function, "derived") for index, function in found.items()}
    return measures


def _without_parts_of_deaths(
    curves: AgeProfiles, measures: list[str | None], names: Sequence[str], findings: ReadLog
) -> list[str | None]:
    """Set aside deaths of some kind, if the table's own rate and population show more deaths."""
    deaths, people, rates = (
        [index for index, measure in enumerate(measures) if measure == wanted]
        for wanted in ("deaths", "exposure", "rate")
    )
    if len(people) > 1 or not all(_is_qualified(names[index]) for index in deaths):
        return measures
    exposure, most = curves.first[people[0]], np.nansum(curves.first[deaths], axis=1).max()
    for index in rates:
        stated = stated_unit(names[index])
        for unit in [stated] if stated else USUAL_UNITS:
            implied = curves.first[index] * exposure / unit
            if curves.is_mortality(implied, exposure) and np.nansum(implied) > _MORE * most:
                findings.note(
                    f"'{names[index][:80]}' implies more deaths than "
                    f"{quoted(names[i] for i in deaths)}, which therefore cannot be all deaths."
                )
                return ["derived" if measure == "deaths" else measure for measure in measures]
    for index, name in enumerate(names):
        is_larger = not measures[index] and np.nansum(curves.first[index]) > _MORE * most
        if (
            is_larger
            and curves.is_mortality(curves.first[index], exposure)
            and not _has_fractions(curves.first[index])
        ):
            _doubt(findings, f"'{name[:80]}' looks like deaths too, and is larger than those used.")
    return measures


def _is_qualified(name: str) -> bool:
    """Whether a heading says more than `Total number of deaths`."""
    words = [word for word in fold(name).split() if len(word) > 3 and not word.isdecimal()]
    kinds = "deaths", "count", "total", "every", "female", "male"
    return not all(any(says(kind, word) for kind in kinds) for word in words)


def _with_unnamed_counts(
    curves: AgeProfiles, measures: list[str | None], names: Sequence[str], findings: ReadLog
) -> list[str | None]:
    """Take two variables for deaths and exposure, if they reproduce the table's rates; or, where
    it has none, if no other two give human mortality."""
    deaths, people, rates = (
        [index for index, measure in enumerate(measures) if measure == wanted]
        for wanted in (*COUNTS, "rate")
    )
    unnamed = [index for index, measure in enumerate(measures) if measure is None]
    whole = [index for index in unnamed if not _has_fractions(curves.first[index])]
    pairs = [
        (died, lived)
        for died, lived in product(deaths or whole, people or unnamed)
        if curves.is_mortality(curves.means[died], curves.means[lived])
    ]
    first = curves.first
    proven = [
        (died, lived)
        for died, lived in pairs
        for rate, unit in product(rates, USUAL_UNITS)
        if np.nansum(np.abs(first[rate] * first[lived] / unit - first[died]))
        < 0.005 * np.nansum(first[died])
    ]
    if len(proven or pairs) != 1 or (not proven and not deaths and set(measures) & set(RATES)):
        return measures
    chosen = dict(zip((proven or pairs)[0], COUNTS, strict=True))
    keys = ", ".join(f"{measure}: {yaml_text(names[i][:80])}" for i, measure in chosen.items())
    if proven:
        findings.note(f"The counts are `{{{keys}}}`, since these reproduce the table's rates.")
    else:
        _doubt(
            findings,
            f"No heading says so, but `{{{keys}}}` is the only pair that gives human mortality.",
        )
    return [chosen.get(index, measure) for index, measure in enumerate(measures)]


def _has_fractions(values: Floats) -> bool:
    return bool(np.nansum(values % 1))


def _doubt(findings: ReadLog, evidence: str) -> None:
    findings.alert(
        "guessed_columns",
        "Every result is wrong if other numbers were mistaken for deaths or exposures.",
        "Name them in `columns` to confirm it or to change it.",
        evidence,
    )
