# Single ages up to 105+: once for all years, and once as of each origin of the backtest.

WINDOWS = f"{WORK}/windows/{{series}}.pickle"
UNGROUPING_NOTES = f"{WORK}/ungroup/{{series}}.notes.pickle"


rule ungroup:
    input:
        PANELS,
    output:
        history=HISTORY,
        notes=UNGROUPING_NOTES,
    log:
        f"{LOGS}/ungroup/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(lambda w: {**panel_settings(w.series), "ages": STUDY.forecast.ages}),
        source=source("ungroup"),
    message:
        "Ungrouping {wildcards.series}"
    shell:
        step("ungroup")


rule cut_windows:
    input:
        PANELS,
    output:
        WINDOWS,
    log:
        f"{LOGS}/cut_windows/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(
            lambda w: {
                **panel_settings(w.series),
                "ages": STUDY.forecast.ages,
                "horizons": STUDY.forecast.backtest_horizons,
            }
        ),
        source=source("cut_windows"),
    message:
        "Ungrouping {wildcards.series} as of each origin"
    shell:
        step("cut_windows")
