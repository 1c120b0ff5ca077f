"""Read the study's data into the canonical table, and into one panel per population and sex."""

from lifegap._analyses.affluence.exact_ages import for_life_tables
from lifegap._analyses.forecast.screening import Focus, screened
from lifegap._notes import NoteRow
from lifegap._settings.common import Common
from lifegap._study.inputs import Inputs
from lifegap._tables.build import note_rows
from lifegap._tables.files import write_table
from lifegap._workflow.job import AS_COUNTED, Job, save
from lifegap._workflow.keys import population_keys, series_key


def main(job: Job) -> None:
    reading = Inputs.model_validate(job.params["inputs"]).read()
    write_table(reading.table, job.output.table)
    panels = screened(reading.panels(), job.settings(Common), Focus(**job.params["focus"]))
    keys = population_keys(panel.population for panel in panels)
    for counted, panel in zip(
        panels, for_life_tables(panels, job.params["registers"]), strict=True
    ):
        name = f"{series_key(keys[panel.population], panel.sex)}.pickle"
        save(panel, job.output.panels / name)
        if counted is not panel:
            save(counted, job.output.panels / AS_COUNTED / name)
    save({"notes": note_rows(NoteRow.of("", "", "reading", reading.notes))}, job.output.notes)
