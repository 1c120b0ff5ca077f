"""What is set against what: the schemes, and each sex's reference. Faults are found here."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from lifegap._analyses.scheme.experience import SchemeSeries, of_sexes, read_experience
from lifegap._analyses.scheme.members import with_members
from lifegap._analyses.scheme.reference import KEY, can_be_projected
from lifegap._analyses.scheme.settings import SchemeSettings
from lifegap._core.closure import select_ages
from lifegap._core.official import OfficialRates
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._models.registry import model_class
from lifegap._notes import Note
from lifegap._prepare.official import official_rates, read_official
from lifegap._settings.common import Common
from lifegap._settings.data_file import OfficialTable
from lifegap._settings.faults import unknown
from lifegap._words import listing, people, year_spans

_UNNAMED = "population"  # what the readers call a frame


class SchemeInputs(NamedTuple):
    schemes: list[SchemeSeries]
    references: dict[str, Panel | OfficialRates]  # by sex
    notes: list[Note]  # of the readers


def gather(panels: Sequence[Panel], common: Common, settings: SchemeSettings) -> SchemeInputs:
    """Read the section's files, and hold them against the study's populations."""
    name = _reference_name(panels, settings)
    if settings.experience:
        schemes, notes = read_experience(settings.experience, common)
    else:
        schemes, notes = (
            [SchemeSeries.of(one.all_years) for one in panels if one.population != name],
            [],
        )
        if not schemes:
            raise InputError("scheme: give the scheme's counts or spells as `experience`.")
    schemes = [
        one.named("Scheme") if one.counts.population == _UNNAMED else one
        for one in of_sexes(schemes, common.sexes)
    ]
    if settings.members:
        schemes, said = with_members(schemes, settings.members, common.sexes)
        notes = [*notes, *said]
    references: dict[str, Panel | OfficialRates] = {
        panel.sex: panel for panel in panels if panel.population == name
    }
    for entry in settings.reference if isinstance(settings.reference, list) else []:
        tables, by_birth, said = _published(entry, schemes[0].first_year - 1)
        notes = [*notes, *said]
        for table in tables:
            if table.sex in references:
                raise InputError(
                    f"{KEY}: two tables are for {people(table.sex)}. Give each its `sex`, or keep "
                    "one with `select`."
                )
            references[table.sex] = official_rates(table, entry.name, by_birth, KEY)
    for scheme in schemes:
        _check_sex(scheme.counts, references)
        _check_overlap(scheme, references[scheme.counts.sex], common)
    for panel in references.values():
        if isinstance(panel, Panel):
            _check_population(panel, settings.model)
    if "simulated" in (name or "").casefold():
        schemes = list(map(_on_simulated_data, schemes))
    return SchemeInputs(schemes, references, notes)


def _on_simulated_data(scheme: SchemeSeries) -> SchemeSeries:
    """The population's name is what marks tables and figures as simulated."""
    name = scheme.counts.population
    return scheme if "simulated" in name.casefold() else scheme.named(f"{name} (on simulated data)")


def _reference_name(panels: Sequence[Panel], settings: SchemeSettings) -> str | None:
    """The population that is the reference; None if published tables are."""
    known = list(dict.fromkeys(panel.population for panel in panels))
    if isinstance(settings.reference, list):
        return None
    if settings.reference is None and known[1:]:
        raise InputError(f"{KEY}: say which population the scheme leans on: {listing(known, 12)}.")
    if settings.reference not in (None, *known):
        raise InputError(f"{KEY}: {unknown('population', str(settings.reference), known)}")
    return settings.reference or known[0]


def _published(entry: OfficialTable, year: int) -> tuple[list[Panel], bool, list[Note]]:
    """Read a table. One that names no years holds for all, so any `year` will do."""
    with suppress(InputError):  # any other fault shows again
        return read_official(entry, KEY)
    return read_official(entry.model_copy(update={"year": entry.year or year}), KEY)


def _check_sex(counts: Panel, references: dict[str, Panel | OfficialRates]) -> None:
    if counts.sex not in references:
        remedy = "Add that sex to the reference, or leave it out with the study's `sexes`."
        if "total" in (counts.sex, *references):
            remedy = "Set the `sex` of a file that has none, or add both up with `sexes: [total]`."
        raise InputError(
            f"{KEY}: the scheme has the sex {counts.sex}, but the reference only "
            f"{listing(references)}. {remedy}"
        )


def _check_overlap(scheme: SchemeSeries, reference: Panel | OfficialRates, common: Common) -> None:
    counts = scheme.counts.without_years(common.exclude_years)
    first_year, first_age = 0, 0
    if isinstance(reference, Panel):
        first_age = int(reference.ages[0])
        first_year = int(reference.years[0]) if can_be_projected(reference) else 0
    else:
        first_age = int((reference.rates > 0).any(axis=0).argmax())
    if not counts.exposure[:, counts.years >= first_year][..., counts.ages >= first_age].any():
        start = f"at age {first_age}" + (f", in {first_year}" if first_year else "")
        raise InputError(
            f"{KEY}: it begins {start}, and from there {counts.name} has no exposure. Its years "
            f"are {year_spans(counts.years) or 'all excluded'}. Choose one that covers them."
        )
    if scheme.members is not None and (new := set(scheme.members["group"]) - set(counts.groups)):
        raise InputError(
            f"scheme.experience: {counts.name} has members in {listing(sorted(new), 6)}, but no "
            "exposure. Widen `ages`."
        )


def _check_population(panel: Panel, model: str) -> None:
    if not panel.has_counts:
        official_rates(panel.total(), panel.population, False, KEY)
        return
    closed = select_ages(panel.total(), panel.usual_ages)[0]
    if closed.partial_end:
        raise InputError(
            f"{KEY}: {panel.population} ends before age {closed.partial_end}, too early for a "
            "whole life. Choose one with older ages."
        )
    if can_be_projected(panel) and (why := model_class(model).obstacle(closed)):
        raise InputError(
            f"scheme.model: {model} cannot forecast the sum of the reference's groups: "
            f"{why.rstrip('.')}. Choose another."
        )
