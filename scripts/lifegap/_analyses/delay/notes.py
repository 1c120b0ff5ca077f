"""What a reader must know about the delay analysis's data and fits."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifegap._analyses.delay.models import CodeModel, NationalModel, Observations
from lifegap._analyses.delay.settings import DelaySettings
from lifegap._core.history import History
from lifegap._core.panel import Panel
from lifegap._notes import Note, alert

_NOTABLE_GAP = 0.25  # years of life expectancy
_NOTABLE_MISALIGNMENT = 0.01  # years; the observed modal age is read off no finer


def on_data(history: History, data: Observations) -> Iterator[Note]:
    """What was fitted, and how it was repaired."""
    yield Note(
        f"Both models are fitted to the national total at ages 0 to {data.ages[-1]}, in "
        f"{len(data.years)} years from {data.years[0]} to {data.origin}."
    )
    yield from history.notes
    if not data.smooth_converged:
        yield Note("The P-spline behind the observed modal age did not converge in every year.")


def on_alignment(model: CodeModel) -> Iterator[Note]:
    """An alert if M could not be brought to the observed modal age."""
    fitted, observed = model.fit.curves.parameter("M").mean(), model.data.modal_ages.mean()
    if abs(fitted - observed) > _NOTABLE_MISALIGNMENT:
        yield alert(
            f"M averages {fitted:.2f} and the observed modal age {observed:.2f}, so do not "
            "read M as the modal age. Widen its `delay.bounds`."
        )


def on_level(model: NationalModel) -> Iterator[Note]:
    """An alert if fitted life expectancy is biased."""
    gap = np.mean(model.e0(model.rates(model.states)) - model.data.e0)
    if abs(gap) > _NOTABLE_GAP:
        yield alert(
            f"{model.label}'s fitted life expectancy is on average {abs(gap):.2f} years "
            f"{'above' if gap > 0 else 'below'} the observed one, and its projections inherit "
            "that. Common causes are few deaths, and in CoDe a parameter held by "
            "`delay.bounds`."
        )


def on_unused_scenarios(sexes: Sequence[Panel], settings: DelaySettings) -> Iterator[Note]:
    """An alert for each scenario that is meant for a population, but for none of its sexes."""
    for scenario in settings.for_population(sexes[0].population).scenarios:
        if not any(scenario.applies_to(panel.population, panel.sex) for panel in sexes):
            yield alert(
                f"The scenario '{scenario.name}' is missing from the projections, as it applies to "
                "no sex of this population. Check its `sexes`."
            )
