"""All tables of a study's schemes."""

from collections.abc import Iterator, Sequence

from lifegap._analyses.forecast.fitting import numerical_failures
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.inequality.settings import InequalitySettings
from lifegap._analyses.pension.run import notes_on_forecasts
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.scheme.comparison import SchemeFit
from lifegap._analyses.scheme.inputs import gather
from lifegap._analyses.scheme.notes import notes_on
from lifegap._analyses.scheme.reference import Reference, reference_of
from lifegap._analyses.scheme.settings import SchemeSettings
from lifegap._analyses.scheme.valuation import Valuation, value_table
from lifegap._core.panel import Panel
from lifegap._notes import NoteRow
from lifegap._prepare.cautions import cautions, open_age_alerts
from lifegap._prepare.ungrouping import ungrouping_notes
from lifegap._settings.common import Common
from lifegap._tables.build import Tables, merge, note_rows, notes_table


def run(
    panels: Sequence[Panel],
    common: Common,
    settings: SchemeSettings,
    pension: PensionSettings,
    forecast: ForecastSettings,
    inequality: InequalitySettings,
) -> Tables:
    """Set each scheme against the reference, and value its pensions."""
    schemes, given, notes = gather(panels, common, settings)
    parts = [{"notes": note_rows(NoteRow.of("", "", "scheme", notes))}]
    references: dict[str, Reference] = {}
    valuations: dict[str, list[Valuation]] = {}
    excluded, to_amounts = common.exclude_years, settings.fit_to == "amounts"
    options = forecast.model_options(common.seed)
    with numerical_failures():
        for sex in dict.fromkeys(one.counts.sex for one in schemes):
            youngest = min(one.youngest for one in schemes if one.counts.sex == sex)
            references[sex] = reference_of(
                given[sex], youngest, settings.model, options, inequality.ordered
            )
        for scheme in schemes:
            counts = scheme.counts
            comparison = SchemeFit(scheme, references[counts.sex], excluded, to_amounts=to_amounts)
            valuation = Valuation(
                comparison, pension, settings.pension_age, forecast.paths, common.seed
            )
            valuations.setdefault(counts.population, []).append(valuation)
            said = notes_table(counts, "scheme", notes_on(comparison, excluded))
            parts += [comparison.tables(), valuation.tables(), {"notes": said}]
        for own in valuations.values():
            parts.append({"scheme_value": value_table(own, pension.sex_correlation, common.seed)})
        parts += _on_projections(list(references.values()), panels, forecast)
    return merge(parts)


def _on_projections(
    references: Sequence[Reference], panels: Sequence[Panel], forecast: ForecastSettings
) -> Iterator[Tables]:
    """The notes and alerts that the analysis `forecast` would give the reference."""
    models = [one.projection.model for one in references if one.projection]
    yield notes_on_forecasts(models, forecast.horizon)
    for model in models:
        (panel,) = (one for one in panels if one.name == model.history.panel.name)
        yield ungrouping_notes(model.history)
        yield {"notes": note_rows(cautions(panel.all_years, shocks_are_left_out=True))}
        low = open_age_alerts(panel.total(), panel.usual_ages)
        yield {"notes": notes_table(panel, "scheme", low)}
