"""Plan the rest of the DAG, for data that only a job could provide."""

from lifegap._files import write_text
from lifegap._study.schema import Study
from lifegap._workflow.job import Job, load
from lifegap._workflow.plan import make_plan


def main(job: Job) -> None:
    panels = [load(path) for path in sorted(job.input.panels.glob("*.pickle"))]
    study = Study.model_validate(job.params["study"])
    write_text(job.output.plan, make_plan(study, panels).to_json())
