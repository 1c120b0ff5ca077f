"""Turn a register into deaths and exposures by affluence group."""

from lifegap._analyses.affluence.allocation import Grouping
from lifegap._analyses.affluence.counts import count_groups
from lifegap._analyses.affluence.mortality import canonical_table
from lifegap._analyses.affluence.opening import register_of
from lifegap._files import write_text
from lifegap._workflow.job import Job, run


def main(job: Job) -> None:
    grouping = Grouping(**job.settings["grouping"])
    with register_of(job, education=False) as register:
        counts = count_groups(register, grouping)
    table = canonical_table(counts, grouping, job.settings["population"])
    write_text(job.outputs[0], table.to_csv(index=False, lineterminator="\n"))


if __name__ == "__main__":
    run(main)
