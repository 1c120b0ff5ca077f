# A pension scheme against its reference. One job has every series, since they are compared.


rule value_scheme:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("value_scheme"),
    output:
        tables=f"{WORK}/value_scheme.pickle",
    log:
        f"{LOGS}/value_scheme.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        settings=settings(
            COMMON,
            STUDY.scheme,
            STUDY.pension.only(
                "interest", "indexation", "payments", "in_advance", "sex_correlation"
            ),
            STUDY.forecast.without("models", "backtest_horizons", "official"),
            STUDY.inequality.only("ordered"),
            analysis="scheme",
            series=lambda w: plan().keys_of("scheme"),
        ),
        source=source("run_analysis", module_name("scheme", "run"), module_of(STUDY.scheme.model)),
    message:
        "Valuing the scheme"
    shell:
        step("run_analysis")
