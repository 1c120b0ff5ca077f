# Reforms against the law. A job has both sexes, since a cost is that of everybody.


rule compare_reforms:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("compare_reforms"),
    output:
        tables=f"{WORK}/compare_reforms/{{population}}.pickle",
    log:
        f"{LOGS}/compare_reforms/{{population}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(15),
    params:
        settings=settings(
            COMMON,
            STUDY.reforms.without("populations"),
            STUDY.pension.without("populations"),
            STUDY.forecast.without("populations", "models", "backtest_horizons", "official"),
            analysis="reforms",
            series=lambda w: [one.key for one in plan().sexes_of(w.population)],
        ),
        source=source(
            "run_analysis",
            module_name("reforms", "run"),
            *map(module_of, STUDY.pension.chosen_models()),
        ),
    message:
        "Comparing the reforms for {wildcards.population}"
    shell:
        step("run_analysis")
