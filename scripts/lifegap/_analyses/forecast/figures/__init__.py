"""The figures of one population's and sex's fits and forecasts."""

from collections.abc import Iterator, Mapping
from typing import Any

from lifegap._analyses.forecast.figures import diagnostics, diagram, parameters, projections
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables

DIAGRAMS = (diagram.structure,)


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    if not tables["forecast"].empty:  # as it is if every model failed
        yield from projections.draw(tables)
    if not tables["parameters"].empty:
        yield from parameters.draw(tables)
        yield diagnostics.residual_maps(tables["residuals"])
    if not tables["trend_clusters"].empty:
        yield diagnostics.clusters(tables["trend_correlation"], tables["trend_clusters"])
