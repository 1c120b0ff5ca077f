"""From a population register to affluence groups. Only counts leave these jobs."""

AFFLUENCE = f"{WORK}/registers/{{number}}/{{sex}}.pickle"
REGISTER_SEXES = ["female", "male"]


wildcard_constraints:
    number="[0-9]+",


def register_entry(wildcards):
    return STUDY.registers()[int(wildcards.number)]


def register_input(wildcards):
    """A folder is named as a whole: its files may be too many for a command line."""
    entry = register_entry(wildcards)
    return [path for path in (entry.source, entry.price_index) if isinstance(path, Path)]


def register_settings(wildcards):
    entry = register_entry(wildcards)
    return {
        "entry": entry.model_dump(mode="json"),
        "population": entry.population_name,
        "seed": None if isinstance(entry.source, Path) else STUDY.seed,
        "grouping": STUDY.affluence.model_dump(include={"k", "groups", "lockdown_age", "ages"}),
    }


def publication_settings(wildcards):
    chosen = STUDY.affluence.model_dump(include={"compare_k", "standardised_ages", "min_cell"})
    return register_settings(wildcards) | {"publication": chosen | {"years": STUDY.years}}


def affluence_parts(plan):
    """People are ranked within their sex, so a study of the `total` shows both."""
    return {
        f"{one.population_key}-{sex}": [
            AFFLUENCE.format(number=number, sex=sex)
            for number, entry in STUDY.registers().items()
            if entry.population_name == one.population
        ]
        for one in plan.series_of("affluence")
        for sex in REGISTER_SEXES
        if one.sex in (sex, "total")
    }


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
