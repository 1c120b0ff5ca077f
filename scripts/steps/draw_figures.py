"""Draw the figures of one part of an analysis, such as one population and sex."""

from dataclasses import replace
from pathlib import Path

from lifegap._analyses.registry import module
from lifegap._exhibits.catalogue import counterparts
from lifegap._figures.saving import save_plot
from lifegap._figures.style import only, styled
from lifegap._workflow.gathering import tables_to_draw
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    tables = tables_to_draw(job.input["results"], job.params["series"], job.params["group_labels"])
    figures = module(job.wildcards.analysis, "figures")
    folder, formats = Path(job.params["folder"]), job.params["formats"]
    names = job.params["names"]
    with styled():
        saved = [
            save_plot(plot, tables, job.wildcards.part, folder, formats)
            for plot in only(figures.draw(tables, job.params["section"]), names)
        ]
        if job.params["with_diagrams"] and names is None:
            for diagram in getattr(figures, "DIAGRAMS", ()):
                saved.append(save_plot(diagram(), {}, "models", folder, formats))
    saved = [replace(one, caption=one.caption + counterparts(one.name)) for one in saved]
    job.side_effects += [folder / name for figure in saved for name in figure.files]
    save(saved, job.output.drawn)
