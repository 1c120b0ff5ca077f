# Pension ages and years with pension. A job has both sexes, since a link follows their mean.

PENSION = f"{WORK}/pension/{{population}}/{{model}}.pickle"

STAGES["pension"] = Stage(
    analysis="pension",
    tables=[
        *["pension", "pension_ages", "pension_cohorts", "pension_gaps", "pension_target"],
        *["pension_drivers", "pension_scenarios", "pension_equal_ages"],
        *(["cohort_life_tables"] if STUDY.pension.export_life_tables else []),
    ],
    parts=lambda plan: {
        key: expand(UNGROUPING_NOTES, series=[one.key for one in series])
        + expand(PENSION, population=key, model=STUDY.pension.chosen_models())
        for key, series in plan.populations_of("pension").items()
    },
)


rule apply_pension_rules:
    input:
        lambda w: expand(HISTORY, series=[one.key for one in pension_series(w)]),
    output:
        PENSION,
    log:
        f"{LOGS}/apply_pension_rules/{{population}}/{{model}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(15),
    params:
        settings=settings(pension_settings),
        source=source("apply_pension_rules"),
    message:
        "Applying the pension rules to {wildcards.population} with {wildcards.model}"
    shell:
        step("apply_pension_rules")
