# Pension ages and years with pension. A job has both sexes, since a link follows their mean.


rule apply_pension_rules:
    input:
        histories=lambda w: expand(
            rules.ungroup.output.history, series=[one.key for one in plan().sexes_of(w.population)]
        ),
        order=order_of("apply_pension_rules"),
    output:
        tables=f"{WORK}/apply_pension_rules/{{population}}/{{model}}.pickle",
    log:
        f"{LOGS}/apply_pension_rules/{{population}}/{{model}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(15),
    params:
        settings=settings(
            STUDY.pension.without("populations", "models"),
            lambda w: STUDY.forecast.for_model(w.model),
            last_year=lambda w: max(one.last_year for one in plan().sexes_of(w.population)),
            seed=STUDY.seed,
        ),
        source=source("apply_pension_rules"),
    message:
        "Applying the pension rules to {wildcards.population} with {wildcards.model}"
    shell:
        step("apply_pension_rules")
