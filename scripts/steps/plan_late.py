"""Plan the rest of the DAG, for data that only a job could provide."""

from lifegap._files import write_text
from lifegap._study.schema import Study
from lifegap._workflow.job import Job, load, run
from lifegap._workflow.plan import make_plan


def main(job: Job) -> None:
    panels = [load(path) for path in sorted(job.inputs[0].glob("*.pickle"))]
    write_text(job.outputs[0], make_plan(Study.model_validate(job.settings), panels).to_json())


if __name__ == "__main__":
    run(main)
