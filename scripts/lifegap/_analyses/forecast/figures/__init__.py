"""The figures of one population's and sex's fits and forecasts."""

from collections.abc import Iterator

from lifegap._analyses.forecast.figures import diagnostics, parameters, projections
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables


def draw(tables: Tables) -> Iterator[Plot]:
    if "forecast" in tables:  # it is missing if every model failed
        for module in (projections, parameters, diagnostics):
            yield from module.draw(tables)
