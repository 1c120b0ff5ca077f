# The study, its plan, and what all rules share.

import json
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

ROOT = Path(workflow.basedir)
# In a checkout the package lies under scripts/, and in a wheel the workflow lies in the package.
PACKAGE_HOME = ROOT.parents[1] if ROOT.name == "_bundled" else ROOT / "scripts"
if str(PACKAGE_HOME) not in sys.path:
    sys.path.append(str(PACKAGE_HOME))

from lifegap._errors import InputError
from lifegap._models.registry import module_of
from lifegap._study.inputs import PUBLISHED_TABLE, Inputs
from lifegap._study.load import load_study
from lifegap._workflow.digests import STEPS, data_digest, package_digest, step_digest
from lifegap._workflow.plan import Plan, observed_ages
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

RESULTS = f"results/{STUDY.name}"
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
PANELS = f"{WORK}/panels"
LATE_PLAN = f"{WORK}/plan.json"
HISTORY = f"{WORK}/ungroup/{{series}}.pickle"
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
    stage="[a-z_]+",


class Stage(NamedTuple):
    """What an analysis hands to rules/report.smk, which writes its tables and draws its figures."""

    analysis: str | None  # None: part of every study
    tables: list[str]
    parts: Callable[[Plan], dict[str, list[str]]]  # the jobs' results, by figure job
    always: list[str] = []  # results for its tables, even if no figure is drawn from them


STAGES: dict[str, Stage] = {}


def plan():
    """Call it inside input and params functions: it may have to wait for the data."""
    if EARLY_PLAN:
        return EARLY_PLAN
    # On a compute node the DAG has one job and no checkpoint, but the plan has been made.
    path = checkpoints.plan_late.get().output[0] if workflow.is_main_process else LATE_PLAN
    return parse_plan(Path(path).read_text(encoding="utf-8"))


@cache
def parse_plan(text):
    return Plan.from_json(text)


def step(name):
    """The command that runs scripts/steps/<name>.py."""
    return (
        f'PYTHONPATH="$LIFEGAP_HOME" exec "$LIFEGAP_PYTHON" "$LIFEGAP_STEPS"/{name}.py'
        " --inputs {input:q} --outputs {output:q} --settings {params.settings:q}"
        " --threads {threads} --memory-mb {resources.mem_mb} > {log:q} 2>&1"
    )


def settings(values):
    """`params.settings`: a mapping, or a function from the wildcards to one."""
    return lambda wildcards: json.dumps(values(wildcards) if callable(values) else values)


def panel_settings(*series):
    """The settings with which `Job.panels()` finds these series in the input `PANELS`."""
    return {"series": list(series), "exclude_years": STUDY.exclude_years}


def model_settings(model):
    options = STUDY.forecast.model_options(model, STUDY.seed)
    return {"model": model, "options": options, "paths": STUDY.forecast.paths}


def source(name):
    """`params.source`: changes with the code of a step, and of the model in its wildcards."""

    def digest(wildcards):
        model = [module_of(wildcards.model)] if "model" in wildcards.keys() else []
        return step_digest(name, *model)

    return digest


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def by_input_size(factor):
    """Memory for a job that gathers the results of all series; it doubles with each retry."""
    return lambda w, input, attempt: growing(round(500 + factor * input.size_mb))(w, attempt)


def active_stages():
    chosen = [None, *STUDY.chosen_analyses()]
    return [name for name, stage in STAGES.items() if stage.analysis in chosen]


def stages_with_results():
    return [name for name in active_stages() if parts_of(name) or STAGES[name].always]


def parts_of(stage):
    return planned_parts(stage, plan())


@cache
def planned_parts(stage, known_plan):
    return STAGES[stage].parts(known_plan)


def results_of(*stages):
    """An input function: all that the jobs of these stages computed."""

    def paths(wildcards):
        lists = [[STAGES[stage].always, *parts_of(stage).values()] for stage in stages]
        return list(dict.fromkeys(path for stage in lists for part in stage for path in part))

    return paths


def table_files(*stages):
    return [f"{RESULTS}/tables/{name}.csv" for stage in stages for name in STAGES[stage].tables]


def all_tables(wildcards):
    return [*table_files(*stages_with_results()), NOTES]


def all_figures(wildcards):
    stages = active_stages()
    return [DRAWN.format(stage=stage, part=part) for stage in stages for part in parts_of(stage)]


def figure_module(stage):
    if stage == "diagram":
        return "lifegap._analyses.forecast.figures.diagram"
    return f"lifegap._analyses.{stage}.figures"
