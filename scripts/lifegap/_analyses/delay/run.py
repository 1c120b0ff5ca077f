"""The delay analysis of one population and sex, from counts to tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lifegap._analyses.delay import published
from lifegap._analyses.delay import tables as results
from lifegap._analyses.delay.attribution import errors_table, gains_table
from lifegap._analyses.delay.models import CodeModel, LeeCarterModel, NationalModel, Observations
from lifegap._analyses.delay.scenarios import BASELINE, Scenario
from lifegap._analyses.delay.settings import DelaySettings
from lifegap._analyses.delay.tables import Projection
from lifegap._analyses.delay.window import backtest_origin
from lifegap._core.arrays import random_stream
from lifegap._core.code_curve.calibration import Bounds, calibrate_yearly, warnings_about
from lifegap._core.code_curve.curve import BOUNDS, YEARLY
from lifegap._core.code_curve.sample import LAST_AGE
from lifegap._core.code_curve.solver import Solution
from lifegap._core.history import History, prepare_histories
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._files import RESOURCES
from lifegap._notes import Note, alert
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, notes_table, records, tidy

_NOTABLE_GAP = 0.25  # years of life expectancy
_NOTABLE_MISALIGNMENT = 0.01  # years; the observed modal age is read off no finer


@dataclass(frozen=True)
class Options:
    """These are the study's seed and keys of its `delay` section, and described there."""

    last_age: int = LAST_AGE
    horizon: int = 30
    backtest_horizon: int | None = None
    paths: int = 1000
    max_differences: int = 1
    bounds: Bounds = field(default_factory=dict)
    scenarios: Sequence[Scenario] = ()
    seed: int = 1


def run(panels: Sequence[Panel], common: Common, settings: DelaySettings) -> Tables:
    """Project and backtest CoDe and Lee-Carter on the national total of each panel."""
    findings = pd.read_csv(RESOURCES / "published" / "delay" / "findings.csv")
    parts = []
    for panel in map(common.without_excluded, panels):
        own = settings.for_series(panel.population, panel.sex)
        scenarios = [
            Scenario(**one.model_dump(exclude={"populations", "sexes"})) for one in own.scenarios
        ]
        keys = own.model_dump(exclude={"populations", "scenarios"})
        options = Options(**keys, scenarios=scenarios, seed=common.seed)
        parts.append(analyse(panel, options, findings))
    return merge(parts)


def analyse(panel: Panel, options: Options, findings: pd.DataFrame) -> Tables:
    """All `delay_*` tables and the notes. `findings` are the paper's, to be checked if they can."""
    analysis = _Analysis(panel.total(), options)
    tables = merge([*analysis.projections(), *analysis.backtest(), *analysis.scenarios()])
    comparable = findings if analysis.has_the_papers_design() else findings[:0]
    tables["delay_published"] = published.published_table(panel, tables, comparable)
    tables["delay_lifespan"] = tables["delay_lifespan"].astype({"origin": "Int64"})
    return tables


class _Analysis:
    def __init__(self, panel: Panel, options: Options) -> None:
        self.panel, self.options = panel, options
        origin = backtest_origin(panel.years, options.backtest_horizon)
        if origin is None:
            raise InputError(f"{panel.name}: too few years; lower `delay.backtest_horizon`.")
        older = panel.ages[panel.ages > options.last_age]
        open_age = older[0] if len(older) else panel.end_age or panel.ages[-1]
        histories = prepare_histories(panel, (0, int(open_age)), [origin, int(panel.years[-1])])
        self.data, self.earlier = (
            Observations(history, options.last_age) for history in reversed(histories.values())
        )
        self.history = histories[self.data.origin]
        self.bounds = {**BOUNDS, **options.bounds}
        self.code = CodeModel(self.data, self.bounds, options.max_differences)

    def has_the_papers_design(self) -> bool:
        design = (self.data.years.tolist(), self.earlier.origin, self.data.ages[-1])
        return design == (published.PAPER_YEARS, published.PAPER_ORIGIN, published.PAPER_LAST_AGE)

    def projections(self) -> Iterator[Tables]:
        """The observations, and both models fitted to all years."""
        panel, data, code, horizon = self.panel, self.data, self.code, self.options.horizon
        axes = {"model": "observed", "origin": np.nan, "measure": ["e0", "modal_age"]}
        ends = data.years[[0, -1]], data.rates[[0, -1]]
        yield {
            "delay_lifespan": tidy(
                panel, axes | {"year": data.years}, value=[data.e0, data.modal_ages]
            ),
            "delay_schedules": results.schedules_table(panel, "observed", *ends),
            "delay_parameters": results.parameters_table(panel, code),
            "delay_effects": results.effects_table(panel, code),
            "delay_gains": gains_table(panel, code, data.years, code.states),
            "notes": notes_table(panel, "delay", _data_notes(self.history, data)),
        }
        future = data.origin + np.arange(horizon + 1)
        yield {"delay_gains": gains_table(panel, code, future, code.forecast(horizon))}
        yield self._calibration_of(code, "all years")
        for model in (code, LeeCarterModel(data)):
            projection = self._project(model, horizon)
            yield {
                "delay_fit": results.fit_table(panel, model),
                "notes": notes_table(panel, "delay", _level_notes(model)),
                "delay_time_series": results.series_table(panel, model),
                "delay_lifespan": results.lifespan_table(panel, projection),
                "delay_schedules": results.model_schedules(panel, projection),
                "delay_rates": results.rates_table(panel, projection, BASELINE.name),
                "delay_paths": self._paths(projection, BASELINE),
            }

    def backtest(self) -> Iterator[Tables]:
        """Both models fitted to the earlier years, and judged by the later ones."""
        panel, data, origin = self.panel, self.data, self.earlier.origin
        later = data.years > origin
        code = CodeModel(self.earlier, self.bounds, self.options.max_differences)
        yield self._calibration_of(code, "backtest")
        for model in (code, LeeCarterModel(self.earlier)):
            projection = self._project(model, data.origin - origin)
            projected = model.lifespans(projection.central[data.years[later] - origin])
            errors = np.array(
                [projected["e0"] - data.e0[later], projected["modal_age"] - data.modal_ages[later]]
            )
            axes = {"model": model.name, "origin": origin, "measure": ["e0", "modal_age"]}
            scores = {"rmse": np.sqrt((errors**2).mean(axis=1)), "bias": errors.mean(axis=1)}
            yield {
                "delay_backtest": tidy(panel, axes, **scores),
                "delay_time_series": results.series_table(panel, model),
                "delay_lifespan": results.lifespan_table(panel, projection),
                "delay_paths": self._paths(projection, BASELINE),
            }
        yield from self._diagnosis(code)

    def _diagnosis(self, code: CodeModel) -> Iterator[Tables]:
        """What the parameters turned out to be, had the backtest's constants stayed."""
        panel, data, later = self.panel, self.data, self.data.years > code.data.origin
        fit = calibrate_yearly(data.q[later], data.ages, code.fit.curves, self.bounds)
        yield self._calibration("held-out years", fit, {name: self.bounds[name] for name in YEARLY})
        axes = {"origin": code.data.origin, "parameter": YEARLY, "year": data.years}
        realised = fit.curves.yearly
        yield {
            "delay_realised": tidy(panel, axes, value=np.vstack([code.states, realised]).T),
            "delay_errors": errors_table(panel, code, data.years[later], realised, data.e0[later]),
        }

    def scenarios(self) -> Iterator[Tables]:
        """All scenarios share their random numbers, so differences are due to the assumptions."""
        for scenario in (BASELINE, *self.options.scenarios):
            model, bounds = self.code, scenario.narrow(self.bounds)
            if bounds != self.bounds:
                model = CodeModel(self.data, bounds, self.options.max_differences)
                yield self._calibration_of(model, f"scenario {scenario.name}")
            free = self._project(model, self.options.horizon)
            central, simulated = (
                scenario.impose(states, self.data.origin, model.states[-1])
                for states in (free.central, free.simulated)
            )
            projection = Projection(model, central, simulated)
            labels = {"scenario": scenario.name}
            yield {"delay_scenarios": results.projected_lifespans(self.panel, projection, labels)}
            if scenario is not BASELINE:
                yield {
                    "delay_paths": self._paths(projection, scenario),
                    "delay_rates": results.rates_table(self.panel, projection, scenario.name),
                }

    def _project(self, model: NationalModel, horizon: int) -> Projection:
        identity = ("delay", self.panel.population, self.panel.sex, model.name, model.data.origin)
        rng = random_stream(self.options.seed, *identity)
        simulated = model.simulate(horizon, self.options.paths, rng)
        return Projection(model, model.forecast(horizon), simulated)

    def _paths(self, projection: Projection, scenario: Scenario) -> pd.DataFrame:
        model = projection.model
        labels = {"model": model.name, "scenario": scenario.name, "origin": model.data.origin}
        return results.projected_parameters(self.panel, projection, labels)

    def _calibration_of(self, model: CodeModel, purpose: str) -> Tables:
        return self._calibration(purpose, model.fit, model.bounds, *_alignment_warnings(model))

    def _calibration(self, purpose: str, fit: Solution, bounds: Bounds, *more: Note) -> Tables:
        columns = ["calibration", "loss", "iterations", "gradient", "converged"]
        row = (purpose, fit.loss, fit.iterations, fit.gradient, fit.converged)
        notes = [
            warning.about(f"CoDe, {purpose}") for warning in (*warnings_about(fit, bounds), *more)
        ]
        return {
            "delay_calibration": records(self.panel, columns, [row]),
            "notes": notes_table(self.panel, "delay", notes),
        }


def _data_notes(history: History, data: Observations) -> Iterator[Note]:
    yield (
        Note(
            f"Both models are fitted to the national total at ages 0 to {data.ages[-1]}, in "
            f"{len(data.years)} years from {data.years[0]} to {data.origin}."
        )
    )
    yield from history.notes
    if not data.smooth_converged:
        yield Note("The P-spline behind the observed modal age did not converge in every year.")


def _alignment_warnings(model: CodeModel) -> Iterator[Note]:
    fitted, observed = model.fit.curves.parameter("M").mean(), model.data.modal_ages.mean()
    if abs(fitted - observed) > _NOTABLE_MISALIGNMENT:
        yield (
            alert(
                f"M averages {fitted:.2f} and the observed modal age {observed:.2f}, so do not "
                "read M as the modal age. Widen its `delay.bounds`."
            )
        )


def _level_notes(model: NationalModel) -> Iterator[Note]:
    gap = np.mean(model.e0(model.rates(model.states)) - model.data.e0)
    if abs(gap) > _NOTABLE_GAP:
        yield (
            alert(
                f"{model.label}'s fitted life expectancy is on average {abs(gap):.2f} years "
                f"{'above' if gap > 0 else 'below'} the observed one, and its projections inherit "
                "that. Common causes are few deaths, and in CoDe a parameter held by "
                "`delay.bounds`."
            )
        )
