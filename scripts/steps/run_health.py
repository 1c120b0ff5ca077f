"""One population's healthy years of life and of pension."""

from lifegap._analyses.health.run import run
from lifegap._analyses.registry import ANALYSES, settings_type
from lifegap._settings.common import Common
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    arguments = [job.settings(settings_type(name)) for name in ANALYSES["health"].sections]
    arguments.append(job.params["with_pensions"])
    save(run(job.panels(), job.settings(Common), *arguments), job.output.tables)
