"""Write the report and the provenance, and remove results that the study no longer makes."""

import json

from lifegap._figures.saved import SavedFigure
from lifegap._files import write_text
from lifegap._report.page import render
from lifegap._report.results import Results
from lifegap._workflow.contents import keep_only
from lifegap._workflow.job import Job, load, run
from lifegap._workflow.provenance import provenance


def main(job: Job) -> None:
    report, provenance_file = job.outputs
    settings = job.settings
    tables = {path.stem: path for path in job.inputs if path.suffix == ".csv"}
    drawn = {path: load(path) for path in job.inputs if path.suffix == ".pickle"}
    figures: dict[str, list[SavedFigure]] = {}
    for path, saved in drawn.items():
        figures.setdefault(path.parent.name, []).extend(saved)
    keep_only(provenance_file.parent, tables.values(), drawn)
    record = provenance(settings["study"], settings["files"], settings["folder"])
    write_text(provenance_file, json.dumps(record, indent=1, ensure_ascii=False) + "\n")
    results = Results(tables, figures, settings["study"])
    write_text(report, render(results, settings["stages"], record))


if __name__ == "__main__":
    run(main)
