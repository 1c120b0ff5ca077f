# Observed life expectancy, and the gap between groups.


rule life_tables:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("life_tables"),
    output:
        tables=f"{WORK}/life_tables.pickle",
    log:
        f"{LOGS}/life_tables.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(
            COMMON,
            STUDY.forecast.only("ages", "populations"),
            series=lambda w: plan().keys_of("observed"),
        ),
        source=source("life_tables"),
    message:
        "Calculating the life tables"
    shell:
        step("life_tables")
