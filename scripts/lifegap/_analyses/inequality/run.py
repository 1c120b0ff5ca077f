"""The tables of the inequality analysis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifegap._analyses.inequality.change import change_table
from lifegap._analyses.inequality.gradient import fit_gradient, index_columns, mid_ranks
from lifegap._analyses.inequality.measures import (
    excess_deaths,
    gap_by_age,
    lifespan_variation,
    years_per_rate,
)
from lifegap._analyses.inequality.outputs import ALL_CAUSES, LEVEL, NO_CAUSE
from lifegap._analyses.inequality.rates import rate_tables
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.inequality.smoothed import smoothed_tables
from lifegap._analyses.observed.doubts import MERGE, doubts
from lifegap._analyses.observed.gaps import gap_table, normal_bounds, with_scope
from lifegap._core.arrays import Floats
from lifegap._core.closure import age_range, detailed_ages
from lifegap._core.ends import numbered_order, order_of, with_ends
from lifegap._core.estimates import Sampled, observed_expectancy, quotable_expectancy
from lifegap._core.lifetable import ending_at, life_table
from lifegap._core.panel import NATION, ClosedPanel, Panel, age_label
from lifegap._notes import Note, alert
from lifegap._prepare.expectancy import reported_ages
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy
from lifegap._words import listing

_RADIX = 100_000
_MOST_NAMED = 12
_NEGLIGIBLE_YEARS = 1e-9
_MERGE_OR_POOL = f"{MERGE} A higher `inequality.pool_years` steadies the tables of `inequality`."


def run(panels: Sequence[Panel], common: Common, settings: InequalitySettings) -> Tables:
    """Life tables and measures of inequality for each panel, in excluded years too."""
    return merge(Inequality(panel.all_years, common, settings).tables() for panel in panels)


def _rates(panel: ClosedPanel, e: Sampled) -> Floats:
    """The rates of the life tables, which are NaN where `e` is."""
    rates = ending_at(panel.rates, panel.ages, panel.partial_end)
    return np.where(np.isnan(e.value), np.nan, rates)


class Inequality:
    """One population and sex. Everything is calculated at the finest ages, and abridged last."""

    def __init__(self, panel: Panel, common: Common, settings: InequalitySettings) -> None:
        first, open_age = settings.age_range(panel)
        closed, self.notes = detailed_ages(panel, (first, open_age), settings.pool_years)
        usual_first = age_range(panel, panel.usual_ages)[0]
        if panel.groups[1:] and (first != usual_first or settings.pool_years > 1):
            # From another age, or in pooled years, other groups may live longest and shortest.
            ordinary = closed.without_years(common.exclude_years)
            own = with_ends(
                ordinary if ordinary.years.size else closed, common.ends, settings.ordered
            )
            closed = replace(closed, ends=own.ends, ends_kind=own.ends_kind)
        self.panel, (self.top, self.bottom) = closed, closed.ends
        self.whole, self.settings, self.seed, ages = panel, settings, common.seed, closed.ages
        self.any_standard = common.ends != "auto"
        self.open_age = min(open_age, int(ages[-1]))
        self.counts = panel.between_ages(first, int(ages[-1])).pooled(settings.pool_years)
        self.e = quotable_expectancy(closed)
        self.rates = _rates(closed, self.e)
        self.at = sorted({first, *reported_ages(self.panel, usual_first)})
        self.reported = self.e[..., np.searchsorted(ages, self.at)]
        self.notes += doubts(closed, self.reported, _MERGE_OR_POOL)

    def tables(self) -> Tables:
        panel, has_groups = self.panel, len(self.panel.groups) > 1
        ages, pool_years = self.settings.age_range(self.whole), self.settings.pool_years
        nation = detailed_ages(self.whole.total(), ages, pool_years)[0]
        order = self.order() if has_groups else None
        tables = {"life_tables": self._life_tables(panel, self.e).assign(reliable=self._reliable)}
        changes = [change_table(panel, self.at, LEVEL, self.reported, panel.groups)]
        if self.counts.has_counts or not has_groups:
            national = quotable_expectancy(nation)
            tables["national_life_tables"] = self._life_tables(nation, national)
        if has_groups:
            tables["inequality_gap"] = gap_table(panel, self.reported, self.at)
            tables |= {"gap_by_age": self._gap_by_age()} | self._excess()
            gap = self.reported[self.top].less(self.reported[self.bottom])
            changes.append(change_table(panel, self.at, "gap", gap))
        if order:
            gradient, slope = self._gradient(order)
            tables |= gradient
            changes.append(change_table(panel, self.at, "sii", slope))
        if fault := self.whole.cause_fault:
            self.notes.append(Note(f"The gap is not split by cause. {fault}"))
        parts = [
            {name: with_scope(table, panel) for name, table in tables.items()},
            *({"inequality_change": with_scope(table, panel)} for table in changes),
            {"partial_life_expectancy": self._partial()} | self._variation(),
            smoothed_tables(self.counts, panel, nation, self.reported, self.at, self.seed),
            {"notes": notes_table(panel, "inequality", self.notes)},
        ]
        return merge([*parts, rate_tables(self.whole, self.settings, order)])

    def _reliable(self, rows: pd.DataFrame) -> pd.Series:
        return ~rows["group"].isin(self.panel.poorly_measured)

    def _rows(self, panel: ClosedPanel) -> tuple[np.ndarray, slice]:
        """The rows of a table by age, and which of them show.

        They are the data's own, and any reported age between them.
        """
        last = panel.partial_end or self.open_age
        rows = np.isin(panel.ages, [*self.whole.age_starts, *self.at]) & (panel.ages <= last)
        return np.flatnonzero(rows), slice(-1 if panel.partial_end else None)

    def _life_tables(self, panel: ClosedPanel, e: Sampled) -> pd.DataFrame:
        (rows, shown), rates = self._rows(panel), _rates(panel, e)
        table = life_table(rates, panel.ages, panel.sex)
        deaths, lived = (
            np.add.reduceat(column, rows, axis=-1) for column in (table.deaths, table.person_years)
        )
        starts, e = panel.ages[rows].tolist(), e[..., rows]
        columns = {
            "m": np.divide(deaths, lived, out=rates[..., rows], where=lived > 0),
            "q": 1 - np.multiply.reduceat(1 - table.q, rows, axis=-1),
            "l": _RADIX * table.survivors[..., rows],
            "d": _RADIX * deaths,
            "lived": _RADIX * lived,
            "e": e.value,
            **normal_bounds(e),
            "interval": np.array(list(map(age_label, starts, [*starts[1:], None]))),
            "extrapolated": panel.ages[rows] == panel.extrapolated_from,
        }
        axes = {"group": panel.groups, "year": panel.years, "age": starts[shown]}
        return tidy(panel, axes, **{name: values[..., shown] for name, values in columns.items()})

    def _partial(self) -> pd.DataFrame:
        at = [age for age in self.at if age < self.open_age]
        e = observed_expectancy(self.panel, self.open_age)[
            ..., np.searchsorted(self.panel.ages, at)
        ]
        return tidy(
            self.panel,
            {"group": self.panel.groups, "year": self.panel.years, "age": at},
            end_age=self.open_age,
            e=e.value,
            **normal_bounds(e),
            period_years=self.panel.period_years,
        )

    def _variation(self) -> Tables:
        panel = self.panel
        if panel.partial_end:
            self.notes.append(Note("Lifespan variation is left out: it needs whole lives."))
            return {}
        by_age = [
            lifespan_variation(
                self.rates[..., panel.ages >= age], panel.ages[panel.ages >= age], panel.sex
            )
            for age in self.at
        ]
        values = np.stack([np.dstack(list(measures.values())) for measures in by_age], axis=2)
        axes = {"group": panel.groups, "year": panel.years, "age": self.at}
        return {
            "lifespan_variation": tidy(
                panel,
                axes | {"measure": list(by_age[0])},
                value=values,
                period_years=panel.period_years,
            )
        }

    def _gap_by_age(self) -> pd.DataFrame:
        panel, top, bottom = self.panel, self.top, self.bottom
        pair = (self.rates[top], self.rates[bottom], panel.ages, panel.sex)
        parts = {ALL_CAUSES: gap_by_age(*pair)}
        if panel.causes:
            weights = years_per_rate(*pair)
            for cause, deaths in panel.causes.items():
                rates = deaths[[top, bottom]] / panel.exposure[[top, bottom]]
                parts[cause] = weights * (rates[1] - rates[0])
            rest = parts[ALL_CAUSES] - sum(parts[cause] for cause in panel.causes)
            if np.any(np.abs(rest) > _NEGLIGIBLE_YEARS):
                parts[NO_CAUSE] = rest
        rows, shown = self._rows(panel)
        by_row = np.add.reduceat(np.dstack(list(parts.values())), rows, axis=1)
        axes = {
            "top": panel.groups[top],
            "bottom": panel.groups[bottom],
            "year": panel.years,
            "age": panel.ages[rows][shown],
            "cause": list(parts),
        }
        return tidy(panel, axes, contribution=by_row[:, shown]).dropna(subset="contribution")

    def _gradient(self, order: list[str]) -> tuple[Tables, Sampled]:
        """The indices and their points, and the slope over (year, age)."""
        panel = self.panel
        rows = [panel.groups.index(group) for group in order]
        e, shares = self.reported[rows], self.shares()[rows]
        line, ranks = fit_gradient(e, shares), mid_ranks(shares)
        axes = {"year": panel.years, "age": self.at}
        index = tidy(panel, axes | {"measure": ["sii", "rii"]}, **index_columns(line))
        points = tidy(
            panel,
            {"group": order} | axes,
            share=shares,
            rank=ranks,
            e=e.value,
            fitted=line.intercept.value + line.slope.value * ranks,
        )
        tables = {
            "inequality_index": index.dropna(subset="value"),
            "inequality_gradient": points.dropna(subset="fitted"),
        }
        return tables, line.slope

    def order(self) -> list[str] | None:
        """The groups in the order of the slope index, if they have one."""
        groups, ordered = list(self.panel.groups), self.settings.ordered
        numbered = numbered_order(groups)
        if (order := order_of(self.panel, ordered)) is None:
            if ordered is None:
                reason = "numbered by codes, which mortality does not follow"
                self.notes.append(
                    Note(
                        f"There is no slope index, since the groups are "
                        f"{reason if numbered else 'not numbered'}. If they have an order, list "
                        "them under `inequality.ordered`."
                    )
                )
            return None
        text = f"The slope index takes the groups in the order {listing(order, _MOST_NAMED)}."
        steps = np.diff(self.reported.value[..., 0].mean(axis=1))
        is_alphabetical = not numbered and groups == sorted(groups, key=str.casefold)
        if ordered is True and is_alphabetical and steps.min() < 0 < steps.max():
            self.notes.append(
                alert(
                    "alphabetical_order",
                    "The slope index may mean nothing: it takes the groups in the order of the "
                    "alphabet, and life expectancy does not follow that.",
                    "List the groups under `inequality.ordered`.",
                    text,
                )
            )
        else:
            self.notes.append(Note(text))
        return order

    def shares(self) -> np.ndarray:
        """Each group's share of the exposure from each reported age on."""
        counts = self.counts
        if not counts.has_counts:
            self.notes.append(Note("Without counts, the slope index takes the groups as equal."))
            return np.full(self.reported.value.shape, 1 / len(counts.groups))
        onward = counts.exposure[..., ::-1].cumsum(axis=-1)[..., ::-1]
        people = onward[..., np.searchsorted(counts.ages, self.at, side="right") - 1]
        people = np.where(people.any(axis=0), people, 1)  # an age that nobody has reached
        return people / people.sum(axis=0)

    def _excess(self) -> Tables:
        if not self.counts.has_counts:
            left_out = "Bounds, smoothing, the nation's table and excess deaths are left out"
            self.notes.append(Note(f"{left_out}: they need counts."))
            return {}
        if self.panel.groups[self.top] in self.panel.poorly_measured and not self.any_standard:
            left_out = "Excess deaths are left out: the top group is too poorly measured"
            self.notes.append(Note(f"{left_out} to be a standard. `ends` can name one."))
            return {}
        deaths, excess = excess_deaths(self.counts, self.top)
        panel = self.panel
        axes = {
            "top": panel.groups[self.top],
            "group": [*panel.groups, NATION],
            "year": panel.years,
        }
        table = tidy(panel, axes, deaths=deaths, excess=excess.value, **normal_bounds(excess))
        return {"excess_deaths": table}
