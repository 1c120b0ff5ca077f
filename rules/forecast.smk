# Each model fitted to all years, with its forecasts and diagnostics.

FIT = f"{WORK}/fit/{{series}}/{{model}}.pickle"
TRENDS = f"{WORK}/trends/{{series}}.pickle"

STAGES["forecast"] = Stage(
    analysis="forecast",
    tables=[
        *["forecast", "forecast_gap", "forecast_rates", "parameters", "time_series"],
        *["variance_explained", "in_sample_fit", "residuals"],
        *["trend_correlation", "trend_clusters", "cointegration"],
    ],
    parts=lambda plan: {
        one.key: expand([OBSERVED, UNGROUPING_NOTES, TRENDS], series=one.key)
        + expand(FIT, series=one.key, model=one.models)
        for one in plan.series_of("forecast")
    },
)
STAGES["diagram"] = Stage(analysis="forecast", tables=[], parts=lambda plan: {"models": []})


rule fit:
    input:
        HISTORY,
    output:
        FIT,
    log:
        f"{LOGS}/fit/{{series}}/{{model}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(700),
        runtime=growing(10),
    params:
        settings=settings(
            lambda w: {
                **model_settings(w.model),
                "until": plan().series[w.series].last_year + STUDY.forecast.horizon,
            }
        ),
        source=source("fit"),
    message:
        "Fitting {wildcards.model} to {wildcards.series}"
    shell:
        step("fit")


rule compare_trends:
    input:
        HISTORY,
    output:
        TRENDS,
    log:
        f"{LOGS}/compare_trends/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings({}),
        source=source("compare_trends"),
    message:
        "Comparing the trends of {wildcards.series}"
    shell:
        step("compare_trends")
