"""The gravity analysis, from counts to tables."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from lifegap._analyses.gravity import correlations, estimates, fans, trend, validation
from lifegap._analyses.gravity.checks import checks_table
from lifegap._analyses.gravity.correlations import BASELINE, PRIORS
from lifegap._analyses.gravity.design import choose_design
from lifegap._analyses.gravity.estimates import GravityFit
from lifegap._analyses.gravity.paths import Paths, fitted_paths, projected_paths
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._core.arrays import random_stream
from lifegap._core.gravity.fit import sample_posterior
from lifegap._core.gravity.likelihood import warnings_on_bias
from lifegap._core.panel import Panel
from lifegap._errors import FitError
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, tidy


def run(panels: Sequence[Panel], common: Common, settings: GravitySettings) -> Tables:
    """Fit, project and validate the gravity model for each panel."""
    # The paper's model is by age on 1 January.
    return merge(analyse(one.as_counted or one, settings, common.seed) for one in panels)


def analyse(panel: Panel, settings: GravitySettings, seed: int) -> Tables:
    """Fit M1 and M2 to all years of one panel, and M1 to each shorter window."""
    analysis = _Gravity(panel, settings, seed)
    parts = analysis.estimates(), analysis.projections(), analysis.variants(), analysis.refits()
    return merge(chain(*parts))


class _Gravity:
    """The fits to all years, and the tables that follow. Paths are large, so few are kept."""

    def __init__(self, panel: Panel, settings: GravitySettings, seed: int) -> None:
        self.design, self.settings, self.seed = choose_design(panel, settings), settings, seed
        self.panel = self.design.panel
        self.main, self.general = self._fit("M1", self.panel), self._fit("M2", self.panel)
        self.fitted = self.main.draws.mean_rates()[:, self.panel.years - self.panel.years[0]]

    def estimates(self) -> Iterator[Tables]:
        """The posteriors, and M1 beside the data."""
        design, panel, fitted = self.design, self.panel, self.fitted
        yield self._notes(*design.notes, *validation.notes_on_exposure(panel))
        yield self._notes(*warnings_on_bias(panel, fitted))
        for fit in (self.main, self.general):
            yield estimates.fit_tables(fit)
            yield estimates.process_tables(fit)
        rates = validation.rate_table(panel, fitted)
        weights = np.reshape(list(design.plans.values()), (-1, len(panel.groups)))
        plans = {"plan": np.array(list(design.plans), dtype=str), "group": panel.groups}
        yield {
            "gravity_rates": rates,
            "gravity_residuals": validation.moment_table(panel, rates),
            "gravity_life_expectancy": validation.expectancy_table(design, fitted),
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
            "gravity_hedges": correlations.hedge_table(future, self.settings.members),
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

    def refits(self) -> Iterator[Tables]:
        """M1 on shorter periods, projected to the end of the data; and the checks."""
        starts = trend.start_year_table(self.panel, self.fitted, self._stream("gravity trend"))
        yield {"gravity_start_years": starts}
        yield self._notes(*trend.notes_on_bound(starts))
        held_out = []
        for (first, last), window in self._windows(starts).items():
            try:
                fit = self._fit("M1", window)
            except FitError as error:
                yield self._notes(Note(f"The window {first} to {last} is left out: {error}."))
                continue
            key = {**fit.key, "uncertainty": "full"}
            yield estimates.fit_tables(fit)
            yield {"gravity_fans": fans.expectancy_fans(fitted_paths(self.design, fit.draws), key)}
            if last < self.panel.years[-1]:
                held_out.append(self._future(fit, horizon=int(self.panel.years[-1] - last)))
                yield {"gravity_fans": fans.expectancy_fans(held_out[-1], key)}
        if not held_out:
            yield self._notes(
                Note("No window ends before the data do, so none is tested out of sample.")
            )
        checks = checks_table(self.design, self.main.draws, self.general.draws, held_out)
        yield {"gravity_checks": checks}

    def _windows(self, starts: pd.DataFrame) -> dict[tuple[int, int], Panel]:
        """The periods to refit: by default, one from Booth's start year and one that ends early."""
        years, windows = self.panel.years, self.settings.windows
        if windows is None:
            start = int(starts.loc[starts["chosen"], "start_year"].item())
            early = self.design.window(years[0], trend.held_out_origin(years))
            since = trend.start_of_trend(early, self._stream("gravity early trend"))
            windows = [(start, int(years[-1])), (since, int(early.years[-1]))]
        panels = [self.design.window(first, last) for first, last in windows]
        by_span = {(int(one.years[0]), int(one.years[-1])): one for one in panels}
        return {span: one for span, one in by_span.items() if span != (years[0], years[-1])}

    def _stream(self, purpose: str, *identity: object) -> np.random.Generator:
        return random_stream(self.seed, purpose, self.panel.name, *identity)

    def _fit(self, model: str, panel: Panel) -> GravityFit:
        rng = self._stream("gravity", model, *panel.years[[0, -1]])
        draws = sample_posterior(panel, rng, model, self.settings.draws, self.settings.covariance)
        return GravityFit(model, panel, draws)

    def _future(
        self, fit: GravityFit, uncertainty: str = "full", horizon: int | None = None
    ) -> Paths:
        # All variants share their shocks, so that their differences are not Monte Carlo noise.
        rng = self._stream("gravity shocks")
        horizon = horizon or self.design.horizon
        return projected_paths(self.design, fit.draws, horizon, rng, uncertainty)

    def _notes(self, *notes: Note) -> Tables:
        return {"notes": notes_table(self.panel, "gravity", notes)}
