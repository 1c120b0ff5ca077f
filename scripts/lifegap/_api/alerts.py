"""Alerts as Python's warnings."""

import warnings
from collections.abc import Iterable

from lifegap._notes import NoteRow, alerts_among


def warn_of(notes: Iterable[NoteRow]) -> None:
    """Warn of each alert, at the line of the user who made the public call that calls this."""
    for alert in alerts_among(notes):
        warnings.warn(str(alert), stacklevel=3)
