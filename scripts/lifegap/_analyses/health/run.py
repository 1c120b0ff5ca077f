"""The tables of the health analysis."""

from collections.abc import Collection, Sequence

from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.health.observed import observed_health
from lifegap._analyses.health.pensions import healthy_pensions
from lifegap._analyses.health.settings import HealthSettings
from lifegap._analyses.health.survey import Survey
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._core.panel import Panel
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge


def run(
    panels: Sequence[Panel],
    common: Common,
    settings: HealthSettings,
    inequality: InequalitySettings,
    pension: PensionSettings,
    forecast: ForecastSettings,
    with_pensions: Collection[str],
) -> Tables:
    """Healthy years of life, and of pension in the populations on which `pension` runs too."""
    survey, parts = Survey(settings.survey_file()), []
    for population in dict.fromkeys(panel.population for panel in panels):
        sexes = [panel for panel in panels if panel.population == population]
        tables, latest = observed_health(sexes, survey, common, inequality)
        parts.append(tables)
        if population in with_pensions:
            parts.append(healthy_pensions(sexes, latest, pension, forecast, common.seed))
    return merge(parts)
