"""What a scheme's results rest on, and where they may mislead."""

from collections.abc import Iterator

import numpy as np

from lifegap._analyses.scheme.comparison import SchemeFit
from lifegap._notes import Note, alert
from lifegap._prepare.size import WEIGHTED_COUNTS, is_weighted
from lifegap._words import listing, significant, year_spans

_PLAUSIBLE_RATIO = 3
_NOTABLE_SHARE = 0.05
_MOST_NAMED = 12


def notes_on(comparison: SchemeFit, excluded: list[int]) -> Iterator[Note]:
    yield from _on_cells(comparison, excluded)
    yield from _on_weights(comparison)
    yield from _on_reference(comparison)
    if comparison.scheme.members is None:
        year = comparison.scheme.counts.years[-1]
        yield Note(f"Without `scheme.members`, the exposure of {year} is valued, at 1 a year each.")
    _, lower, upper = comparison.as_given.ratios()
    if (is_odd := (lower > _PLAUSIBLE_RATIO) | (upper < 1 / _PLAUSIBLE_RATIO)).any():
        yield alert(
            "implausible_experience",
            "A basis may be wrong: the deaths are over three times those expected, or under a "
            "third.",
            "Check that deaths and exposure have the same weights and unit, and that every death "
            "is recorded. If so, choose a nearer `scheme.reference`.",
            groups=np.array(comparison.counts.groups)[is_odd],
        )


def _on_cells(comparison: SchemeFit, excluded: list[int]) -> Iterator[Note]:
    """Say which years and ages of the scheme the reference lacks."""
    reference, used = comparison.reference, comparison.counts
    given, first_age = comparison.scheme.counts.without_years(excluded), reference.nation.first_age
    lost = 1 - used.exposure.sum() / given.exposure.sum()
    if lost > 1e-9:
        found = (
            f"Only the years from {used.years[0]} and the ages from {used.ages[0]} are compared "
            f"with {reference.name}, which leaves out {lost:.1%} of the exposure."
        )
        effect = "The basis rests on a part of the experience: the reference does not cover all."
        advice = "Choose a reference with those years and ages."
        yield alert("uncovered", effect, advice, found) if lost > _NOTABLE_SHARE else Note(found)
    if reference.ages[0] < first_age:
        yield Note(f"Members below {first_age} are valued with the death rate at that age.")
    if reference.projection and len(later := used.years[used.years > reference.last_year]):
        yield alert(
            "expected_from_forecast",
            "The scheme may be charged with what befell the nation: some of its expected deaths "
            "come from a forecast, since the reference ends earlier.",
            "Add later years to the reference, or list a pandemic's under `exclude_years`.",
            years=later,
        )


def _on_weights(comparison: SchemeFit) -> Iterator[Note]:
    counts, spread = comparison.counts, comparison.as_given.dispersion
    if (spread != 1).any():
        worth = significant((counts.deaths.sum(axis=(1, 2)) / spread).sum())
        found = (
            f"Their estimated dispersion is allowed for: they are worth {worth} deaths by lives."
        )
        weighted = alert(
            WEIGHTED_COUNTS,
            "A scheme's bounds are approximate: its deaths vary as if they were weighted.",
            "Give the scheme's `spells` with their amounts, from which the dispersion is known.",
            found,
        )
        yield weighted if is_weighted(counts) else Note(f"The deaths are unlike counts. {found}")
    if comparison.by_amounts:
        weights = "amounts" if comparison.fitted_to is comparison.by_amounts else "lives"
        yield Note(f"The basis is fitted by {weights}. Ratios and positions are by lives.")


def _on_reference(comparison: SchemeFit) -> Iterator[Note]:
    reference = comparison.reference
    if comparison.gradients is not None:
        yield Note(
            f"Positions count the groups of {reference.name} from 1, in the order "
            f"{listing(reference.groups, _MOST_NAMED)}."
        )
    elif reference.groups[1:]:
        yield Note(
            "There are no positions, since the reference's groups show no clear gradient, or are "
            "too thin for life tables."
        )
    else:
        yield Note(
            "There are no positions. They need a reference with groups that are numbered, or "
            "listed under `inequality.ordered`."
        )
    if reference.projection is None:
        years = reference.nation.years
        holds = f"The rates of {year_spans(years)} are used, and the nearest for any other year."
        yield alert(
            "no_projection",
            "Values are too low if mortality falls beyond the reference's table, and their bounds "
            "leave out the risk of the trend: the table is not forecast.",
            "For a future with bounds, let `scheme.reference` be a population with five or more "
            "years of counts. A published projection can be its `forecast.official`.",
            holds if years[1:].size else "One table holds for all years.",
        )
