"""The script by which `lifegap run` starts Snakemake, which then ends when its parent does.

It takes the parent's id, the study file, and options, which Snakemake's own parser reads. The
module is also a logger plugin, which tells progress.py what happens.
"""

import gc
import json
import signal
import sys
from logging import LogRecord
from urllib.parse import quote

from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from lifegap._workflow.progress import EVENT
from lifegap._workflow.start import exit_with_parent

# With these options Snakemake runs no job, so what it prints is the result.
RUN_NO_JOB = """
    archive cleanup_metadata cleanup_shadow conda_cleanup_envs conda_create_envs_only
    container_cleanup_images containerize d3dag dag delete_all_output delete_temp_output
    detailed_summary dryrun filegraph generate_unit_tests lint list_changes list_conda_envs
    list_input_changes list_params_changes list_rules list_target_rules list_untracked
    print_compilation rulegraph summary touch unlock
""".split()  # noqa: SIM905
# Snakemake keeps nearly all that it builds, so looking for garbage every 700 objects is a waste.
_OBJECTS_PER_COLLECTION = 200_000


def _tell(**event: object) -> None:
    sys.stderr.write(f"{EVENT}{json.dumps(event)}\n")


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = needs_rulegraph = False  # Snakemake's own log goes on
    has_filter = has_formatter = True  # so that --quiet hides nothing from it

    def emit(self, record: LogRecord) -> None:
        said = vars(record)
        if "study" in said:
            _tell(study=said["study"], folder=said["folder"])
        elif said.get("event") == LogEvent.PROGRESS:
            _tell(done=said["done"], total=said["total"])
        elif said.get("event") == LogEvent.JOB_ERROR and said["log"]:
            _tell(failed=said["log"][0], message=said["rule_msg"])


def _run(study: str, *options: str) -> bool:
    parser, given = parse_args(list(options))
    # The value is read as YAML, where # begins a comment.
    given.config = [f"study_file={quote(study)}", *(given.config or [])]
    LoggerPluginRegistry().register_plugin("lifegap", sys.modules[__name__])
    given.logger = [*given.logger, "lifegap"]
    reports = (given.report or given.reporter) and not given.report_after_run
    pretends = given.executor in ("dryrun", "touch")
    _tell(runs_jobs=not (reports or pretends or any(getattr(given, o, 0) for o in RUN_NO_JOB)))
    return bool(args_to_api(given, parser))


if __name__ == "__main__":
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    exit_with_parent(int(sys.argv[1]))
    # A shell ignores this signal in the background, but it is how Snakemake is told to cancel.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        sys.exit(0 if _run(*sys.argv[2:]) else 1)
    except Exception as error:
        print_exception(error)
        sys.exit(1)
    finally:
        gc.freeze()  # or the exit would take the graph of jobs apart, object by object
