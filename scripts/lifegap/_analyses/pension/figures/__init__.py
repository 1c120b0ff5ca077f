"""The figures on years with pension, for one population."""

from collections.abc import Iterator, Mapping
from typing import Any

from lifegap._analyses.pension.figures import by_group, over_time
from lifegap._analyses.pension.selection import Selection
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    if tables["pension"].empty:  # every model failed, as the notes say
        return
    chosen = Selection(tables, settings)
    if len(tables["pension_gaps"]):
        yield by_group.who_gets_what(chosen)
        if len(chosen.born("pension_transfers")):
            yield by_group.transfers(chosen)
        yield by_group.equal_ages(chosen)
        yield by_group.drivers(chosen)
    yield over_time.period_years(chosen)
    yield over_time.cohorts(chosen)
    if len(tables["pension_scenarios"]):
        yield over_time.stalled(chosen)
    if len(chosen.rules) > 1:
        yield over_time.rules(chosen)
