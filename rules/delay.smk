# Delay and compression: CoDe 2.1 beside Lee-Carter, on national totals.


rule project_delay:
    input:
        panels=rules.prepare.output.panels,
    output:
        tables=f"{WORK}/project_delay/{{series}}.pickle",
    log:
        f"{LOGS}/project_delay/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(600),
        runtime=growing(10),
    params:
        files=by_name,
        settings=settings(COMMON, lambda w: STUDY.delay.for_series(*plan().identity_of(w.series))),
        published=data_digest(sorted(ROOT.glob("resources/published/delay/*.csv"))),
        source=source("project_delay"),
    message:
        "Projecting delay and compression for {wildcards.series}"
    shell:
        step("project_delay")
