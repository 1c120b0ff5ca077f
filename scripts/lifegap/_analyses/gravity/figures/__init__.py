"""The figures of the gravity analysis."""

from collections.abc import Iterator, Mapping
from typing import Any

from lifegap._analyses.gravity.figures import estimates, projections, validation
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    yield estimates.effects(tables)
    yield estimates.fitted(tables)
    yield estimates.posterior(tables)
    yield projections.fans(tables)
    yield projections.correlations(tables, settings)
    yield projections.sensitivity(tables)
    yield validation.residuals(tables)
    yield from validation.out_of_sample(tables)
