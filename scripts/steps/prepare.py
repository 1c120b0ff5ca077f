"""Read the study's data into the canonical table, and into one panel per population and sex."""

import pandas as pd

from lifegap._core.panel import panels_of
from lifegap._files import write_text
from lifegap._study.inputs import Inputs
from lifegap._workflow.job import Job, run, save
from lifegap._workflow.keys import population_keys, series_key


def main(job: Job) -> None:
    table, folder, notes = job.outputs
    reading = Inputs.model_validate(job.settings).read()
    write_text(table, reading.table.to_csv(index=False, lineterminator="\n"))
    panels = panels_of(reading.table)
    keys = population_keys(panel.population for panel in panels)
    for panel in panels:
        save(panel, folder / f"{series_key(keys[panel.population], panel.sex)}.pickle")
    rows = [("", "", "reading", str(note), note.level) for note in reading.notes]
    save(
        {"notes": pd.DataFrame(rows, columns=["population", "sex", "topic", "note", "level"])},
        notes,
    )


if __name__ == "__main__":
    run(main)
