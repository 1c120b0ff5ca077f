"""The figures of the delay analysis for one population, with a row of panels for each sex."""

from collections.abc import Iterator, Mapping
from typing import Any

from lifegap._analyses.delay.figures import curves, lifespans, parameters
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    yield lifespans.projection(tables)
    yield lifespans.backtest(tables)
    yield curves.schedules(tables)
    yield curves.effects(tables)
    yield parameters.paths(tables)
    yield parameters.attribution(tables)
    yield lifespans.peak(tables)
    if tables["delay_scenarios"]["scenario"].nunique() > 1:
        yield lifespans.scenarios(tables)
