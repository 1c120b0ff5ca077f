"""Read the study's data into the canonical table, and into one panel per population and sex."""

from lifegap._prepare.panels import prepare
from lifegap._settings.common import Common, Focus
from lifegap._study.inputs import Inputs
from lifegap._tables.build import note_rows
from lifegap._tables.files import write_table
from lifegap._workflow.job import Job, load, save
from lifegap._workflow.keys import population_keys, series_key


def main(job: Job) -> None:
    counted = [load(path)["mortality"] for path in job.input["registers"]]
    reading = Inputs.model_validate(job.params["inputs"]).read(counted)
    sections = job.settings(Common), job.settings(Focus)
    prepared = prepare(reading, *sections, job.params["registers"], job.params["ordered"])
    write_table(prepared.mortality(), job.output.table)
    keys = population_keys(panel.population for panel in prepared.panels)
    for panel in prepared.panels:
        save(panel, job.output.panels / f"{series_key(keys[panel.population], panel.sex)}.pickle")
    save({"notes": note_rows(prepared.notes)}, job.output.notes)
