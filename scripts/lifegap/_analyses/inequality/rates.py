"""Age-standardised death rates and standardised mortality ratios."""

from dataclasses import replace

import numpy as np

from lifegap._analyses.inequality.gradient import fit_gradient, index_columns
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.observed.gaps import normal_bounds
from lifegap._core.arrays import ratio
from lifegap._core.estimates import Sampled
from lifegap._core.expected import expected_deaths, poisson_bound
from lifegap._core.panel import Panel, age_label
from lifegap._core.standardised import standardise
from lifegap._notes import Note
from lifegap._tables.build import Tables, notes_table, tidy
from lifegap._tables.declare import LEVELS
from lifegap._words import listing

PER = 100_000
_MOST_NAMED = 6


def rate_tables(whole: Panel, settings: InequalitySettings, order: list[str] | None) -> Tables:
    """Each group's rates, and their slope and relative indices if the groups have an `order`."""
    first, end = settings.standard_range(whole)
    kept = (whole.ages >= first) & (whole.ages < (end or np.inf))
    panel = whole.map_counts(lambda counts: counts[..., kept]).pooled(settings.pool_years)
    counts, ages = (panel.deaths, panel.exposure), whole.ages[kept]
    rates = standardise(*counts, ages, end, settings.standard_weights())
    deaths, expected = panel.deaths.sum(axis=-1), expected_deaths(*counts).sum(axis=-1)
    if not panel.has_counts:
        deaths, expected = deaths * np.nan, expected * np.nan
        rates = replace(rates, variance=deaths, deaths=deaths, per_death=deaths)
    scope = {"ages": age_label(first, end), "period_years": panel.period_years}
    table = tidy(
        panel,
        {"group": panel.groups, "year": panel.years},
        rate=PER * rates.value,
        **{name: PER * bound for name, bound in normal_bounds(rates).items()},
        smr=ratio(deaths, expected),
        smr_lower95=ratio(poisson_bound(deaths, LEVELS["lower95"]), expected),
        smr_upper95=ratio(poisson_bound(deaths, LEVELS["upper95"]), expected),
        deaths=deaths,
        expected=expected,
        **scope,
    )
    tables = {"standardised_rates": table}
    if len(lacking := table.loc[table["rate"].isna(), "group"]):
        note = Note(
            f"Some standardised rates are left empty, since an age band had nobody in it: those of "
            f"{listing(lacking, _MOST_NAMED)}. Their `smr` is given."
        )
        tables["notes"] = notes_table(panel, "inequality", [note])
    if order:
        rows = [panel.groups.index(group) for group in order]
        people = panel.exposure[rows].sum(axis=-1) if panel.has_counts else np.ones(deaths.shape)
        line = fit_gradient(Sampled(PER * rates.value, PER**2 * rates.variance)[rows], people)
        axes = {"year": panel.years, "measure": ["sii", "rii"]}
        index = tidy(panel, axes, **index_columns(line), **scope)
        tables["standardised_index"] = index.dropna(subset="value")
    return tables
