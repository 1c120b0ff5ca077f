"""The whole analysis of one population and sex, as result tables."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lifegap._analyses.gravity import checks, correlations, estimates, fans, validation
from lifegap._analyses.gravity.correlations import BASELINE, PRIORS
from lifegap._analyses.gravity.design import Design, Window, choose_design
from lifegap._analyses.gravity.estimates import Fit
from lifegap._analyses.gravity.paths import Paths, fitted_paths, projected_paths
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._core.arrays import Floats, random_stream
from lifegap._core.gravity.fit import sample_posterior
from lifegap._core.panel import Panel
from lifegap._errors import FitError
from lifegap._notes import Note
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, records, tidy


def run(panels: Sequence[Panel], common: Common, settings: GravitySettings) -> Tables:
    """Fit, project and validate the gravity model for each panel."""
    designs = (choose_design(common.without_excluded(one), **settings.design()) for one in panels)
    return merge(analyse(design, common.seed, settings.draws) for design in designs)


def analyse(design: Design, seed: int, draws: int) -> Tables:
    """Fit M1 and M2 to all years, and M1 to each window. `draws` is for one chain."""
    run = _Run(design, seed, draws)
    main, general = run.fit("M1", design.panel), run.fit("M2", design.panel)
    windows = run.validate(main)
    run.project(main)
    run.compare(main, general)
    for window in windows:
        run.refit(window)
    return run.finish()


class _Run:
    """Collects the pieces of each table. Paths are dropped once used, as they are large."""

    def __init__(self, design: Design, seed: int, draws: int) -> None:
        self.design, self.seed, self.draws = design, seed, draws
        self.pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.checks: list[checks.Check] = []
        self.projections: list[pd.DataFrame] = []  # of years that a window held out
        self.notes = list(design.notes)

    def fit(self, model: str, panel: Panel) -> Fit:
        rng = random_stream(self.seed, "gravity", panel.name, model, *panel.years[[0, -1]])
        fit = Fit(model, panel, sample_posterior(panel, rng, model, self.draws))
        process, (ages, periods) = estimates.process_table(fit), estimates.effect_tables(fit)
        self.pieces["age_effects"].append(ages)
        self.pieces["period_effects"].append(periods)
        self.pieces["fits"].append(estimates.convergence_table(fit, [process, ages, periods]))
        if panel is self.design.panel:
            self.pieces["posterior"].append(process)
            self.pieces["densities"].append(estimates.density_table(fit))
        return fit

    def validate(self, main: Fit) -> list[Window]:
        """Hold the fit against the data, and choose the shorter windows."""
        panel = main.panel
        rows = panel.years - panel.years[0]
        fitted, level = main.draws.mean_rates()[:, rows], main.draws.kappa[..., 0].mean(axis=(0, 1))
        rates = validation.rate_table(panel, fitted)
        starts = validation.start_year_table(panel, fitted, level[rows])
        self.pieces["rates"].append(rates)
        self.pieces["residuals"].append(validation.moment_table(panel, rates))
        self.pieces["life_expectancy"].append(validation.expectancy_table(self.design, fitted))
        self.pieces["start_years"].append(starts)
        self.checks.append(checks.ordered_groups(fitted, horizon=0))
        if unexposed := int((panel.exposure == 0).sum()):
            self.notes.append(
                Note(
                    f"{unexposed:,} cells have no exposure. Their observed rates and residuals are "
                    "empty, and so is any observed life expectancy that needs them."
                )
            )
        windows = self.design.windows
        if windows is None:
            start = int(starts.loc[starts["chosen"], "start_year"].item())
            windows = validation.default_windows(panel.years, start)
        return [w for w in dict.fromkeys(windows) if w != (panel.years[0], panel.years[-1])]

    def project(self, main: Fit) -> None:
        """The baseline: M1 with the paper's priors and full parameter uncertainty."""
        past, future = fitted_paths(self.design, main.draws), self._future(main)
        key = {**main.key, "uncertainty": "full"}
        for paths in (past, future):
            self.pieces["fans"] += [*fans.rate_fans(paths, key), *fans.expectancy_fans(paths, key)]
            self.pieces["ratios"].append(fans.ratio_table(paths))
        self.pieces["fans"].append(fans.survivor_fan(future, key))
        self.pieces["correlations"] += [
            correlations.correlation_table(future, BASELINE),
            correlations.cohort_table(future),
        ]
        for prior in PRIORS:
            weights = correlations.prior_weights(future.draws, prior)
            self._correlate(future, weights, prior=prior)
        self.pieces["hedges"].append(correlations.hedge_table(future))
        self.checks += checks.projection_checks(self.design, main.draws)

    def compare(self, main: Fit, general: Fit) -> None:
        """Partial parameter uncertainty, and M2."""
        past = fitted_paths(self.design, general.draws)
        self.pieces["fans"] += fans.rate_fans(past, {**general.key, "uncertainty": "full"})
        for fit, uncertainty in ((main, "partial1"), (main, "partial2"), (general, "full")):
            future, key = self._future(fit, uncertainty), {**fit.key, "uncertainty": uncertainty}
            self.pieces["fans"] += [*fans.rate_fans(future, key), fans.survivor_fan(future, key)]
            if fit is main:
                self.pieces["fans"] += fans.expectancy_fans(future, key)
            self._correlate(future, model=fit.model, uncertainty=uncertainty)

    def refit(self, window: Window) -> None:
        """M1 on fewer years, projected to the end of the data."""
        panel = self.design.panel
        try:
            fit = self.fit("M1", panel.between_years(*window))
        except FitError as error:
            self.notes.append(Note(f"The window {window[0]} to {window[1]} is left out: {error}."))
            return
        key = {**fit.key, "uncertainty": "full"}
        self.pieces["fans"] += fans.expectancy_fans(fitted_paths(self.design, fit.draws), key)
        if held_out := int(panel.years[-1] - window[1]):
            projected = pd.concat(fans.expectancy_fans(self._future(fit, horizon=held_out), key))
            self.pieces["fans"].append(projected)
            self.projections.append(projected)

    def finish(self) -> Tables:
        design, panel = self.design, self.design.panel
        tables = {name: pd.concat(parts, ignore_index=True) for name, parts in self.pieces.items()}
        self.checks += checks.correlation_checks(design, tables["correlations"])
        if self.projections:
            projected = pd.concat(self.projections)
            self.checks.append(checks.out_of_sample(projected, tables["life_expectancy"]))
        else:
            self.notes.append(
                Note("No window ends before the data do, so none is tested out of sample.")
            )
        tables["checks"] = records(panel, list(checks.Check._fields), sorted(self.checks))
        weights = np.reshape(list(design.plans.values()), (-1, len(panel.groups)))
        axes = {"plan": np.array(list(design.plans), dtype=str), "group": panel.groups}
        tables["plans"] = tidy(panel, axes, weight=weights)
        named = {f"gravity_{name}": table for name, table in tables.items()}
        return named | {"notes": notes_table(panel, "gravity", self.notes)}

    def _future(self, fit: Fit, uncertainty: str = "full", horizon: int | None = None) -> Paths:
        # All variants share their shocks, so that their differences are not Monte Carlo noise.
        rng = random_stream(self.seed, "gravity shocks", fit.panel.name)
        horizon = horizon or self.design.horizon
        return projected_paths(self.design, fit.draws, horizon, rng, uncertainty)

    def _correlate(self, paths: Paths, weights: Floats | None = None, **change: str) -> None:
        table = correlations.correlation_table(paths, {**BASELINE, **change}, weights)
        self.pieces["correlations"].append(table)
