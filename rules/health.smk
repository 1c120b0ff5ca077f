# Healthy years of life and of pension. A job has both sexes, since a link follows their mean.


rule run_health:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("run_health"),
    output:
        tables=f"{WORK}/run_health/{{population}}.pickle",
    log:
        f"{LOGS}/run_health/{{population}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(
            COMMON,
            STUDY.health.without("populations"),
            STUDY.inequality.without("populations"),
            STUDY.pension.without("populations"),
            STUDY.forecast.without("models", "backtest_horizons", "populations"),
            series=lambda w: [one.key for one in plan().sexes_of(w.population)],
            with_pensions=lambda w: [
                one.population
                for one in plan().sexes_of(w.population)
                if "pension" in one.analyses
            ],
        ),
        source=source("run_health", *map(module_of, STUDY.pension.chosen_models())),
    message:
        "Counting the healthy years of {wildcards.population}"
    shell:
        step("run_health")
