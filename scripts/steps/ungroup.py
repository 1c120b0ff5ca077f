"""Repair and ungroup one population and sex, for the fits to all years."""

from lifegap._core.history import prepare_history
from lifegap._tables.build import notes_table
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    (panel,) = job.panels()
    history = prepare_history(panel, job.settings["ages"])
    save(history, job.outputs[0])
    save({"notes": notes_table(panel, "data", history.notes)}, job.outputs[1])


if __name__ == "__main__":
    run(main)
