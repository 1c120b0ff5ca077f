# The rolling backtest of each model, and their ranking.

BACKTEST = f"{WORK}/backtest/{{series}}/{{model}}.pickle"
RANKING = f"{WORK}/ranking/{{series}}.pickle"

STAGES["backtest"] = Stage(
    analysis="forecast",
    tables=[
        *["backtest_errors", "backtest_failures", "backtest_rmse", "backtest_ranking"],
        "clark_west",
    ],
    parts=lambda plan: {
        one.key: [
            *expand(BACKTEST, series=one.key, model=one.models),
            RANKING.format(series=one.key),
        ]
        for one in plan.series_of("forecast")
    },
)


rule backtest:
    input:
        WINDOWS,
    output:
        BACKTEST,
    log:
        f"{LOGS}/backtest/{{series}}/{{model}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(700),
        runtime=growing(15),
    params:
        settings=settings(lambda w: model_settings(w.model)),
        source=source("backtest"),
    message:
        "Backtesting {wildcards.model} on {wildcards.series}"
    shell:
        step("backtest")


rule rank:
    input:
        WINDOWS,
        lambda w: expand(BACKTEST, series=w.series, model=plan().series[w.series].models),
    output:
        RANKING,
    log:
        f"{LOGS}/rank/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings({"seed": STUDY.seed}),
        source=source("rank"),
    message:
        "Ranking the models of {wildcards.series}"
    shell:
        step("rank")
