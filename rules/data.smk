# From the raw files to the canonical table and observed life expectancy.

REGISTER_TABLES = [f"{WORK}/registers/{index}/mortality.csv" for index in STUDY.registers()]
INPUTS = Inputs.of(STUDY, REGISTER_TABLES)
# A download is held against its own checksum, and may not have arrived yet.
USERS_FILES = [
    part.path for entry in STUDY.table_entries() for part in entry.parts() if not part.url
]
OBSERVED = f"{WORK}/observed.pickle"

STAGES["observed"] = Stage(
    analysis=None,
    tables=["life_expectancy", "life_expectancy_gap", "shocks"],
    # A nation by itself shows in the figures of its analyses.
    parts=lambda plan: {
        one.key: [OBSERVED] for one in plan.with_life_tables() if one.groups > 1 or not one.analyses
    },
    always=[OBSERVED],
)


rule prepare:
    input:
        INPUTS.files(),
    output:
        table=f"{RESULTS}/data/mortality.csv",
        panels=directory(PANELS),
        notes=f"{WORK}/reading.pickle",
    log:
        f"{LOGS}/prepare.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(INPUTS.model_dump(mode="json", exclude_defaults=True)),
        data=data_digest([*USERS_FILES, PUBLISHED_TABLE]),
        source=source("prepare"),
    message:
        "Reading the data"
    shell:
        step("prepare")


checkpoint plan_late:
    input:
        PANELS,
    output:
        LATE_PLAN,
    log:
        f"{LOGS}/plan_late.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(STUDY.model_dump(mode="json", exclude_unset=True)),
        source=source("plan_late"),
    message:
        "Planning the analyses"
    shell:
        step("plan_late")


rule life_tables:
    input:
        PANELS,
    output:
        OBSERVED,
    log:
        f"{LOGS}/life_tables.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(
            lambda w: {
                "ages": {one.key: observed_ages(STUDY, one) for one in plan().with_life_tables()},
                "excluded": STUDY.exclude_years,
            }
        ),
        source=source("life_tables"),
    message:
        "Calculating the life tables"
    shell:
        step("life_tables")
