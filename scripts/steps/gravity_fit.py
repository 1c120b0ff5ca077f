"""Fit, project and validate the gravity model for one population and sex."""

from lifegap._analyses.gravity.run import run
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._settings.common import Common
from lifegap._workflow.job import Job, save


def main(job: Job) -> None:
    panels = job.panels(as_counted=True)  # the paper's model is by age on 1 January
    save(run(panels, job.settings(Common), job.settings(GravitySettings)), job.output.tables)
