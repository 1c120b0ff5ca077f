"""The figures of Bergeron-Boucher et al. (2019), and of their backtests."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from lifegap._analyses.indicators.figures import by_age, by_model
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables

_FEATURED_BY_DEFAULT = 3


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    featured = _featured(tables["indicator_rmse"], settings["featured"])
    forecast, improvement = tables["indicator_forecast"], tables["indicator_improvement"]
    yield by_model.life_expectancy(forecast, featured)
    yield by_model.featured_gains(forecast, featured)
    yield from by_model.all_gains(forecast, featured)
    yield by_age.improvement(improvement, featured)
    yield by_age.all_indicators(improvement, featured[0])
    yield by_model.errors(tables["indicator_errors"], featured)
    if len(published := tables["indicator_published"]):
        yield by_model.differences(published)


def _featured(table: pd.DataFrame, named: list[str] | None) -> list[tuple[str, str]]:
    """The populations and sexes to show in detail: those named, or else the first few."""
    series = sorted(set(zip(table["population"], table["sex"], strict=True)))
    known = sorted(set(table["population"]))
    chosen = [name for name in dict.fromkeys(named or []) if name in known]
    return [
        one for name in chosen or known[:_FEATURED_BY_DEFAULT] for one in series if one[0] == name
    ]
