# Delay and compression: CoDe 2.1 beside Lee-Carter, on national totals.

DELAY = f"{WORK}/delay/{{series}}.pickle"

STAGES["delay"] = Stage(
    analysis="delay",
    tables=[
        *["delay_parameters", "delay_fit", "delay_calibration", "delay_time_series"],
        *["delay_lifespan", "delay_rates", "delay_schedules", "delay_paths", "delay_scenarios"],
        *["delay_backtest", "delay_realised", "delay_errors", "delay_gains", "delay_effects"],
        "delay_published",
    ],
    parts=lambda plan: {
        key: expand(DELAY, series=[one.key for one in series])
        for key, series in plan.populations_of("delay").items()
    },
)


rule project_delay:
    input:
        PANELS,
        ROOT / "resources" / "published" / "delay" / "findings.csv",
    output:
        DELAY,
    log:
        f"{LOGS}/project_delay/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(600),
        runtime=growing(10),
    params:
        settings=settings(delay_settings),
        source=source("project_delay"),
    message:
        "Projecting delay and compression for {wildcards.series}"
    shell:
        step("project_delay")
