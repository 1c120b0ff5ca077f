"""One sex of a scheme against its reference: actual and expected deaths, and the relation."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifegap._analyses.scheme.experience import SchemeSeries
from lifegap._analyses.scheme.reference import Reference
from lifegap._core.actual_expected import (
    age_groups,
    at_single_ages,
    credibility,
    places,
    ratio_bound,
)
from lifegap._core.arrays import Floats, ratio
from lifegap._core.dispersion import dispersion
from lifegap._core.oldest_ages import LAST_AGE
from lifegap._core.panel import NATION, Panel, age_label
from lifegap._core.relation import Relation, fit_relation, knot_weights
from lifegap._tables.build import Tables, tidy
from lifegap._tables.declare import LEVELS

_AGES_TOGETHER = 5
_IN_ORDER = 0.8  # the least correlation of a gradient's mortality with its order
_POSITION = ("position", "position_lower95", "position_upper95")
_BY_AMOUNTS = ("amount_ratio", "amount_lower95", "amount_upper95")


class ActualExpected(NamedTuple):
    """Deaths over (group, year, age group), those expected over (group, year, single age)."""

    actual: Floats
    expected: Floats
    dispersion: Floats  # by group

    def ratios(self) -> list[Floats]:
        """Each group's ratio, and its lower and upper 95% bound."""
        actual, expected = self.actual.sum(axis=(1, 2)), self.expected.sum(axis=(1, 2))
        bounds = [ratio_bound(actual, expected, self.dispersion, level) for level in (0.025, 0.975)]
        return [ratio(actual, expected), *bounds]


class SchemeFit:
    """The cells that the reference covers, and that the study does not exclude."""

    def __init__(
        self, scheme: SchemeSeries, reference: Reference, excluded: list[int], *, to_amounts: bool
    ) -> None:
        self.scheme, self.reference = scheme, reference
        first_year = int(reference.nation.years[0]) if reference.projection else 0

        def covered(panel: Panel) -> Panel:
            panel = panel.without_years(excluded).between_years(first_year, scheme.first_year)
            return panel.between_ages(max(reference.nation.first_age, reference.ages[0]), LAST_AGE)

        self.counts = counts = covered(scheme.counts)
        self._marks = age_groups(counts.ages, counts.end_age, reference.ages)
        self._rates = reference.central(counts.years)
        self._known, self._people = reference.nation.at(counts.years, reference.ages)
        expected = self._expected(counts)
        # Spells give lives. Only a table can hold weights that nobody declared.
        spread = np.ones(len(counts.groups))
        if not scheme.has_spells:
            spread = dispersion(counts.deaths, expected @ self._marks.T)
        self.as_given = ActualExpected(counts.deaths, expected, spread)
        self.by_amounts = None
        if scheme.by_amounts and scheme.by_squares:
            amounts = covered(scheme.by_amounts)
            expected, variance = self._expected(amounts), self._expected(covered(scheme.by_squares))
            spread = ratio(variance.sum(axis=(1, 2)), expected.sum(axis=(1, 2)), 1)
            self.by_amounts = ActualExpected(amounts.deaths, expected, spread)
        self.fitted_to = (self.by_amounts if to_amounts else None) or self.as_given

    def _expected(self, counts: Panel) -> Floats:
        return at_single_ages(counts.exposure, self._marks, self._people[0]) * self._rates

    @cached_property
    def relation(self) -> Relation:
        actual, expected, spread = self.fitted_to
        by_age = expected.sum(axis=1)[:, None] * self._marks  # over (group, age group, age)
        totals = by_age.sum(axis=-1)
        loads = by_age @ knot_weights(self.reference.ages).T / np.maximum(totals, 1e-300)[..., None]
        return fit_relation(actual.sum(axis=1) / spread[:, None], totals / spread[:, None], loads)

    def tables(self) -> Tables:
        counts, (actual, expected, _) = self.counts, self.as_given
        fitted = expected * self.relation.central(self.reference.ages)[:, None]
        cells = np.stack([actual, expected @ self._marks.T, fitted @ self._marks.T])
        starts = np.flatnonzero(np.diff(counts.ages // _AGES_TOGETHER, prepend=-1))
        ends = [*counts.ages[starts[1:]].tolist(), counts.end_age]
        ages = list(map(age_label, counts.ages[starts].tolist(), ends))
        by_age = np.add.reduceat(cells.sum(axis=2), starts, axis=-1)
        return {
            "scheme_experience": self._by_group(cells.sum(axis=(2, 3))),
            "scheme_experience_by_age": self._split(by_age, ages=ages),
            "scheme_experience_by_year": self._split(cells.sum(axis=3), year=counts.years),
        }

    def _by_group(self, sums: Floats) -> pd.DataFrame:
        spread, missing = self.as_given.dispersion, np.full((3, len(self.counts.groups)), np.nan)
        weighted = self.by_amounts.ratios() if self.by_amounts else missing
        actual, _, fitted_spread = self.fitted_to
        return tidy(
            self.counts,
            {"group": self.counts.groups},
            **_ratios(sums, spread),
            dispersion=spread,
            credibility=credibility(actual.sum(axis=(1, 2)) / fitted_spread),
            **dict(zip(_POSITION, self._positions(), strict=True)),
            **dict(zip(_BY_AMOUNTS, weighted, strict=True)),
            positions=len(self.reference.groups),
            reference=self.reference.name,
        )

    def _split(self, sums: Floats, **axis: object) -> pd.DataFrame:
        """Sums over (kind, group, age or year) as a table, with all groups together too."""
        groups, expected = self.counts.groups, sums[1]
        spread = np.broadcast_to(self.as_given.dispersion[:, None], expected.shape)
        if groups[1:] and NATION not in groups:
            pooled = ratio((spread * expected).sum(axis=0), expected.sum(axis=0), 1)
            groups, spread = (*groups, NATION), np.vstack([spread, pooled])
            sums = np.hstack([sums, sums.sum(axis=1, keepdims=True)])
        table = tidy(self.counts, {"group": groups, **axis}, **_ratios(sums, spread))
        return table[table["expected"] > 0]

    @cached_property
    def gradients(self) -> Floats | None:
        """Each band's ratio, had it died like each ordered group; None if they form no gradient."""
        if self.reference.by_group is None:
            return None
        rates, people = self.reference.by_group.at(self.counts.years, self.reference.ages)
        rates = rates * self._rates / self._known  # past the data, they move with the nation
        deaths = np.array(
            [
                (at_single_ages(self.counts.exposure, self._marks, own) * m).sum(axis=(1, 2))
                for m, own in zip(rates, people, strict=True)
            ]
        )
        overall = deaths.sum(axis=1)
        if not overall.std() or abs(np.corrcoef(overall, range(len(deaths)))[0, 1]) < _IN_ORDER:
            return None
        return ratio(deaths, self.as_given.expected.sum(axis=(1, 2))).T

    def _positions(self) -> Floats:
        ratios, found = self.as_given.ratios(), np.full((len(self.counts.groups), 3), np.nan)
        if self.gradients is not None:
            for band in np.flatnonzero(np.isfinite(ratios[0])):
                found[band] = places(self.gradients[band], *(one[band] for one in ratios))
        return found.T


def _ratios(sums: Floats, spread: Floats) -> dict[str, Floats]:
    actual, expected, fitted = sums
    bounds = {name: ratio_bound(actual, expected, spread, level) for name, level in LEVELS.items()}
    ratios = {"ratio": ratio(actual, expected), "fitted": ratio(fitted, expected)}
    return {"actual": actual, "expected": expected, **ratios, **bounds}
