"""Alerts for data that are less than they seem: weighted by amounts, or too few for a trend."""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.cohort_trend.credibility import LITTLE_CREDIBILITY, trend_credibility
from lifegap._core.dispersion import cannot_be_counts, dispersion
from lifegap._core.panel import Panel
from lifegap._notes import Note, alert
from lifegap._words import significant

_ADULT = 30
_AGEING = 0.095  # the usual yearly rise of adults' log rates
_FEW_DEATHS_A_YEAR = 2000
WEIGHTED_COUNTS = "weighted_counts"


def alerts_on_size(panel: Panel, *, is_forecast: bool) -> dict[str, list[Note]]:
    """Both kinds of alert, by their topic."""
    if not panel.has_counts:
        return {}
    return {"data": _weighted_alerts(panel), "forecast": _few_alerts(panel) if is_forecast else []}


def is_weighted(panel: Panel) -> bool:
    """Whether a panel's deaths are evidently no counts of people."""
    deaths, expected = _adults(panel)
    return bool(deaths.size) and cannot_be_counts(deaths, expected)


def _weighted_alerts(panel: Panel) -> list[Note]:
    if not is_weighted(panel):
        return []
    times = significant(float(np.median(dispersion(*_adults(panel)))))
    weighted = alert(
        WEIGHTED_COUNTS,
        "Bounds and forecasts may be far off, and gaps reversed: the deaths vary as no counts of "
        "people do, but as if they were weighted, say by pension amounts.",
        "Give counts of lives. For a pension scheme, give these data as `scheme.experience`, "
        "which allows for weights.",
        f"Their variance is about {times} times that of counts.",
    )
    return [weighted]


def _adults(panel: Panel) -> tuple[Floats, Floats]:
    """The deaths in the closed age groups of adults, and numbers about in proportion to them."""
    starts, ends = panel.age_starts[:-1], panel.age_starts[1:]
    kept = np.flatnonzero(starts >= _ADULT)
    usual = np.exp(_AGEING * (starts + ends)[kept] / 2)
    return panel.deaths[..., kept], panel.exposure[..., kept] * usual


def _few_alerts(panel: Panel) -> list[Note]:
    """Alert if a population has too few deaths to show a trend, and is given no other."""
    yearly = panel.deaths.sum() / (len(panel.years) * panel.period_years)
    has_guide = panel.official or (panel.context and panel.context.references)
    if has_guide or not 0 < yearly < _FEW_DEATHS_A_YEAR:
        return []
    if trend_credibility(panel.deaths, panel.years) >= LITTLE_CREDIBILITY:
        return []
    few = alert(
        "small_population",
        "Forecasts and annuities may be several percent off: the deaths are too few to show a "
        "trend of their own.",
        "Use the analysis `scheme`, which sets a small population against a large one and takes "
        "its future from that: see docs/scheme.md.",
        f"There are about {significant(yearly)} deaths a year, over {len(panel.years)} years.",
    )
    return [few]
