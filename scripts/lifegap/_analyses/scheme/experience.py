"""A scheme's deaths and exposure, from counts or from spells, and its members."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from lifegap._analyses.scheme.settings import SchemeCounts
from lifegap._core.panel import Panel, panels_of
from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._readers.frames import reading_of, without_beside
from lifegap._readers.read import read
from lifegap._readers.request import DataSubset
from lifegap._settings.common import Common
from lifegap._settings.spells import SpellsEntry
from lifegap._words import sexes_to_name


@dataclass(frozen=True, eq=False)
class SchemeSeries:
    """One sex of one scheme. Its groups are the scheme's bands."""

    counts: Panel  # by lives if they come from spells; otherwise they may be weighted
    end: float  # of the data, as a decimal year
    # Whom to value: `count` people of exact `age` in a `group`, with `amount` a year each.
    members: pd.DataFrame | None = None
    has_spells: bool = False
    by_amounts: Panel | None = None
    by_squares: Panel | None = None  # weighted by the squared amounts

    @classmethod
    def of(cls, counts: Panel) -> Self:
        if not counts.has_counts:
            raise InputError(
                f"scheme.experience: {counts.population} has rates, but no deaths and exposures. "
                "Give those."
            )
        return cls(counts, int(counts.years[-1]) + counts.period_years // 2 + 1)

    def named(self, name: str) -> Self:
        return replace(self, counts=replace(self.counts, population=name))

    @property
    def first_year(self) -> int:
        """The calendar year whose rates the members meet first."""
        return int(self.end + 0.5)

    @property
    def youngest(self) -> int:
        lived = self.counts.ages[self.counts.exposure.any(axis=(0, 1))]
        return int(min([*lived[:1], *([] if self.members is None else self.members["age"])]))


def read_experience(
    entry: SchemeCounts | SpellsEntry, common: Common
) -> tuple[list[SchemeSeries], list[Note]]:
    """The schemes within the study's `years`, and the reader's notes."""
    try:
        if isinstance(entry, SpellsEntry):
            return _from_spells(entry, common)
        panels, notes = _counts(entry, common)
    except InputError as error:
        raise InputError(f"scheme.experience: {error}") from None
    return list(map(SchemeSeries.of, panels)), notes


def _counts(entry: SchemeCounts, common: Common) -> tuple[list[Panel], list[Note]]:
    request, lost = entry.request(), list[Note]()
    if entry.frame is not None:
        frame, lost = without_beside(entry.frame)
        if lost and entry.model_fields_set == {"frame", "path"}:
            reading = reading_of(entry.frame)  # it has been read, and carries more than its columns
            panels = (one.between_years(*common.years or (0, 9999)) for one in reading.panels())
            return [panel for panel in panels if len(panel.years)], reading.notes
        source = replace(request.sources[0], **entry.place() | {"frame": frame})
        request = replace(request, sources=[source])
    summed = common.sexes if common.sexes == ["total"] else None
    reading = read([request], DataSubset(summed, None, common.years))
    return reading.panels(), [*reading.notes, *lost]


def _from_spells(entry: SpellsEntry, common: Common) -> tuple[list[SchemeSeries], list[Note]]:
    if common.sexes == ["total"] and not entry.sex:
        entry = entry.model_copy(update={"sex": "total"})
    found = entry.experience(common.years)
    cells = found.reading("lives").table

    def weighted(suffix: str) -> list[Panel]:
        sums = {name: found.cells[name + suffix] for name in ("deaths", "exposure")}
        return panels_of(cells.assign(**sums))

    # Their ages are completed years, so on average they are half a year older.
    alive = found.members.assign(age=found.members["age"] + 0.5)
    schemes = []
    for lives, *sums in zip(weighted(""), weighted("_amount"), weighted("_squared"), strict=True):
        members = alive[(alive["population"] == lives.population) & (alive["sex"] == lives.sex)]
        sums = sums if found.has_amounts else []
        schemes.append(SchemeSeries(lives, found.end, members, True, *sums))
    return schemes, found.notes


def of_sexes(schemes: Sequence[SchemeSeries], sexes: Sequence[str] | None) -> list[SchemeSeries]:
    """Those of the study's `sexes` that have exposure, and no total beside both its parts."""
    chosen = [
        one
        for one in schemes
        if one.counts.sex in (sexes or [one.counts.sex]) and one.counts.exposure.any()
    ]
    if not chosen:
        raise InputError(
            "scheme.experience: the study's `sexes` and `years` leave none. Widen them."
        )

    def is_counted_once(counts: Panel) -> bool:
        own = (one.counts.sex for one in chosen if one.counts.population == counts.population)
        return counts.sex in sexes_to_name(own)

    return [one for one in chosen if is_counted_once(one.counts)]
