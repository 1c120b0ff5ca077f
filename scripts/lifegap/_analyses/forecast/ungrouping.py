"""From a panel to the history that forecasts and pensions are fitted to."""

from lifegap._core.history import History, prepare_history
from lifegap._core.panel import Panel
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, notes_table


def ungroup(panel: Panel, common: Common, ages: tuple[int, int] | None) -> History:
    """Repair and ungroup the years that are fitted."""
    return prepare_history(common.without_excluded(panel), ages)


def ungrouping_notes(history: History) -> Tables:
    return {"notes": notes_table(history.panel, "data", history.notes)}
