# The study, its plan, and the surroundings of its jobs.

import atexit
import os
import sys
from pathlib import Path

# A checkout's own package goes before any installed one. A wheel has the workflow in the package.
HERE = Path(str(workflow.current_basedir)).resolve().parent
if (HERE / "scripts" / "lifegap").is_dir():
    sys.path.insert(0, str(HERE / "scripts"))
elif HERE.name == "_bundled":
    sys.path.append(str(HERE.parents[1]))

from lifegap._errors import InputError
from lifegap._files import WORKFLOW_ROOT as ROOT
from lifegap._study.load import configured_study
from lifegap._workflow.checksums import Checksums
from lifegap._workflow.lock import lock_for_snakemake
from lifegap._workflow.preflight import preflight
from lifegap._workflow.surroundings import job_environment, put_in_order

# Files are read again by lifegap's own reader: Snakemake's turns Norway, NO, into False.
# A workflow that uses this one as a `module` has files of its own, and passes on `config`.
IS_MODULE = Path(workflow.basedir).resolve() != HERE
FILES = [] if IS_MODULE else list(map(Path, workflow.config_settings.configfiles))
CHECKSUMS = Checksums()
try:
    if workflow.modifier.path_modifier.prefix:
        raise InputError(
            "A module's `prefix` cannot move the results: give the study another `name`."
        )
    STUDY, STUDY_FILE = configured_study(
        FILES, config if IS_MODULE else workflow.config_settings.config
    )
    if workflow.is_main_process:
        lock_for_snakemake()
        atexit.register(CHECKSUMS.save)
    EARLY_PLAN = preflight(STUDY, STUDY_FILE, Path.cwd(), CHECKSUMS)
    if workflow.is_main_process:
        put_in_order(STUDY.name)
except InputError as error:
    print(f"lifegap: {error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would bury the message in a traceback
logger.info(f"lifegap study: {STUDY.name}", extra={"study": STUDY.name, "folder": os.getcwd()})

STUDY_FOLDER = STUDY_FILE.resolve().parent
# No fit or life table depends on `detail`, so a run in full reuses those of a brief one.
COMMON = STUDY.common().without("detail")
RESULTS = f"results/{STUDY.name}"
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
LATE_PLAN = f"{WORK}/plan.json"
CONDA = str(ROOT / "envs" / "lifegap.yaml")
USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
# These stay out of the commands' text, or moving the installation would rerun every job.
os.environ.update(job_environment(uses_conda=USES_CONDA))
