"""From a study's data entries to its canonical table."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lifegap._errors import InputError
from lifegap._files import RESOURCES
from lifegap._notes import Note
from lifegap._readers.request import DataSource, DataSubset, Request
from lifegap._settings.section import Section
from lifegap._settings.spells import SpellsEntry
from lifegap._settings.table_entry import TableEntry
from lifegap._study.data import read_tables

if TYPE_CHECKING:
    import pandas as pd

    from lifegap._readers.reading import Reading
    from lifegap._study.schema import Study

PUBLISHED_TABLE = RESOURCES / "published" / "groups" / "table1.csv"


class Inputs(Section):
    """All that the canonical table depends on, and nothing else."""

    entries: list[TableEntry]
    spells: Sequence[SpellsEntry] = ()
    sexes: list[str] | None
    groups: list[str] | None
    years: tuple[int, int] | None
    seed: int | None

    @classmethod
    def of(cls, study: Study) -> Inputs:
        entries = study.table_entries()
        seed = study.seed if any(entry.simulate_groups for entry in entries) else None
        selection = study.model_dump(include={"sexes", "groups", "years"})
        return cls(entries=entries, spells=study.spells_entries(), seed=seed, **selection)

    def files(self) -> list[Path]:
        entries: list[TableEntry | SpellsEntry] = [*self.entries, *self.spells]
        return list(dict.fromkeys(path for entry in entries for path in entry.files()))

    def read(self, registers: Sequence[pd.DataFrame] = ()) -> Reading:
        """Read the entries, and the counts that were made of the study's registers."""
        from lifegap._readers.read import read
        from lifegap._readers.reading import Reading

        requests = [entry.request() for entry in self.entries if not entry.simulate_groups]
        requests += [Request([DataSource(Path("the register"), frame=one)]) for one in registers]
        readings = [self._simulate(entry) for entry in self.entries if entry.simulate_groups]
        readings += [entry.reading(self.years) for entry in self.spells]
        if requests:
            groups = None if self.spells else self.groups  # then `prepare` chooses among them all
            readings.insert(0, read(requests, DataSubset(self.sexes, groups, self.years)))
        names = [name for reading in readings for name in reading.populations()]
        if len(set(names)) < len(names):
            raise InputError(
                "Two entries of `data` give the same population. Rename or remove one."
            )
        return Reading.joined(readings)

    def _simulate(self, entry: TableEntry) -> Reading:
        import pandas as pd

        from lifegap._core.panel import panels_of
        from lifegap._readers.reading import Reading
        from lifegap._study.simulated_groups import FIRST_YEAR, LAST_YEAR, simulate_groups

        if self.groups:
            raise InputError("`simulate_groups` makes five groups, G1 to G5. Remove `groups`.")
        nation = read_tables([entry], sexes=self.sexes, years=self.years or (FIRST_YEAR, LAST_YEAR))
        if nation.table.empty:
            raise InputError("`simulate_groups` needs deaths and populations, not life tables.")
        published = pd.read_csv(PUBLISHED_TABLE)
        panels = [simulate_groups(p, published, self.seed or 0) for p in panels_of(nation.table)]
        note = Note(
            f"The groups of {panels[0].population} are simulated. They add up to the real national "
            "figures, and lie as far apart as in Table 1 of Kjærgaard et al. (2020). Results "
            "for them do not reproduce that paper, whose data are confidential."
        )
        return Reading(pd.concat([panel.to_frame() for panel in panels]), [*nation.notes, note])
