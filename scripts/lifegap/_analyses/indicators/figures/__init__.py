"""The figures of Bergeron-Boucher et al. (2019), and of their backtests."""

from collections.abc import Iterator

from lifegap._analyses.indicators.figures import by_age, by_model
from lifegap._figures.style import Plot
from lifegap._tables.build import Tables


def draw(tables: Tables) -> Iterator[Plot]:
    featured = list(tables["featured"].itertuples(index=False, name=None))
    forecast, improvement = tables["indicator_forecast"], tables["indicator_improvement"]
    yield by_model.life_expectancy(forecast, featured)
    yield by_model.featured_gains(forecast, featured)
    yield from by_model.all_gains(forecast, featured)
    yield by_age.improvement(improvement, featured)
    yield by_age.all_indicators(improvement, featured[0])
    yield by_model.errors(tables["indicator_errors"], featured)
    if len(published := tables["indicator_published"]):
        yield by_model.differences(published)
