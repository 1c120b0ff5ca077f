"""Compare ways of grouping a register, and make its tables for publication, for each sex."""

from lifegap._analyses.affluence.allocation import Grouping
from lifegap._analyses.affluence.opening import register_of
from lifegap._analyses.affluence.run import analyse
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    settings = job.settings
    grouping = Grouping(**settings["grouping"])
    with register_of(job, education=True) as register:
        by_sex = analyse(register, grouping, settings["population"], **settings["publication"])
    for path in job.outputs:
        save(by_sex.get(path.stem, {}), path)


if __name__ == "__main__":
    run(main)
