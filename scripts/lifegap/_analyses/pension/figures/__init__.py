"""The figures on years with pension, for one population."""

from collections.abc import Iterator

from lifegap._analyses.pension.figures import by_group, over_time
from lifegap._analyses.pension.selection import Selection
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables


def draw(tables: Tables) -> Iterator[Plot]:
    if "pension" not in tables:  # every model failed, as the notes say
        return
    chosen = Selection(tables)
    yield over_time.period_years(chosen)
    yield over_time.cohorts(chosen)
    if len(chosen.rules) > 1 or "pension_scenarios" in tables:
        yield over_time.what_if(chosen)
    if "pension_gaps" in tables:
        yield by_group.who_gets_what(chosen)
        yield by_group.equal_ages(chosen)
        yield by_group.drivers(chosen)
