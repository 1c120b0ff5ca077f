# The Bayesian gravity model: posterior, projections, basis risk and validation.

GRAVITY = f"{WORK}/gravity/{{series}}.pickle"

STAGES["gravity"] = Stage(
    analysis="gravity",
    tables=[
        f"gravity_{name}"
        for name in (
            *["posterior", "densities", "age_effects", "period_effects", "fits"],
            *["rates", "residuals", "life_expectancy", "start_years"],
            *["fans", "ratios", "plans", "correlations", "hedges", "checks"],
        )
    ],
    parts=lambda plan: {
        one.key: expand(GRAVITY, series=one.key) for one in plan.series_of("gravity")
    },
)


rule gravity_fit:
    input:
        PANELS,
    output:
        GRAVITY,
    log:
        f"{LOGS}/gravity_fit/{{series}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(
            lambda w: {
                **panel_settings(w.series),
                "design": STUDY.gravity.design(),
                "draws": STUDY.gravity.draws,
                "seed": STUDY.seed,
            }
        ),
        source=source("gravity_fit"),
    message:
        "Sampling the gravity model for {wildcards.series}"
    shell:
        step("gravity_fit")
