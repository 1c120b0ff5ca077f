# From the raw files to the canonical table, and to the plan if that had to wait for the data.

REGISTER_TABLES = [f"{WORK}/affluence_groups/{number}.pickle" for number in STUDY.registers()]
INPUTS = Inputs.of(STUDY)
# These are no `input`, since Snakemake would read braces in a path as wildcards, and stop at a file
# that is dated ahead. The order has their checksums. A download is held against its own.
USERS_FILES = [
    part.path for entry in STUDY.table_entries() for part in entry.parts() if not part.url
] + [entry.spells for entry in STUDY.spells_entries()]


rule prepare:
    input:
        downloads=ARRIVED,
        registers=REGISTER_TABLES,
        order=order_of("prepare"),
    output:
        table=f"{RESULTS}/data/mortality.csv",
        panels=directory(f"{WORK}/panels"),
        notes=f"{WORK}/reading.pickle",
    log:
        f"{LOGS}/prepare.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(
            COMMON.without("seed"),
            STUDY.forecast.focus(),
            inputs=INPUTS.model_dump(mode="json", exclude_defaults=True),
            registers=STUDY.register_populations(),
            ordered=STUDY.inequality.ordered,
        ),
        data=data_files(USERS_FILES),
        published=data_digest([PUBLISHED_TABLE]),
        source=source("prepare"),
    message:
        "Reading the data"
    shell:
        step("prepare")


checkpoint plan_late:
    input:
        panels=rules.prepare.output.panels,
        order=order_of("plan_late"),
    output:
        plan=LATE_PLAN,
    log:
        f"{LOGS}/plan_late.log",
    conda:
        CONDA
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(study=STUDY.model_dump(mode="json", exclude_unset=True)),
        data=data_files(STUDY.named_files()),
        # Any model or analysis may have a say in the plan.
        source=package_digest(),
    message:
        "Planning the analyses"
    shell:
        step("plan_late")
