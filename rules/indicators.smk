# National forecasts from five life table indicators, and their backtests.

INDICATOR_BATCH = f"{WORK}/indicators/batch-{{batch}}.pickle"
INDICATORS_GATHERED = f"{WORK}/indicators/gathered.pickle"
# A series takes about a second, and starting a job takes four.
INDICATOR_SERIES_PER_JOB = 18


STAGES["indicators"] = Stage(
    analysis="indicators",
    tables=[
        *["indicator_forecast", "indicator_gains", "indicator_improvement", "indicator_errors"],
        *["indicator_rmse", "indicator_long_rmse", "indicator_scale_rmse", "indicator_windows"],
        "indicator_published",
    ],
    parts=lambda plan: {"national": [*indicator_results(plan), INDICATORS_GATHERED]},
)


rule compare_indicators:
    input:
        PANELS,
    output:
        INDICATOR_BATCH,
    log:
        f"{LOGS}/compare_indicators/{{batch}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(600),
        runtime=growing(10),
    params:
        settings=settings(
            lambda w: {
                **panel_settings(*indicator_batches(plan())[int(w.batch)]),
                "design": STUDY.indicators.design(),
                "seed": STUDY.seed,
            }
        ),
        source=source("compare_indicators"),
    message:
        "Comparing the five indicators, batch {wildcards.batch}"
    shell:
        step("compare_indicators")


rule gather_indicators:
    input:
        lambda w: indicator_results(plan()),
    output:
        INDICATORS_GATHERED,
    log:
        f"{LOGS}/gather_indicators.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings({"featured": STUDY.indicators.featured}),
        source=source("gather_indicators"),
        published=data_digest(sorted(ROOT.glob("resources/published/indicators/*.csv"))),
    message:
        "Setting the indicators beside the published tables"
    shell:
        step("gather_indicators")
