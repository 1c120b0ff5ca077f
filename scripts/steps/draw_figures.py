"""Draw the figures of one part of an analysis, such as one population and sex."""

from pathlib import Path

from lifegap._analyses.registry import declared_tables, module
from lifegap._figures.saving import save_plot
from lifegap._figures.style import styled
from lifegap._tables.build import merge, of_series, with_group_labels
from lifegap._tables.files import with_empty_tables
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    tables = merge(map(load, job.input["results"]))
    if job.params["series"]:
        tables = of_series(tables, *job.params["series"])
    tables = with_empty_tables(tables, declared_tables().values())
    tables = with_group_labels(tables, job.params["group_labels"])
    figures = module(job.wildcards.analysis, "figures")
    folder, formats = Path(job.params["folder"]), job.params["formats"]
    with styled():
        saved = [
            save_plot(plot, tables, job.wildcards.part, folder, formats)
            for plot in figures.draw(tables, job.params["section"])
        ]
        if job.params["with_diagrams"]:
            for diagram in getattr(figures, "DIAGRAMS", ()):
                saved.append(save_plot(diagram(), {}, "models", folder, formats))
    job.side_effects += [folder / name for figure in saved for name in figure.files]
    save(saved, job.output.drawn)
