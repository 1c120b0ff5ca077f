# Life tables by group, the slope index, and the gap by age and cause.


rule run_inequality:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("run_inequality"),
    output:
        tables=f"{WORK}/run_inequality/{{batch}}.pickle",
    log:
        f"{LOGS}/run_inequality/{{batch}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(
            COMMON,
            STUDY.inequality.without("populations"),
            series=in_batch("inequality"),
            analysis="inequality",
        ),
        source=source("run_analysis", module_name("inequality", "run")),
    message:
        "Measuring the inequality of {wildcards.batch}"
    shell:
        step("run_analysis")
