# From a population register to affluence groups. Only counts leave these jobs.

AFFLUENCE = f"{WORK}/registers/{{number}}/{{sex}}.pickle"
REGISTER_SEXES = ["female", "male"]


wildcard_constraints:
    number="[0-9]+",


STAGES["affluence"] = Stage(
    analysis="affluence",
    tables=[
        *["affluence_boundaries", "affluence_rates", "affluence_life_expectancy"],
        *["affluence_comparison", "affluence_income_rates", "affluence_standardised_rates"],
        "affluence_exclusions",
    ],
    parts=affluence_parts,
)


rule affluence_groups:
    input:
        register_input,
    output:
        f"{WORK}/registers/{{number}}/mortality.csv",
    log:
        f"{LOGS}/affluence_groups/{{number}}.log",
    conda:
        CONDA
    threads: 2
    resources:
        mem_mb=growing(4000),
        runtime=growing(30),
    params:
        settings=settings(register_settings),
        data=lambda w: data_digest(register_entry(w).files()),
        source=source("affluence_groups"),
    message:
        "Forming the affluence groups of register {wildcards.number}"
    shell:
        step("affluence_groups")


rule affluence_tables:
    input:
        register_input,
    output:
        expand(AFFLUENCE, sex=REGISTER_SEXES, allow_missing=True),
    log:
        f"{LOGS}/affluence_tables/{{number}}.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        settings=settings(publication_settings),
        data=lambda w: data_digest(register_entry(w).files()),
        source=source("affluence_tables"),
    message:
        "Comparing the indices of register {wildcards.number}"
    shell:
        step("affluence_tables")
