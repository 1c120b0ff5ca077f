# What all rules share.

import json
from functools import cache
from pathlib import Path

from lifegap._analyses.registry import ANALYSES, figures_of, module, module_name
from lifegap._models.registry import module_of
from lifegap._settings.input_file import files_in
from lifegap._study.inputs import PUBLISHED_TABLE, Inputs
from lifegap._workflow.digests import package_digest, step_digest
from lifegap._workflow.freshness import Orders
from lifegap._workflow.job import NAMED_FILES
from lifegap._workflow.plan import Plan
from lifegap._workflow.provenance import libraries
from lifegap._workflow.warm import keep_warm

ORDERS = Orders(Path(RESULTS), CHECKSUMS, STUDY_FOLDER)
LIBRARIES = CHECKSUMS.of(Path(CONDA)) if USES_CONDA else libraries()
data_digest = CHECKSUMS.of_all


wildcard_constraints:
    series="[a-z0-9-]+",
    batch="[a-z0-9-]+",
    population="[a-z0-9-]+",
    part="[a-z0-9-]+",
    model="[a-z0-9_]+",
    analysis="[a-z_]+",
    number="[0-9]+",


onstart:
    CHECKSUMS.save()  # so that jobs need not read large files for theirs
    if workflow.local_exec and not USES_CONDA:
        keep_warm(
            module_name(analysis, role)
            for analysis in STUDY.active_analyses()
            for role in ("run", "figures")
            if not ANALYSES[analysis].reads_registers
        )


def plan():
    """The study's `Plan`. Call it inside input and params functions: it may wait for the data."""
    if EARLY_PLAN:
        return EARLY_PLAN
    # On a compute node the DAG has one job and no checkpoint, but the plan has been made.
    path = checkpoints.plan_late.get().output.plan if workflow.is_main_process else LATE_PLAN
    return parse_plan(Path(path).read_text(encoding="utf-8"))


@cache
def parse_plan(text):
    return Plan.from_json(text)


def in_batch(analysis):
    """A function of the wildcards: the keys of the series in a job's batch."""
    return lambda w: [one.key for one in plan().batches(analysis)[w.batch]]


def histories_of_batch(wildcards):
    return [
        rules.ungroup.output.history.format(series=key) for key in in_batch("forecast")(wildcards)
    ]


@cache
def for_model(model, *without):
    return STUDY.forecast.for_model(model).without(*without)


def step(name):
    """The command that runs scripts/steps/<name>.py."""
    return (
        f'PYTHONPATH="$LIFEGAP_PATH" exec "$LIFEGAP_PYTHON" -m lifegap._workflow.start {name}'
        " {input.order:q} --threads {threads} --memory-mb {resources.mem_mb} > {log:q} 2>&1"
    )


def order_of(name):
    """`input.order`: a file with the job's `params` and named files, from which the step works.

    It is written anew when the job is due: scripts/lifegap/_workflow/freshness.py explains.
    """

    def path(wildcards):
        job = [name, *(value for _, value in sorted(wildcards.items()))]
        if not workflow.is_main_process:
            return str(ORDERS.path(job))
        own = getattr(rules, name)
        terms = {key: given(value, wildcards) for key, value in own.params.items()} | {
            "input": by_name(own.input, wildcards),
            "output": by_name(own.output, wildcards),
            "log": own.log[0].format(**wildcards),
            "wildcards": dict(sorted(wildcards.items())),
            "libraries": LIBRARIES,
        }
        return str(ORDERS.place(job, json.loads(json.dumps(terms))))

    return path


def by_name(files, wildcards):
    """A rule's inputs or outputs, as a list of paths for each name."""
    named = {name: given(value, wildcards) for name, value in files.items() if name != "order"}
    return {
        name: [path.format(**wildcards) for path in ([paths] if isinstance(paths, str) else paths)]
        for name, paths in named.items()
    }


def given(value, wildcards):
    return value(wildcards) if callable(value) else value


def settings(*sections, **values):
    """`params.settings`: sections for `job.settings(Type)`, and plain values for `job.params`.

    Each may be a function of the wildcards. A job reruns when they change, so give it no more.
    It also reruns when a file changes that one of the sections names.
    """

    def as_data(wildcards):
        chosen = [given(section, wildcards) for section in sections]
        typed = {type(one).__name__: one.model_dump(mode="json") for one in chosen}
        if named := files_in(chosen):
            typed[NAMED_FILES] = checksums_of(named)
        return typed | {name: given(value, wildcards) for name, value in values.items()}

    return for_the_order(as_data)


def data_files(paths):
    """`params.data`: the user's files that a job reads. It fails if one changes before it ends."""
    return for_the_order(lambda wildcards: checksums_of(given(paths, wildcards)))


def for_the_order(function):
    """A param that only the order compares, since its paths change when the study is moved.

    Snakemake does not track a function that takes `input`.
    """
    return lambda wildcards, input=None: function(wildcards)


def source(name, *modules):
    """`params.source`: changes with the code of a step, of `modules`, and of the job's model."""

    def digest(wildcards):
        model = [module_of(wildcards.model)] if "model" in wildcards.keys() else []
        return step_digest(name, *modules, *model)

    return digest


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def by_input_size(factor):
    """Memory for a job that gathers the results of all series; it doubles with each retry."""
    return lambda w, input, attempt: growing(round(500 + factor * input.size_mb))(w, attempt)


@cache
def parts_of(analysis, known_plan):
    """The analysis's saved results, as its outputs.py lists them; none if it runs on no series."""
    runs = known_plan.series_of(analysis) or not ANALYSES[analysis].chosen_by
    parts = module(analysis, "outputs").parts(known_plan) if runs else []
    return [(name, [f"{WORK}/{path}" for path in results]) for name, results in parts]


@cache
def drawn_parts(analysis, known_plan):
    parts = [] if figures_of(analysis, STUDY.detail) == () else parts_of(analysis, known_plan)
    return {name: results for name, results in parts if name}


def results_of(*analyses):
    """An input function: all that the jobs of these analyses computed."""

    def paths(wildcards):
        parts = [part for analysis in analyses for part in parts_of(analysis, plan())]
        return list(dict.fromkeys(path for _, results in parts for path in results))

    return paths


def table_files(analysis):
    return [f"{RESULTS}/tables/{table.name}.csv" for table in STUDY.tables_of(analysis)]


def all_tables(wildcards):
    ran = [analysis for analysis in STUDY.active_analyses() if parts_of(analysis, plan())]
    return [
        *(path for analysis in ran for path in table_files(analysis)),
        *rules.write_notes.output,
    ]


def all_figures(wildcards):
    return [
        rules.draw_figures.output.drawn.format(analysis=analysis, part=part)
        for analysis in STUDY.active_analyses()
        for part in drawn_parts(analysis, plan())
    ]


def study_as_run(wildcards):
    return STUDY.model_dump(mode="json") | {"analyses": plan().analyses()}


def raw_checksums(wildcards):
    return checksums_of(STUDY.data_files())


def checksums_of(paths):
    """The checksum of each data file. A download has its own, and may not have arrived yet."""
    promised = {path: part.sha256 for path, part in ADDRESSED.items()}
    return {str(path): promised.get(path) or CHECKSUMS.of(path) for path in paths}
