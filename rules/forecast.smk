# Each model fitted to all years, with its forecasts and diagnostics.


rule ungroup:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("ungroup"),
    output:
        history=f"{WORK}/ungroup/{{series}}.pickle",
        notes=f"{WORK}/ungroup/{{series}}.notes.pickle",
    log:
        f"{LOGS}/ungroup/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(ages=STUDY.forecast.ages),
        source=source("ungroup"),
    message:
        "Ungrouping {wildcards.series}"
    shell:
        step("ungroup")


rule fit:
    input:
        histories=histories_of_batch,
        order=order_of("fit"),
    output:
        tables=f"{WORK}/fit/{{batch}}/{{model}}.pickle",
    log:
        f"{LOGS}/fit/{{batch}}/{{model}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(700),
        runtime=growing(10),
    params:
        settings=settings(
            lambda w: for_model(w.model),
            last_years=lambda w: [one.last_year for one in plan().batches("forecast")[w.batch]],
            seed=STUDY.seed,
        ),
        source=source("fit"),
    message:
        "Fitting {wildcards.model} to {wildcards.batch}"
    shell:
        step("fit")


rule compare_trends:
    input:
        histories=histories_of_batch,
        order=order_of("compare_trends"),
    output:
        tables=f"{WORK}/compare_trends/{{batch}}.pickle",
    log:
        f"{LOGS}/compare_trends/{{batch}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(),
        source=source("compare_trends"),
    message:
        "Comparing the trends of {wildcards.batch}"
    shell:
        step("compare_trends")


rule compare_sexes:
    input:
        fits=lambda w: [
            rules.fit.output.tables.format(batch=key, model=model)
            for key, batch in plan().batches("forecast").items()
            for model in batch[0].models["forecast"]
        ],
        order=order_of("compare_sexes"),
    output:
        tables=f"{WORK}/compare_sexes.pickle",
    log:
        f"{LOGS}/compare_sexes.log",
    conda:
        CONDA
    resources:
        mem_mb=by_input_size(1),
        runtime=growing(5),
    params:
        settings=settings(),
        source=source("compare_sexes"),
    message:
        "Comparing the forecasts of women and men"
    shell:
        step("compare_sexes")
