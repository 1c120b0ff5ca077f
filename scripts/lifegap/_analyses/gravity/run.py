"""The gravity analysis, from counts to tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lifegap._analyses.gravity import checks, correlations, estimates, fans, validation
from lifegap._analyses.gravity.correlations import BASELINE, PRIORS
from lifegap._analyses.gravity.design import Window, choose_design
from lifegap._analyses.gravity.estimates import Fit
from lifegap._analyses.gravity.paths import Paths, fitted_paths, projected_paths
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._core.arrays import random_stream
from lifegap._core.gravity.fit import sample_posterior
from lifegap._core.panel import Panel
from lifegap._errors import FitError
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, records, tidy


def run(panels: Sequence[Panel], common: Common, settings: GravitySettings) -> Tables:
    """Fit, project and validate the gravity model for each panel."""
    return merge(analyse(common.without_excluded(one), settings, common.seed) for one in panels)


def analyse(panel: Panel, settings: GravitySettings, seed: int) -> Tables:
    """Fit M1 and M2 to all years of one panel, and M1 to each shorter window."""
    analysis = _Analysis(panel, settings, seed)
    tables = merge([*analysis.estimates(), *analysis.projections(), *analysis.variants()])
    windows = analysis.windows(tables["gravity_start_years"])
    tables = merge([tables, *map(analysis.refit, windows)])
    return merge([tables, analysis.checks(tables)])


class _Analysis:
    """The fits to all years, and the tables that follow. Paths are large, so none is kept."""

    def __init__(self, panel: Panel, settings: GravitySettings, seed: int) -> None:
        self.design, self.settings, self.seed = choose_design(panel, settings), settings, seed
        self.panel = self.design.panel
        self.main, self.general = self._fit("M1", self.panel), self._fit("M2", self.panel)
        self.rows = self.panel.years - self.panel.years[0]
        self.fitted = self.main.draws.mean_rates()[:, self.rows]

    def estimates(self) -> Iterator[Tables]:
        """The posteriors, and M1 beside the data."""
        design, panel, fitted = self.design, self.panel, self.fitted
        yield self._notes(*design.notes, *validation.notes_on_exposure(panel))
        for fit in (self.main, self.general):
            yield estimates.fit_tables(fit)
            yield estimates.process_tables(fit)
        rates = validation.rate_table(panel, fitted)
        level = self.main.draws.kappa[..., 0].mean(axis=(0, 1))[self.rows]
        weights = np.reshape(list(design.plans.values()), (-1, len(panel.groups)))
        plans = {"plan": np.array(list(design.plans), dtype=str), "group": panel.groups}
        yield {
            "gravity_rates": rates,
            "gravity_residuals": validation.moment_table(panel, rates),
            "gravity_life_expectancy": validation.expectancy_table(design, fitted),
            "gravity_start_years": validation.start_year_table(panel, fitted, level),
            "gravity_plans": tidy(panel, plans, weight=weights),
        }

    def projections(self) -> Iterator[Tables]:
        """The baseline: M1 with full parameter uncertainty, and its correlations by prior."""
        past, future = fitted_paths(self.design, self.main.draws), self._future(self.main)
        key = {**self.main.key, "uncertainty": "full"}
        for paths in (past, future):
            yield {"gravity_fans": fans.rate_fans(paths, key)}
            yield {"gravity_fans": fans.expectancy_fans(paths, key)}
            yield {"gravity_ratios": fans.ratio_table(paths)}
        yield {
            "gravity_fans": fans.survivor_fan(future, key),
            "gravity_correlations": correlations.correlation_table(future, BASELINE),
            "gravity_hedges": correlations.hedge_table(future),
        }
        yield {"gravity_correlations": correlations.cohort_table(future)}
        for prior in PRIORS:
            variant = BASELINE | {"prior": prior}
            yield {"gravity_correlations": correlations.correlation_table(future, variant)}

    def variants(self) -> Iterator[Tables]:
        """Partial parameter uncertainty, and M2."""
        main, general = self.main, self.general
        past = fitted_paths(self.design, general.draws)
        yield {"gravity_fans": fans.rate_fans(past, {**general.key, "uncertainty": "full"})}
        for fit, uncertainty in ((main, "partial1"), (main, "partial2"), (general, "full")):
            future, key = self._future(fit, uncertainty), {**fit.key, "uncertainty": uncertainty}
            yield {"gravity_fans": fans.rate_fans(future, key)}
            yield {"gravity_fans": fans.survivor_fan(future, key)}
            if fit is main:
                yield {"gravity_fans": fans.expectancy_fans(future, key)}
            variant = BASELINE | {"model": fit.model, "uncertainty": uncertainty}
            yield {"gravity_correlations": correlations.correlation_table(future, variant)}

    def windows(self, starts: pd.DataFrame) -> list[Window]:
        """The shorter periods to refit: the study's own, or else those of the paper's design."""
        years, windows = self.panel.years, self.settings.windows
        if windows is None:
            start = int(starts.loc[starts["chosen"], "start_year"].item())
            windows = list(validation.default_windows(years, start))
        return [window for window in dict.fromkeys(windows) if window != (years[0], years[-1])]

    def refit(self, window: Window) -> Tables:
        """M1 on fewer years, projected to the end of the data."""
        first, last = window
        try:
            fit = self._fit("M1", self.panel.between_years(first, last))
        except FitError as error:
            return self._notes(Note(f"The window {first} to {last} is left out: {error}."))
        paths = [fitted_paths(self.design, fit.draws)]
        if held_out := int(self.panel.years[-1] - last):
            paths.append(self._future(fit, horizon=held_out))
        key = {**fit.key, "uncertainty": "full"}
        expectancy = pd.concat(fans.expectancy_fans(one, key) for one in paths)
        return estimates.fit_tables(fit) | {"gravity_fans": expectancy}

    def checks(self, tables: Tables) -> Tables:
        """The paper's findings and criteria, held against the other tables."""
        rows = [
            checks.ordered_groups(self.fitted, horizon=0),
            *checks.projection_checks(self.design, self.main.draws),
            *checks.correlation_checks(self.design, tables["gravity_correlations"]),
        ]
        notes = []
        fan = tables["gravity_fans"]
        held_out = fan[(fan["last_year"] < fan["year"]) & (fan["year"] <= self.panel.years[-1])]
        if len(held_out):
            rows.append(checks.out_of_sample(held_out, tables["gravity_life_expectancy"]))
        else:
            notes.append(
                Note("No window ends before the data do, so none is tested out of sample.")
            )
        table = records(self.panel, list(checks.Check._fields), sorted(rows))
        return {"gravity_checks": table} | self._notes(*notes)

    def _fit(self, model: str, panel: Panel) -> Fit:
        rng = random_stream(self.seed, "gravity", panel.name, model, *panel.years[[0, -1]])
        return Fit(model, panel, sample_posterior(panel, rng, model, self.settings.draws))

    def _future(self, fit: Fit, uncertainty: str = "full", horizon: int | None = None) -> Paths:
        # All variants share their shocks, so that their differences are not Monte Carlo noise.
        rng = random_stream(self.seed, "gravity shocks", fit.panel.name)
        horizon = horizon or self.design.horizon
        return projected_paths(self.design, fit.draws, horizon, rng, uncertainty)

    def _notes(self, *notes: Note) -> Tables:
        return {"notes": notes_table(self.panel, "gravity", notes)}
