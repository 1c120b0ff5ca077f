# National forecasts from five life table indicators, and their backtests.

from lifegap._analyses.indicators.outputs import batches


rule compare_indicators:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("compare_indicators"),
    output:
        tables=f"{WORK}/compare_indicators/{{number}}.pickle",
    log:
        f"{LOGS}/compare_indicators/{{number}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(600),
        runtime=growing(10),
    params:
        settings=settings(
            COMMON,
            STUDY.indicators.without("populations", "featured"),
            series=lambda w: batches(plan())[int(w.number)],
        ),
        source=source("compare_indicators"),
    message:
        "Comparing the five indicators, batch {wildcards.number}"
    shell:
        step("compare_indicators")


rule gather_indicators:
    input:
        batches=lambda w: expand(
            rules.compare_indicators.output.tables, number=range(len(batches(plan())))
        ),
        order=order_of("gather_indicators"),
    output:
        tables=f"{WORK}/gather_indicators.pickle",
    log:
        f"{LOGS}/gather_indicators.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(),
        published=data_digest(sorted(ROOT.glob("resources/published/indicators/*.csv"))),
        source=source("gather_indicators"),
    message:
        "Setting the indicators beside the published tables"
    shell:
        step("gather_indicators")
