# From the stages' results to tables, figures, the workbook and the report.

DRAWN = f"{WORK}/figures/{{stage}}/{{part}}.pickle"
NOTES = f"{RESULTS}/tables/notes.csv"
RAW_FILES = [
    *Inputs.of(STUDY).files(),
    *(path for register in STUDY.registers().values() for path in register.files()),
]

for stage in filter(table_files, active_stages()):

    rule:
        name:
            f"write_{stage}_tables"
        input:
            results_of(stage),
        output:
            table_files(stage),
        log:
            f"{LOGS}/write_tables/{stage}.log",
        conda:
            CONDA
        resources:
            mem_mb=by_input_size(4),
            runtime=growing(10),
        params:
            settings=settings({}),
            source=source("write_tables"),
        message:
            f"Writing the {stage} tables"
        shell:
            step("write_tables")


rule write_notes:
    input:
        rules.prepare.output.notes,
        results_of(*active_stages()),
    output:
        NOTES,
    log:
        f"{LOGS}/write_notes.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(2),
        runtime=growing(10),
    params:
        settings=settings(lambda w: {"notes": plan().notes()}),
        source=source("write_tables"),
    message:
        "Gathering the notes"
    shell:
        step("write_tables")


rule draw_figures:
    input:
        lambda w: parts_of(w.stage)[w.part],
    output:
        DRAWN,
    log:
        f"{LOGS}/draw_figures/{{stage}}/{{part}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(
            lambda w: {
                "module": figure_module(w.stage),
                "part": w.part,
                "series": plan().identity_of(w.part),
                "folder": f"{RESULTS}/figures",
                "formats": STUDY.figure_formats,
            }
        ),
        source=lambda w: step_digest("draw_figures", figure_module(w.stage)),
    message:
        "Drawing the {wildcards.stage} figures of {wildcards.part}"
    shell:
        step("draw_figures")


rule write_workbook:
    input:
        all_tables,
    output:
        f"reports/{STUDY.name}.xlsx",
    log:
        f"{LOGS}/write_workbook.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(4),
        runtime=growing(15),
    params:
        settings=settings({}),
        source=source("write_workbook"),
    message:
        "Writing the workbook"
    shell:
        step("write_workbook")


rule write_report:
    input:
        all_tables,
        all_figures,
    output:
        report=f"reports/{STUDY.name}.html",
        provenance=f"{RESULTS}/provenance.json",
    log:
        f"{LOGS}/write_report.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(4),
        runtime=growing(10),
    params:
        settings=settings(
            lambda w: {
                "study": STUDY.model_dump(mode="json") | {"analyses": plan().analyses()},
                "stages": stages_with_results(),
                "files": list(map(str, RAW_FILES)),
                "folder": str(STUDY_FILE.resolve().parent),
            }
        ),
        source=package_digest(),
    message:
        "Writing the report"
    shell:
        step("write_report")
