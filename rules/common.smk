# The study, its plan, and what all rules share.

import json
import os
import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(workflow.basedir)
# In a checkout the package lies under scripts/, and in a wheel the workflow lies in the package.
PACKAGE_HOME = ROOT.parents[1] if ROOT.name == "_bundled" else ROOT / "scripts"
if str(PACKAGE_HOME) not in sys.path:
    sys.path.append(str(PACKAGE_HOME))

from lifegap._analyses.registry import ANALYSES, module, module_name
from lifegap._errors import InputError
from lifegap._models.registry import module_of
from lifegap._study.inputs import PUBLISHED_TABLE, Inputs
from lifegap._study.load import load_study
from lifegap._workflow.digests import STEPS, data_digest, package_digest, step_digest
from lifegap._workflow.plan import Plan
from lifegap._workflow.preflight import preflight

# The file is read again by lifegap's own reader: Snakemake's turns Norway, NO, into False.
OVERRIDES = dict(workflow.config_settings.config)
GIVEN = [ROOT / "config" / "denmark.yaml", *workflow.config_settings.configfiles]
STUDY_FILE = Path(unquote(OVERRIDES.pop("study_file")) if "study_file" in OVERRIDES else GIVEN[-1])
try:
    STUDY = load_study(STUDY_FILE, OVERRIDES)
    EARLY_PLAN = preflight(STUDY, STUDY_FILE, Path.cwd())
except InputError as error:
    print(f"lifegap: {error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would bury the message in a traceback

COMMON = STUDY.common()
RESULTS = f"results/{STUDY.name}"
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
LATE_PLAN = f"{WORK}/plan.json"
CONDA = str(ROOT / "envs" / "lifegap.yaml")
USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
# These stay out of the commands' text, or moving the installation would rerun every job.
os.environ.update(
    LIFEGAP_PYTHON="python" if USES_CONDA else sys.executable,
    LIFEGAP_HOME=str(PACKAGE_HOME),
    LIFEGAP_STEPS=str(STEPS),
)


wildcard_constraints:
    series="[a-z0-9-]+",
    population="[a-z0-9-]+",
    part="[a-z0-9-]+",
    model="[a-z0-9_]+",
    analysis="[a-z_]+",
    number="[0-9]+",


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


def step(name):
    """The command that runs scripts/steps/<name>.py."""
    return (
        f'PYTHONPATH="$LIFEGAP_HOME" exec "$LIFEGAP_PYTHON" "$LIFEGAP_STEPS"/{name}.py'
        " {params.files:q} --settings {params.settings:q}"
        " --threads {threads} --memory-mb {resources.mem_mb} > {log:q} 2>&1"
    )


def by_name(wildcards, input, output):
    """`params.files`: what the step finds as `job.input.x`, `job.output.x` and `job.wildcards.x`."""
    arguments = []
    for option, named in {"--input": input, "--output": output, "--wildcard": wildcards}.items():
        for name, value in named.items():
            arguments += [option, name, *map(str, value if isinstance(value, list) else [value])]
    return arguments


def settings(*sections, **values):
    """`params.settings`: sections for `job.settings(Type)`, and plain values for `job.params`.

    Each may be a function of the wildcards. A job reruns when they change, so give it no more.
    """

    def as_json(wildcards):
        def given(value):
            return value(wildcards) if callable(value) else value

        typed = {type(one).__name__: one.model_dump(mode="json") for one in map(given, sections)}
        return json.dumps(typed | {name: given(value) for name, value in values.items()})

    return as_json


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
    parts = module(analysis, "outputs").parts(STUDY, known_plan) if runs else []
    return [(name, [f"{WORK}/{path}" for path in results]) for name, results in parts]


@cache
def drawn_parts(analysis, known_plan):
    return {name: results for name, results in parts_of(analysis, known_plan) if name}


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
