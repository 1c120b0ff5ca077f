# The rolling backtest of each model, and their ranking.


rule cut_windows:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("cut_windows"),
    output:
        windows=f"{WORK}/cut_windows/{{batch}}.pickle",
    log:
        f"{LOGS}/cut_windows/{{batch}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(
            series=in_batch("forecast"),
            ages=STUDY.forecast.ages,
            horizons=STUDY.forecast.backtest_horizons,
        ),
        source=source("cut_windows"),
    message:
        "Ungrouping {wildcards.batch} as of each origin"
    shell:
        step("cut_windows")


rule backtest:
    input:
        windows=rules.cut_windows.output.windows,
        order=order_of("backtest"),
    output:
        tables=f"{WORK}/backtest/{{batch}}/{{model}}.pickle",
    log:
        f"{LOGS}/backtest/{{batch}}/{{model}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(700),
        runtime=growing(15),
    params:
        settings=settings(lambda w: for_model(w.model, "horizon"), seed=STUDY.seed),
        source=source("backtest"),
    message:
        "Backtesting {wildcards.model} on {wildcards.batch}"
    shell:
        step("backtest")


rule rank:
    input:
        windows=rules.cut_windows.output.windows,
        backtests=lambda w: expand(
            rules.backtest.output.tables,
            batch=w.batch,
            model=plan().series[w.batch].models["forecast"],
        ),
        order=order_of("rank"),
    output:
        tables=f"{WORK}/rank/{{batch}}.pickle",
    log:
        f"{LOGS}/rank/{{batch}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(seed=STUDY.seed, detail=STUDY.detail),
        source=source("rank"),
    message:
        "Ranking the models of {wildcards.batch}"
    shell:
        step("rank")
