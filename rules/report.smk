# From the analyses' results to tables, figures, the workbook and the report.

for analysis in STUDY.active_analyses():

    rule:
        name:
            f"write_tables_of_{analysis}"
        input:
            results=results_of(analysis),
            order=order_of(f"write_tables_of_{analysis}"),
        output:
            tables=table_files(analysis),
        log:
            f"{LOGS}/write_tables/{analysis}.log",
        conda:
            CONDA
        resources:
            mem_mb=by_input_size(4),
            runtime=growing(10),
        params:
            settings=settings(),
            source=source("write_tables", module_name(analysis, "outputs")),
        message:
            f"Writing the {analysis} tables"
        shell:
            step("write_tables")


rule write_notes:
    input:
        reading=rules.prepare.output.notes,
        registers=REGISTER_TABLES,
        results=results_of(*STUDY.active_analyses()),
        order=order_of("write_notes"),
    output:
        notes=f"{RESULTS}/tables/notes.csv",
    log:
        f"{LOGS}/write_notes.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(2),
        runtime=growing(10),
    params:
        settings=settings(planned=lambda w: plan().notes()),
        source=source("write_notes"),
    message:
        "Gathering the notes"
    shell:
        step("write_notes")


rule draw_figures:
    input:
        results=lambda w: drawn_parts(w.analysis, plan())[w.part],
        order=order_of("draw_figures"),
    output:
        drawn=f"{WORK}/figures/{{analysis}}/{{part}}.pickle",
    log:
        f"{LOGS}/draw_figures/{{analysis}}/{{part}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(
            series=lambda w: plan().identity_of(w.part),
            section=lambda w: STUDY.keys_of(w.analysis),
            names=lambda w: figures_of(w.analysis, STUDY.detail),
            with_diagrams=lambda w: w.part == next(iter(drawn_parts(w.analysis, plan()))),
            folder=f"{RESULTS}/figures",
            formats=STUDY.figure_formats,
            group_labels=STUDY.group_labels,
        ),
        source=lambda w: step_digest("draw_figures", module_name(w.analysis, "figures")),
    message:
        "Drawing the {wildcards.analysis} figures of {wildcards.part}"
    shell:
        step("draw_figures")


rule write_workbook:
    input:
        tables=all_tables,
        order=order_of("write_workbook"),
    output:
        workbook=f"reports/{STUDY.name}.xlsx",
    log:
        f"{LOGS}/write_workbook.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(4),
        runtime=growing(15),
    params:
        settings=settings(study=study_as_run),
        source=package_digest(),
    message:
        "Writing the workbook"
    shell:
        step("write_workbook")


rule write_report:
    input:
        tables=all_tables,
        figures=all_figures,
        order=order_of("write_report"),
    output:
        report=f"reports/{STUDY.name}.html",
    log:
        f"{LOGS}/write_report.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(4),
        runtime=growing(10),
    params:
        settings=settings(study=study_as_run, data=raw_checksums, folder=str(STUDY_FOLDER)),
        source=package_digest(),
    message:
        "Writing the report"
    shell:
        step("write_report")


# The last job. Every other begins by removing its output, so that exists only for a finished run.
rule write_provenance:
    input:
        tables=lambda w: [rules.prepare.output.table, *all_tables(w)],
        figures=all_figures,
        exhibits=EXHIBIT_FILES,
        report=rules.write_report.output.report,
        workbook=rules.write_workbook.output.workbook,
        plan=[] if EARLY_PLAN else [LATE_PLAN],
        order=order_of("write_provenance"),
    output:
        provenance=f"{RESULTS}/provenance.json",
    log:
        f"{LOGS}/write_provenance.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=300,
        runtime=growing(10),
    params:
        settings=settings(
            study=study_as_run,
            folder=str(STUDY_FOLDER),
            chosen=STUDY.chosen_analyses(),
        ),
        data=data_files(STUDY.data_files()),
        source=package_digest(),
    message:
        "Recording the provenance"
    shell:
        step("write_provenance")
