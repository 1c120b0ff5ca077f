"""Registers for `check` and `init`, which show their groups' counts and never a record."""

from lifegap._analyses.affluence.exact_ages import for_life_tables
from lifegap._analyses.affluence.opening import Resources
from lifegap._analyses.affluence.run import affluence_groups
from lifegap._core.panel import Panel
from lifegap._notes import Note
from lifegap._readers.reading import Reading
from lifegap._study.inputs import read_study_data
from lifegap._study.schema import Study
from lifegap._workflow.plan import Plan, make_plan


def read_with_registers(study: Study) -> Reading:
    """The study's tables, and the groups of those registers that are not simulated."""
    readings = [read_study_data(study)] if study.table_entries() else []
    for entry in study.registers().values():
        if entry.sources:
            found = affluence_groups(entry, study.common(), study.affluence, Resources())
            table = found["mortality"]
            if study.sexes:
                table = table[table["sex"].isin(study.sexes)]
            if study.years:
                table = table[table["year"].between(*study.years)]
            notes = [Note(*row) for row in found["notes"][["note", "level"]].to_numpy()]
            readings.append(Reading(table, notes))
    return Reading.joined(readings)


def plan_of(study: Study, panels: list[Panel]) -> Plan:
    return make_plan(study, for_life_tables(panels, study.register_populations()))
